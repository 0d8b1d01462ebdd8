//! Every flag and JSON key that a release offered is still there. The lists only ever grow.

use serde_json::Value;

use crate::common::Folder;

/// Each line has a command and its flags. Those that take a value end in `=`.
#[test]
fn the_released_flags_remain() {
    for line in include_str!("../released/flags.txt").lines() {
        let (command, flags) = line.split_once(' ').unwrap();
        let help = Folder::with(&[]).text(&format!("{command} --help"));
        let listed = help.lines().filter(|line| line.trim_start().starts_with('-')).map(|line| {
            let mut words = line.split_whitespace().skip_while(|word| !word.starts_with("--"));
            let name = words.next().unwrap_or_default();
            format!(
                "{name}{}",
                if words.next().is_some_and(|word| word.starts_with('<')) { "=" } else { "" }
            )
        });
        let listed: Vec<String> = listed.collect();
        for flag in flags.split(' ') {
            assert!(listed.iter().any(|own| own == flag), "{command} {flag}");
        }
    }
}

/// Each paragraph has a command, and then the path and type of each key.
#[test]
fn the_released_keys_remain() {
    let folder = Folder::with_examples();
    for paragraph in include_str!("../released/keys.txt").replace('\r', "").split("\n\n") {
        let (command, keys) = paragraph.split_once('\n').unwrap();
        let summary = folder.json(command);
        for (path, kind) in keys.lines().map(|line| line.rsplit_once(' ').unwrap()) {
            let fits = match summary.pointer(path) {
                None => false,
                Some(_) if kind == "any" => true,
                Some(Value::Bool(_)) => kind == "bool",
                Some(Value::Number(_)) => kind == "number",
                Some(Value::String(_)) => kind == "string",
                Some(Value::Array(_)) => kind == "array",
                Some(Value::Null | Value::Object(_)) => false,
            };
            assert!(fits, "{command}: {path} is {:?}, expected {kind}", summary.pointer(path));
        }
    }
}
