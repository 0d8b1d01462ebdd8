use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::TempDir;

/// The flags that have a small model summed, and sampled.
pub const BOTH_WAYS: [&str; 2] = ["", "--no-exact"];

/// A scratch folder to run the command in.
pub struct Folder(TempDir);

impl Folder {
    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        for (name, content) in files {
            std::fs::write(folder.path().join(name), content).unwrap();
        }
        Self(folder)
    }

    /// A folder with the example inputs.
    pub fn with_examples() -> Self {
        Self::copy_of(concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples"))
    }

    /// A folder with all that another holds.
    pub fn copy_of(source: &str) -> Self {
        let folder = Self::with(&[]);
        copy_all(source.as_ref(), folder.0.path());
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn read_json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_skewjump"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command
    }

    /// The command as run from a shell, whose `script` ends in the words that come before the command.
    pub fn shell(&self, script: &str, arguments: &str) -> Command {
        let mut shell = Command::new("sh");
        shell.args(["-c", &format!("{script} \"$0\" {arguments}"), env!("CARGO_BIN_EXE_skewjump")]);
        shell.current_dir(self.0.path());
        shell
    }

    pub fn run(&self, arguments: &str) -> Output {
        self.command(arguments).output().unwrap()
    }

    pub fn text(&self, arguments: &str) -> String {
        let output = self.run(arguments);
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    pub fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.text(&format!("{arguments} --json"))).unwrap()
    }

    /// The summary of a run that samples however small its model is.
    pub fn sampled(&self, arguments: &str) -> Value {
        self.json(&format!("{arguments} --no-exact"))
    }

    /// The summaries of the default run, which must be exact, and of a sampled one.
    pub fn summed_and_sampled(&self, arguments: &str) -> [Value; 2] {
        let both = [self.json(arguments), self.sampled(arguments)];
        assert_eq!(both.each_ref().map(|run| &run["plan"]["exact"]), [true, false], "{arguments}");
        both
    }

    /// Asserts status 2, no result, and a message with these words.
    pub fn refuses(&self, arguments: &str, named: &str) {
        let output = self.run(arguments);
        let message = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(2), "{arguments}: {message}");
        assert!(output.stdout.is_empty() && message.contains(named), "{arguments}: {message}");
    }
}

fn copy_all(source: &Path, copy: &Path) {
    std::fs::create_dir_all(copy).unwrap();
    for entry in std::fs::read_dir(source).unwrap() {
        let path = entry.unwrap().path();
        let copy = copy.join(path.file_name().unwrap());
        if path.is_dir() {
            copy_all(&path, &copy);
        } else {
            std::fs::copy(&path, copy).unwrap();
        }
    }
}

/// Asserts that an estimate is within four standard errors of the exact value.
pub fn assert_near(estimate: &Value, exact: f64) {
    let (mean, mcse) = (estimate["mean"].as_f64().unwrap(), estimate["mcse"].as_f64().unwrap());
    assert!((mean - exact).abs() <= 4.0 * mcse + 1e-9, "{estimate} for {exact}");
}
