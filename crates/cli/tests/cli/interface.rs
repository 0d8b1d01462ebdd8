//! The flags and JSON keys of every command, held to one snapshot so that a change to them shows in review.
//!
//! `SKEWJUMP_REGENERATE=1 cargo test interface` rewrites it. A flag or key that goes needs a line in the changelog.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::common::Folder;

const CALLS: [&str; 11] = [
    "select concrete.csv --response strength",
    "ising torus.txt --format maxcut --beta 0.3 --temper",
    "dpp points.csv --length-scale 1",
    "match weights.txt",
    "match weights.txt --exchangeable 5",
    "facility --sites sites.csv --users users.csv --decay 0.1 --cost 2 --capacity 12 --overload-cost 0.1",
    "lattice basis.fplll --width 20",
    "gauge --shape 3,3 --order 3 --beta 1",
    "diagnose users.csv",
    "select concrete.csv --response strength --predict mixes.csv",
    "network boiler.bif",
];

/// Adds the path of every value. All items of a list share one path.
fn add_paths(value: &Value, path: &str, paths: &mut BTreeSet<String>) {
    match value {
        Value::Object(keys) => {
            // Whether an error bar was widened is a matter of chance.
            let keys = keys.iter().filter(|(key, _)| *key != "floored");
            keys.for_each(|(key, value)| add_paths(value, &format!("{path}/{key}"), paths));
        }
        Value::Array(items) if !items.is_empty() => {
            items.iter().for_each(|item| add_paths(item, path, paths));
        }
        _ => _ = paths.insert(path.to_owned()),
    }
}

#[test]
fn the_interface_is_that_of_the_snapshot() {
    let (folder, mut text) = (Folder::with_examples(), String::new());
    for call in CALLS {
        let help = folder.text(&format!("{} --help", call.split(' ').next().unwrap()));
        let options = help.lines().filter(|line| line.trim_start().starts_with('-'));
        let flags = options.filter_map(|line| line.split(' ').find(|word| word.starts_with("--")));
        let mut paths = BTreeSet::new();
        add_paths(&folder.json(call), "", &mut paths);
        let [flags, paths] = [Vec::from_iter(flags).join(" "), Vec::from_iter(paths).join(" ")];
        text += &format!("{call}\n{flags}\n{paths}\n\n");
    }
    let file = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/interface.txt");
    if std::env::var_os("SKEWJUMP_REGENERATE").is_some() {
        std::fs::write(file, &text).unwrap();
    }
    assert_eq!(text, std::fs::read_to_string(file).unwrap().replace('\r', ""));
}
