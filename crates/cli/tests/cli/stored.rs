//! What earlier releases stored still opens. Never write the files in `tests/stored` again.

use serde_json::Value;
use skewjump::Summary;

use crate::common::{Folder, assert_near};

const RING: &str = "ising ring.coo --beta 0.7 --sampler tabu --balance sqrt --draws 32 --chains 2";

fn version_1() -> Folder {
    Folder::copy_of(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/stored/1"))
}

/// The mean energy of the ferromagnetic ring of six spins.
fn exact_energy() -> f64 {
    let bond = 0.7_f64.tanh();
    -6.0 * (bond + bond.powi(5)) / (1.0 + bond.powi(6))
}

#[test]
fn a_summary_opens_whole() {
    let folder = version_1();
    for name in ["summary.json", "selection.json"] {
        let summary = Summary::from_json(&folder.read(name)).unwrap();
        assert_holds(&serde_json::from_str(&summary.to_json()).unwrap(), &folder.read_json(name));
    }
    let newer = folder.read("summary.json").replace("_version\": 1", "_version\": 999");
    assert!(Summary::from_json(&newer).unwrap_err().to_string().contains("format 999"));
}

/// Later releases may add keys, but must keep all that was stored.
fn assert_holds(found: &Value, stored: &Value) {
    match stored {
        Value::Object(fields) => {
            fields.iter().for_each(|(key, field)| assert_holds(&found[key], field))
        }
        Value::Array(items) => {
            assert_eq!(found.as_array().map(Vec::len), Some(items.len()));
            items.iter().enumerate().for_each(|(place, item)| assert_holds(&found[place], item));
        }
        _ => assert_eq!(found, stored),
    }
}

#[test]
fn draws_open_whole() {
    let folder = version_1();
    let (found, text) = (folder.json("diagnose draws.csv"), folder.read("draws.csv"));
    let cell = |line: &str| line.split(',').nth(2).unwrap().parse::<f64>().unwrap();
    let energies: Vec<f64> = text.lines().skip(1).map(cell).collect();
    assert_eq!([&found["chains"], &found["draws"]], [2, energies.len() / 2]);
    let mean = energies.iter().sum::<f64>() / energies.len() as f64;
    assert!((found["statistics"]["energy"]["mean"].as_f64().unwrap() - mean).abs() < 1e-12);
    let manifest = folder.read_json("manifest.json");
    let names = ["statistics", "variables"].map(|key| manifest[key].as_array().unwrap().clone());
    assert!(names.concat().iter().eq(found["statistics"].as_object().unwrap().keys()));
}

#[test]
fn a_finished_checkpoint_gives_its_results() {
    let folder = version_1();
    let stored = folder.read_json("summary.json");
    let resumed = folder.json(&format!("{RING} --temper --checkpoint finished.checkpoint"));
    for key in ["events", "warmup_events", "best"] {
        assert_holds(&resumed[key], &stored[key]);
    }
    // No new run would take the same time to the nanosecond.
    assert_eq!(resumed["seconds"]["warmup"], stored["seconds"]["warmup"]);
    for path in ["/statistics/energy/mean", "/marginals/5/mean", "/log_z/mean"] {
        let value = |summary: &Value| summary.pointer(path).unwrap().as_f64().unwrap();
        assert!((value(&resumed) - value(&stored)).abs() < 1e-9, "{path}");
    }
}

#[test]
fn an_unfinished_checkpoint_runs_on_to_the_right_answer() {
    let folder = version_1();
    let stopped = folder.read_json("unfinished.json");
    let resumed = folder.json(&format!("{RING} --ess 1e6 --checkpoint unfinished.checkpoint"));
    assert_eq!([&stopped["converged"], &resumed["converged"]], [false, true]);
    assert_eq!(resumed["seconds"]["warmup"], stopped["seconds"]["warmup"]);
    assert_near(&resumed["statistics"]["energy"], exact_energy());
    // The stored plan has no updates, since that release flipped all spins outside its plan.
    assert_eq!(resumed["update_counts"][0]["name"], "mirror");
    assert!(resumed["update_counts"][0]["moves"].as_u64() > Some(0));
}

/// Each stored run is in a folder with its input and its `command.txt`.
const RUNS: [&str; 20] = [
    "1/select",
    "1/ising",
    "1/dpp",
    "1/match",
    "1/permanent",
    "1/facility",
    "1/lattice",
    "1/gauge",
    "1/tempered",
    "2/escalated",
    "2/select",
    "2/logistic",
    "2/ising",
    "2/lanes",
    "2/network",
    "2/dpp",
    "2/match",
    "2/facility",
    "2/lattice",
    "2/gauge",
];

fn stored_run(name: &str) -> (Folder, String) {
    let folder = Folder::copy_of(&format!("{}/tests/stored/{name}", env!("CARGO_MANIFEST_DIR")));
    let command = folder.read("command.txt");
    (folder, command)
}

/// Holds every estimate to that of the stored summary. The two share their first draws, so their
/// difference is less noisy than that of independent runs.
fn assert_agrees(found: &Value, stored: &Value, name: &str) {
    let estimates = |summary: &Value| {
        let statistics = summary["statistics"].as_object().unwrap().values();
        let all = statistics.chain(summary["marginals"].as_array().unwrap());
        all.chain(summary.get("log_z")).cloned().collect::<Vec<_>>()
    };
    let (found, mut compared) = (estimates(found), 0);
    for old in estimates(stored) {
        // `match` leaves out unlikely pairs.
        let Some(new) = found.iter().find(|new| new["name"] == old["name"]) else { continue };
        let [[a, first], [b, second]] =
            [new, &old].map(|estimate| ["mean", "mcse"].map(|key| estimate[key].as_f64().unwrap()));
        assert!((a - b).abs() <= 4.0 * first.hypot(second) + 1e-9, "{name}: {new} for {old}");
        compared += 1;
    }
    assert!(10 * compared >= 9 * found.len(), "{name}");
}

#[test]
fn every_finished_run_gives_its_results_and_owns_its_folder() {
    for name in RUNS {
        let (folder, command) = stored_run(name);
        let (stored, draws) =
            (folder.read_json("finished/summary.json"), folder.read("finished/draws.csv"));
        let read = Summary::from_json(&folder.read("finished/summary.json")).unwrap();
        assert_holds(&serde_json::from_str(&read.to_json()).unwrap(), &stored);

        let command = format!("{command} --checkpoint finished.checkpoint --out finished");
        for _ in 0..2 {
            let resumed = folder.json(&command);
            for key in ["sampler", "balance", "events", "warmup_events", "converged"] {
                assert_eq!(resumed[key], stored[key], "{name}: {key}");
            }
            assert_agrees(&resumed, &stored, name);
            assert!(folder.read("finished/draws.csv") == draws, "{name}");
        }
    }
}

#[test]
fn every_unfinished_run_goes_on_to_the_same_estimates() {
    for name in RUNS {
        let (folder, command) = stored_run(name);
        let stopped = folder.read_json("unfinished.json");
        let resumed = folder.json(&format!("{command} --checkpoint unfinished.checkpoint"));
        assert_eq!([&stopped["converged"], &resumed["converged"]], [false, true], "{name}");
        assert_eq!(resumed["seconds"]["warmup"], stopped["seconds"]["warmup"], "{name}");
        assert_agrees(&resumed, &folder.read_json("finished/summary.json"), name);
    }
}

/// Each of these runs holds a part of the state that `RUNS` lack. Its `whole.json` is the summary without a stop.
const OTHER_KINDS: [&str; 8] =
    ["copies", "houdayer", "network-lanes", "pairs", "race", "remedy", "warm-up", "zigzag"];

#[test]
fn every_other_kind_of_checkpoint_goes_on_to_the_same_estimates() {
    for name in OTHER_KINDS {
        let (folder, command) = stored_run(&format!("2/{name}"));
        let whole = folder.read_json("whole.json");
        let resumed = folder.json(&format!("{command} --checkpoint unfinished.checkpoint"));
        assert_eq!(resumed["converged"], true, "{name}");
        assert_eq!(resumed["copies"], whole["copies"], "{name}");
        assert_agrees(&resumed, &whole, name);
    }
}

/// The release computed these runs with more rounding than today, but sampled the same distribution.
const ROUNDED_OTHERWISE: [&str; 6] = [
    "features-in-units",
    "features-of-a-size",
    "features-now-exact",
    "swaps-now-exact",
    "large-kernel",
    "far-points",
];

#[test]
fn finer_arithmetic_resumes_a_run_on_the_same_data_only() {
    for name in ROUNDED_OTHERWISE {
        let (folder, command) = stored_run(&format!("2/{name}"));
        let command = format!("{command} --checkpoint unfinished.checkpoint");
        let input = folder.read("input.csv");
        let (first, rest) = input.split_once('.').unwrap();
        std::fs::write(folder.path("other.csv"), format!("{first}.7{rest}")).unwrap();
        folder.refuses(&command.replace("input.csv", "other.csv"), "another model");
        let resized = match command.contains("--size 2") {
            true => command.replace("--size 2", ""),
            false => format!("{command} --size 2"),
        };
        folder.refuses(&resized, "another model");

        let stopped = folder.read_json("unfinished.json");
        // The second time, the checkpoint is one that this release wrote over it.
        for _ in 0..2 {
            let resumed = folder.json(&command);
            assert_eq!([&stopped["converged"], &resumed["converged"]], [false, true], "{name}");
            assert_eq!(resumed["seconds"]["warmup"], stopped["seconds"]["warmup"], "{name}");
            assert_agrees(&resumed, &folder.read_json("whole.json"), name);
            assert_eq!(resumed["plan"]["exact"], false, "{name}");
        }
    }
}

/// The release forbade likely subsets of these inputs, since it took their members for dependent.
#[test]
fn a_run_of_a_wrong_distribution_is_refused() {
    for name in ["2/wrong-features", "2/wrong-full-subsets", "2/wrong-duplicates"] {
        let (folder, command) = stored_run(name);
        folder.refuses(&format!("{command} --checkpoint unfinished.checkpoint"), "another model");
    }
}

#[test]
fn a_run_that_gave_up_gives_its_results() {
    let (folder, command) = stored_run("2/trapped");
    let whole = folder.read_json("whole.json");
    let resumed = folder.json(&format!("{command} --checkpoint finished.checkpoint"));
    for key in ["/converged", "/events", "/seconds/warmup"] {
        assert_eq!(resumed.pointer(key), whole.pointer(key), "{key}");
    }
    assert_agrees(&resumed, &whole, "trapped");
}

/// An exact run's checkpoint holds no draws, so they are made again.
#[test]
fn an_exact_run_gives_its_results_and_owns_its_folder() {
    let (folder, command) = stored_run("2/exact");
    let stored = folder.read_json("finished/summary.json");
    let resumed =
        folder.json(&format!("{command} --checkpoint finished.checkpoint --out finished"));
    assert_eq!(resumed["plan"]["exact"], true);
    assert_agrees(&resumed, &stored, "exact");
}

#[test]
fn a_run_stopped_in_warm_up_goes_on_and_owns_its_folder() {
    let (folder, command) = stored_run("1/warm-up");
    let command = format!("{command} --checkpoint unfinished.checkpoint");
    // The checkpoint moves on, and the folder stays behind.
    folder.text(&command);
    let resumed = folder.json(&format!("{command} --out unfinished"));
    assert_eq!(resumed["converged"], true);
    assert_agrees(&resumed, &folder.read_json("whole.json"), "warm-up");
}

#[test]
fn a_stored_folder_is_kept_from_other_runs() {
    for flags in ["--seed 2", "--ess 500"] {
        let (folder, command) = stored_run("1/ising");
        let command = format!("{command} {flags} --checkpoint other.checkpoint");
        folder.text(&command);
        folder.refuses(&format!("{command} --out finished"), "--overwrite");
    }
}
