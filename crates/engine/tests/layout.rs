//! The engine keeps the shape that `docs/architecture.md` describes.

use std::fs;
use std::path::{Path, PathBuf};

const ORDER: [&str; 12] = [
    "threads",
    "modes",
    "plan",
    "measure",
    "chain",
    "schedule",
    "state",
    "policy",
    "checkpoint",
    "conclude",
    "sums",
    "driver",
];

/// Each file's path within the engine, as modules, and its text.
fn sources(folder: &Path, modules: &[String]) -> Vec<(Vec<String>, String)> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let read = |path: PathBuf| {
        let within = [modules, &[path.file_stem().unwrap().to_string_lossy().into()]].concat();
        if path.is_dir() {
            sources(&path, &within)
        } else {
            vec![(within, fs::read_to_string(path).unwrap())]
        }
    };
    paths.flat_map(read).collect()
}

fn engine() -> Vec<(Vec<String>, String)> {
    sources(Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/src")), &[])
}

/// The modules that follow each occurrence of a prefix, as in `prefix::name` or `prefix::{a, b}`.
fn named_after<'a>(text: &'a str, prefix: &'a str) -> impl Iterator<Item = &'a str> {
    text.split(prefix).skip(1).flat_map(|rest| {
        let list = rest
            .strip_prefix('{')
            .map_or(rest.split([',', ';']).next(), |list| list.split('}').next());
        list.unwrap().split(',').map(|name| name.trim().split("::").next().unwrap())
    })
}

#[test]
fn imports_make_no_circle() {
    let files = engine();
    let place = |name: &str| ORDER.iter().position(|&part| part == name);
    for (path, text) in files.iter().filter(|(path, _)| place(&path[0]).is_some()) {
        for name in named_after(text, "crate::") {
            assert!(place(name) < place(&path[0]), "{path:?} uses {name}");
        }
    }
    // Within a folder, take away the files that import no other until none is left.
    let mut left: Vec<_> = files.iter().filter(|(path, _)| path[path.len() - 1] != "mod").collect();
    while !left.is_empty() {
        let is_leaf = |(path, text): &&(Vec<String>, String)| {
            let sibling = |name: &str| [&path[..path.len() - 1], &[name.to_owned()]].concat();
            let is_left = |name: &str| left.iter().any(|(other, _)| *other == sibling(name));
            !named_after(text, "use super::").any(is_left)
        };
        let leaf = left.iter().position(is_leaf);
        left.remove(leaf.unwrap_or_else(|| panic!("{:?} is in a circle", left[0].0)));
    }
}

#[test]
fn only_plans_and_targets_know_samplers_by_name() {
    for (path, text) in engine() {
        let names_one = text.contains("Sampler::") || text.contains("AnyProcess::");
        assert!(!names_one || ["plan", "custom", "target"].contains(&&*path[0]), "{path:?}");
    }
}
