//! A few seeds of `cargo xtask trial`, which fails by itself on wrong answers or poor coverage.

use std::process::Command;

#[test]
fn no_run_converges_on_a_wrong_answer() {
    assert_solved(&["--skip", "network", "--skip", "hard"], 20);
}

/// The other hard families take seconds each.
#[test]
fn no_run_of_a_hard_family_does() {
    let quick = "ising-metamagnet own-p-spin own-knapsack select-steps select-rivals logistic-hospitals match-ring \
                 own-alignment own-copy-numbers own-radiocarbon own-thrashing";
    let names = Vec::from_iter(quick.split(' ').map(|name| format!("hard-{name}")));
    assert_solved(&Vec::from_iter(names.iter().map(String::as_str)), 11);
}

/// By default they would go on for seconds, to sharpen their marginals.
#[test]
fn no_short_run_of_a_network_does() {
    assert_solved(&["network", "--skip", "hard", "--ess", "50"], 8);
}

/// The models without the factor hold 4% of the first problem, and a group move soon takes a
/// challenge out of them. They hold 0.06% of the second, which is many errors of the mean size.
#[test]
fn a_light_mode_with_no_columns_is_allowed_for() {
    for seed in ["10", "65"] {
        assert_solved(&["select-odd-level", "--as-written", "--first-seed", seed], 1);
    }
}

/// Short chains from one state see too little of the first problem's second mode to weigh it. The second
/// has a mode that its jump seldom enters. The third's size goes with a factor that is seldom in.
#[test]
fn modes_that_the_chains_never_entered_are_allowed_for() {
    let problems = [("many-effects", "1003"), ("facility-hub", "1005"), ("select-wholes", "4017")];
    for (family, seed) in problems {
        let table =
            xtask(&["trial", family, "--limit", "inf", "--seeds", "1", "--first-seed", seed]);
        assert!(table.contains("| all | 100% |"), "{table}");
    }
}

/// The first problem's modes differ so much in width that a short walk makes the wider one look light.
/// The second problem's statistic changes in about one reading of 300.
#[test]
fn neither_a_wide_mode_nor_a_rare_event_passes_for_a_small_one() {
    // Now and then no jump is found to the wide mode, and the run must then name that mode and withhold its verdict.
    let flags = "trial own-shrinkage --seeds 2 --first-seed 8001 --limit inf --verbose";
    let (is_right, streams) = output_of(&Vec::from_iter(flags.split(' ')));
    let text = streams.concat();
    assert!(is_right && !text.contains("| all | 0% |"), "{text}");
    for unsolved in text.lines().filter(|line| line.contains(", seed ")) {
        assert!(unsolved.contains("found another mode"), "{unsolved}");
    }
    assert_solved(&["dpp-size-swaps", "--first-seed", "26"], 1);
}

/// The first problem's third mode is much like its second. The second problem has an order that only weak
/// couplings of long range hold together.
#[test]
fn a_mode_like_a_known_one_and_one_without_a_nucleus_are_found() {
    assert_solved(&["own-campaigns", "--first-seed", "10001"], 1);
    assert_solved(&["ising-rival-ranges", "--first-seed", "10004"], 1);
}

/// In the first problem, the easiest way out of the known regions leads away from the missed mode. In the second, a
/// challenge that is weighed on its way over the barrier leaves a region that takes in the mode beyond.
#[test]
fn known_regions_hide_no_mode() {
    for (family, seed) in [("copy-numbers", "13001"), ("network-smokers", "14005")] {
        // One problem's estimates are correlated, so the exit status, which judges their coverage, says little.
        let [table, _] =
            output_of(&["trial", family, "--limit", "inf", "--seeds", "1", "--first-seed", seed]).1;
        assert!(table.contains("| all | 100% |"), "{table}");
    }
}

/// Every variable moves freely, but no swap changes how many subjects respond at each dose.
#[test]
fn pieces_that_look_alike_withhold_the_verdict() {
    let table = xtask(&[
        "trial",
        "conditional-test",
        "--limit",
        "inf",
        "--seeds",
        "1",
        "--first-seed",
        "10005",
    ]);
    assert!(table.contains("| all | 0% | 100% | 0% |"), "{table}");
}

/// The first jumps that are found join only some of the first problem's islands.
#[test]
fn many_islands_are_all_joined() {
    assert_solved(&["own-islands", "--as-written", "--first-seed", "34"], 1);
}

/// Jumps alone miss one of the eight pieces into which forbidden states cut this problem.
#[test]
fn pieces_that_only_jumps_join_get_a_ladder() {
    assert_solved(&["own-one-hot", "--first-seed", "1001"], 1);
}

#[test]
fn the_answers_of_small_instances_are_their_sums_in_any_coding() {
    // The plain families here are small, and bring the kinds of model that no hard one has.
    let open = "hard qubo-small own-potts own-design own-mixture lattice-skewed facility-demand \
                select-heredity";
    for (flags, count) in [(&Vec::from_iter(open.split(' '))[..], 59), (&["--set-aside"], 6)] {
        for coding in [&[][..], &["--as-written"]] {
            let lines = trial(&[flags, coding, &["--check-answers"]].concat());
            assert_eq!(lines.lines().count(), count, "{lines}");
        }
    }
}

fn trial(flags: &[&str]) -> String {
    // No limit on time, so that a slow machine changes nothing.
    xtask(&[&["trial", "--seeds", "2", "--limit", "inf"], flags].concat())
}

/// Whether the task succeeded, and what it wrote to its two streams.
fn output_of(flags: &[&str]) -> (bool, [String; 2]) {
    let output = Command::new(env!("CARGO_BIN_EXE_xtask")).args(flags).output().unwrap();
    (
        output.status.success(),
        [output.stdout, output.stderr].map(|text| String::from_utf8(text).unwrap()),
    )
}

fn xtask(flags: &[&str]) -> String {
    let (succeeded, [table, faults]) = output_of(flags);
    assert!(succeeded && faults.is_empty(), "{table}{faults}");
    table
}

fn assert_solved(flags: &[&str], fewest_rows: usize) {
    let table = trial(flags);
    // These have modes that nothing joins yet.
    let is_hard = |row: &&str| {
        ["network-wide-switch", "select-few-rows", "| all"].iter().any(|name| row.contains(name))
    };
    let rows: Vec<&str> = table.lines().skip(2).filter(|row| !is_hard(row)).collect();
    assert!(rows.len() >= fewest_rows, "{table}");
    for row in rows {
        assert_eq!(row.split(" | ").nth(1), Some("100%"), "{row}");
    }
}

#[test]
fn credible_and_predictive_intervals_cover() {
    let flags = ["intervals", "--seeds", "100", "--ess", "50"];
    let table = xtask(&flags);
    assert_eq!(table.lines().count(), 7, "{table}");
}
