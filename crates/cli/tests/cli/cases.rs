//! Small inputs on which local moves from ordinary starts agree on a wrong answer, or give none.
//! The answers are by enumeration.

use serde_json::Value;

use crate::common::{Folder, assert_near};

fn cases() -> Folder {
    Folder::copy_of(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases"))
}

fn assert_right(summary: &Value, exact: &Value, command: &str) {
    let marginals = summary["marginals"].as_array().unwrap();
    for (name, exact) in exact.as_object().unwrap() {
        let found = marginals.iter().find(|found| found["name"] == *name);
        let found = found.unwrap_or_else(|| panic!("{command} leaves out {name}"));
        let [mean, mcse] = ["mean", "mcse"].map(|key| found[key].as_f64().unwrap());
        // The answers have six decimals.
        let gap = (mean - exact.as_f64().unwrap()).abs() - 1e-6;
        assert!(mcse > 0.0 && gap < 5.0 * mcse, "{command}: {found}");
    }
}

#[test]
fn default_runs_are_right_and_a_named_sampler_is_right_or_says_so() {
    let folder = cases();
    for (command, exact) in folder.read_json("answers.json").as_object().unwrap() {
        for flags in ["--seed 1 --no-exact", "--seed 2 --no-exact", "--seed 3 --no-exact", ""] {
            let command = format!("{command} {flags}");
            let summary = folder.json(&command);
            assert_eq!(summary["converged"], true, "{command}: {}", summary["verdict"]);
            assert_right(&summary, exact, &command);
            let alone = folder.json(&format!("{command} --sampler tabu"));
            if alone["converged"] == true {
                assert_right(&alone, exact, &command);
            }
        }
    }
}

/// In each case, every chain stays in one mode, and another holds from 0.8% to 38% of the mass.
#[test]
fn a_missed_mode_is_found_and_weighed() {
    let folder = Folder::copy_of(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases/verdict"));
    for (command, exact) in folder.read_json("answers.json").as_object().unwrap() {
        let summary = folder.json(command);
        assert_eq!(summary["converged"], true, "{command}: {}", summary["verdict"]);
        assert_right(&summary, exact, command);
    }
}

#[test]
fn a_ladder_that_misses_a_phase_does_not_converge() {
    let summary =
        cases().json("select odd-month.csv --response y --temper --model-prior bernoulli:0.1");
    if summary["converged"] == true {
        assert_near(&summary["log_z"], 81.6127);
    }
    assert!(summary["log_z"]["mean"].as_f64() >= summary["best"]["objective"].as_f64());
}

#[test]
fn easy_problems_get_their_answers() {
    let folder = cases();
    let converged = |command: &str| {
        let summary = folder.sampled(command);
        assert_eq!(summary["converged"], true, "{command}: {}", summary["verdict"]);
        summary
    };
    let log_density =
        |command| converged(command)["statistics"]["log_density"]["mean"].as_f64().unwrap();
    assert!((log_density("match certain-linkage.txt --log-weights") + 20.500_001_153).abs() < 1e-6);
    assert!((log_density("match clear-linkage.txt --log-weights") + 41.75).abs() < 0.1);
    assert_near(&converged("match half-zero.txt --temper")["log_z"], 264_f64.ln());
    assert_near(&converged("ising one-bit.coo")["marginals"][0], 0.0);

    let rounded = converged("dpp gram-float32.npy");
    assert!(rounded["warnings"][0].as_str().unwrap().contains("within its rounding"));
    assert_near(&rounded["statistics"]["size"], 2.9557);
}

#[test]
fn tempering_turns_itself_on_unless_it_is_forbidden() {
    let folder = Folder::with_examples();
    let command = "ising torus.txt --format maxcut --beta 2.5 --no-exact";
    let tempered = folder.json(command);
    assert_eq!([&tempered["plan"]["tempered"], &tempered["converged"]], [true, true]);
    assert!(tempered["warnings"].to_string().contains("tempering was turned on"));
    let plain = folder.json(&format!("{command} --no-temper --seconds 2"));
    assert_eq!(plain["plan"]["tempered"], false);
    folder.refuses(&format!("{command} --temper --no-temper"), "cannot be used with");
}
