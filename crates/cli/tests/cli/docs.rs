//! Every `skewjump` command in the docs and in the help runs.

use std::path::{Path, PathBuf};

use crate::common::Folder;

fn pages(folder: &Path) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let all = paths.flat_map(|path| if path.is_dir() { pages(&path) } else { vec![path] });
    all.filter(|path| path.extension().is_some_and(|extension| extension == "md")).collect()
}

/// Runs the lines that call the command, in turn and in one folder, and counts them.
fn run_all(text: &str) -> usize {
    let (folder, text) = (Folder::with_examples(), text.replace("\\\n", " "));
    let calls = text.lines().filter_map(|line| line.trim().strip_prefix("skewjump "));
    calls.map(|call| assert!(!folder.text(&call.replace("examples/", "")).is_empty())).count()
}

#[test]
fn the_commands_in_the_docs_run() {
    let root = Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."));
    let mut all = pages(&root.join("docs"));
    // The Python tests hold that page and the README to their output.
    all.retain(|page| !page.ends_with("tutorial.md"));
    all.push(root.join("crates/cli/README.md"));
    let commands = all.iter().map(|page| {
        let text = std::fs::read_to_string(page).unwrap();
        let blocks = text.split("```sh\n").skip(1).filter_map(|rest| rest.split("```").next());
        run_all(&blocks.collect::<String>())
    });
    assert!(commands.sum::<usize>() >= 12);
}

#[test]
fn every_command_has_an_example_that_runs() {
    let folder = Folder::with(&[]);
    let help = folder.text("--help");
    let listing = help.split("Commands:\n").nth(1).unwrap().split("\n\n").next().unwrap();
    let names = listing.lines().filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    let names: Vec<_> = names.filter(|name| !["", "help"].contains(name)).collect();
    assert!(names.contains(&"select"));
    for name in names {
        let help = folder.text(&format!("{name} --help"));
        assert!(run_all(help.split("\nExample").nth(1).unwrap()) > 0, "{name}");
    }
}

#[test]
fn completions_know_the_flags() {
    for shell in ["bash", "zsh", "fish"] {
        assert!(Folder::with(&[]).text(&format!("completions {shell}")).contains("length-scale"));
    }
}
