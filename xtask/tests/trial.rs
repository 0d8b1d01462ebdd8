//! A few seeds of `cargo xtask trial`, which fails by itself on wrong answers or poor coverage.

use std::process::Command;

#[test]
fn no_run_converges_on_a_wrong_answer() {
    assert_solved(&["--skip", "network"], 20);
}

/// By default they would go on for seconds, to sharpen their marginals.
#[test]
fn no_short_run_of_a_network_does() {
    assert_solved(&["network", "--ess", "50"], 8);
}

/// The models without the factor hold 4% of the first problem, and a group move soon takes a fresh
/// start out of them. They hold 0.06% of the second, which is many errors of the mean size.
#[test]
fn a_light_mode_with_no_columns_is_allowed_for() {
    for seed in ["10", "65"] {
        assert_solved(&["select-odd-level", "--first-seed", seed], 1);
    }
}

/// Hops join only some of the first problem's islands.
#[test]
fn no_run_converges_on_a_few_of_many_islands() {
    assert_solved(&["own-islands", "--first-seed", "34"], 0);
}

fn assert_solved(flags: &[&str], fewest_rows: usize) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_xtask"));
    // No limit on time, so that a slow machine changes nothing.
    let output =
        command.args(["trial", "--seeds", "2", "--limit", "inf"]).args(flags).output().unwrap();
    let [table, faults] = [&output.stdout, &output.stderr].map(|own| String::from_utf8_lossy(own));
    assert!(output.status.success() && faults.is_empty(), "{table}{faults}");
    // These have modes that nothing joins yet.
    let is_hard = |row: &&str| {
        ["network-wide-switch", "own-islands", "select-few-rows", "| all"]
            .iter()
            .any(|name| row.contains(name))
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
    let output = Command::new(env!("CARGO_BIN_EXE_xtask")).args(flags).output().unwrap();
    let [table, faults] = [&output.stdout, &output.stderr].map(|own| String::from_utf8_lossy(own));
    assert!(output.status.success() && table.lines().count() == 7, "{table}{faults}");
}
