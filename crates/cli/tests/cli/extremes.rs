//! Absurd options get an error, and extreme ones a right answer or an honest verdict.

use crate::common::{Folder, assert_near};

const TORUS: &str = "ising torus.txt --format maxcut";
const FACILITY: &str = "facility --sites sites.csv --users users.csv";

#[test]
fn absurd_options_are_named() {
    let folder = Folder::with_examples();
    let cases = [
        (TORUS, "--beta -1", "beta is -1"),
        (TORUS, "--beta nan", "beta is NaN"),
        (TORUS, "--beta 1e308", "scale the couplings down"),
        (TORUS, "--chains 0", "chains is 0"),
        (TORUS, "--threads 0", "threads is 0"),
        (TORUS, "--ess nan", "ess is NaN"),
        (TORUS, "--seconds -1", "seconds is -1"),
        (TORUS, "--start 1,1", "2 entries, expected 144"),
        ("lattice basis.fplll", "--width -1", "width is -1"),
        ("lattice basis.fplll", "--width 1 --center 1,2", "2 entries, expected 4"),
        ("gauge --shape 3,3", "--order 1 --beta 1", "order is 1"),
        ("dpp points.csv", "--length-scale nan", "length scale is NaN"),
        ("select concrete.csv --response strength", "--g -1", "g is -1"),
        (FACILITY, "--decay nan --cost 1", "decay is NaN"),
        ("facility --sites - --users -", "--decay 1 --cost 1", "only one of"),
    ];
    for (command, options, named) in cases {
        folder.refuses(&format!("{command} {options}"), named);
    }
}

#[test]
fn extreme_temperatures_give_an_answer_or_a_verdict() {
    let folder = Folder::with_examples();
    let flat = folder.json(&format!("{TORUS} --beta 0"));
    assert_eq!(flat["converged"], true);
    assert_near(&flat["statistics"]["energy"], 0.0);
    for sampler in ["sweep", "tabu", "zanella", "coordinate"] {
        let frozen = folder.json(&format!("{TORUS} --beta 1e6 --seconds 0.1 --sampler {sampler}"));
        assert_eq!(frozen["converged"], false);
        assert!(frozen["statistics"]["energy"]["mean"].is_number());
    }
}

#[test]
fn weights_across_the_whole_range_of_floats() {
    let folder = Folder::with(&[
        ("weights", "1e300 1e-300 1\n1e-300 1e300 1e300\n1 1e300 1e300\n"),
        ("kernel", "1e300 0 0\n0 1e-300 0\n0 0 1.0\n"),
        ("couplings", "# vartype=SPIN\n0 1 1e300\n1 2 1e-300\n0 0 -1e150\n"),
    ]);
    for (command, statistic, exact) in
        [("match weights", "distance", 1.0), ("dpp kernel", "size", 1.5)]
    {
        for summary in folder.summed_and_sampled(command) {
            assert_near(&summary["statistics"][statistic], exact);
        }
    }
    // The field is lost beside the coupling, and the chains cannot know.
    let rounded = folder.json("ising couplings --temper --seconds 2");
    assert_eq!(rounded["converged"], false);
    assert!(rounded["warnings"].to_string().contains("rounding hides"));
}

#[cfg(target_os = "linux")]
#[test]
fn models_beyond_the_memory_are_refused() {
    let entries: String = (1..=7000).map(|index| format!("{index} {index} 1\n")).collect();
    let kernel =
        format!("%%MatrixMarket matrix coordinate real general\n7000 7000 7000\n{entries}");
    let points: String = (0..40_000).map(|index| format!("{}.5\n", 10 * index)).collect();
    let folder =
        Folder::with(&[("kernel", &kernel), ("points", &points), ("graph", "900000 1\n1 2 1\n")]);
    let binary = env!("CARGO_BIN_EXE_skewjump");
    for arguments in [
        "dpp kernel",
        "dpp points --length-scale 1",
        "ising graph --format maxcut --chains 64 --no-exact",
        "gauge --shape 45,45,45,45 --order 2 --beta 1",
    ] {
        let script = format!("ulimit -v 1000000; exec '{binary}' {arguments}");
        let mut shell = std::process::Command::new("sh");
        let output = shell.args(["-c", &script]).current_dir(folder.path("")).output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(2), "{arguments}: {message}");
        assert!(message.contains("more memory than there is"), "{arguments}: {message}");
    }
}
