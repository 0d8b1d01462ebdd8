//! `cargo xtask reproduce --quick`, which fails by itself if a mean misses its exact value.

use std::process::Command;

use serde_json::Value;

fn reproduce(experiments: &[&str]) -> Value {
    let folder = tempfile::tempdir().unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_xtask"));
    let output = command
        .args(["reproduce", "--quick", "--out"])
        .arg(folder.path())
        .args(experiments)
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let read = |name: &str| std::fs::read_to_string(folder.path().join(name)).unwrap();
    assert!(read("index.html").contains("<svg") && read("table1.svg").contains("</svg>"));
    serde_json::from_str(&read("results.json")).unwrap()
}

fn without_times(value: &Value) -> Value {
    match value {
        Value::Object(map) => {
            let kept = map.iter().filter(|(key, _)| !key.contains("second"));
            kept.map(|(key, value)| (key.clone(), without_times(value))).collect()
        }
        Value::Array(values) => values.iter().map(without_times).collect(),
        other => other.clone(),
    }
}

#[test]
fn the_quick_run_gives_the_table_and_repeats_itself() {
    let results = reproduce(&[]);
    let table = results["table1"].as_array().unwrap();
    let expected = [
        ("selection", 4.6),
        ("permutation", 9.4),
        ("spin-glass", 81.0),
        ("facility", 30.0),
        ("dpp", 10.2),
    ];
    assert_eq!(table.len(), expected.len());
    for (row, (experiment, excursion)) in table.iter().zip(expected) {
        let allowed = if experiment == "permutation" { 0.4 } else { 0.25 };
        assert_eq!(row["experiment"], experiment);
        assert!(
            (row["mean_excursion"].as_f64().unwrap() / excursion - 1.0).abs() < allowed,
            "{row}"
        );
    }
    let again = reproduce(&["dpp", "gauge"]);
    for name in ["dpp", "gauge"] {
        assert_eq!(
            without_times(&again["experiments"][name]),
            without_times(&results["experiments"][name])
        );
    }
}

#[test]
fn the_picture_of_paths_is_up_to_date() {
    let output = Command::new(env!("CARGO_BIN_EXE_xtask")).arg("paths").output().unwrap();
    let stored = include_str!("../../docs/figures/paths.svg").replace('\r', "");
    assert!(output.stdout == stored.as_bytes(), "run `cargo xtask paths > docs/figures/paths.svg`");
}
