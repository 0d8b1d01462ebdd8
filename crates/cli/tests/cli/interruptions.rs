use std::fs;
use std::io::Write;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, Stdio};
use std::thread::sleep;
use std::time::{Duration, Instant};

use serde_json::Value;
use skewjump::core::stream;
use skewjump::rand::RngExt;

use crate::common::Folder;

const ISING: &str = "ising torus.txt --format maxcut --beta 0.5";

fn spawn(folder: &Folder, arguments: &str) -> Child {
    let mut command = folder.command(arguments);
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap()
}

fn wait_for(folder: &Folder, name: &str, child: &mut Child) {
    while !folder.path(name).exists() {
        assert!(child.try_wait().unwrap().is_none() || folder.path(name).exists());
        sleep(Duration::from_millis(1));
    }
}

fn send(signal: &str, child: &Child) {
    let kill = format!("kill -{signal} {}", child.id());
    assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
}

#[test]
fn ctrl_c_prints_and_saves_the_run_so_far() {
    let folder = Folder::with_examples();
    let command = format!("{ISING} --ess 1e12 --checkpoint c --out r");
    let mut child = spawn(&folder, &format!("{command} --json"));
    wait_for(&folder, "c", &mut child);
    folder.refuses(&format!("{ISING} --out r"), "another run");
    folder.refuses(&format!("{ISING} --checkpoint c"), "another run is using this checkpoint");
    send("INT", &child);
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(0));
    let summary: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!([&summary["interrupted"], &summary["converged"]], [true, false]);
    assert_eq!(folder.read_json("r/summary.json"), summary);
    assert!(folder.read("r/report.html").contains("interrupted"));

    folder.text(&format!("{command} --seconds 0.1"));
    assert_eq!(folder.read_json("r/summary.json")["interrupted"], false);
}

#[test]
fn a_run_that_is_killed_and_resumed_ends_as_if_left_alone() {
    for flags in ["--ess 40000", "--ess 4000 --temper"] {
        let (folder, mut rng) = (Folder::with_examples(), stream(1, 0));
        let began = Instant::now();
        let mut expected = folder.json(&format!("{ISING} {flags} --out whole"));
        let (duration, mut killed) = (began.elapsed(), 0);
        let command = format!("{ISING} {flags} --checkpoint c --out pieces");
        for attempt in 0..8 {
            let mut child = spawn(&folder, &command);
            if attempt == 0 {
                wait_for(&folder, "c", &mut child);
            } else {
                sleep(duration.mul_f64(rng.random_range(0.0..0.6)));
            }
            child.kill().unwrap();
            let status = child.wait().unwrap();
            assert!(status.success() || status.signal().is_some(), "{status}");
            killed += usize::from(!status.success());
        }
        assert!(killed > 0);
        let mut resumed = folder.json(&command);
        (expected["seconds"], resumed["seconds"]) = (Value::Null, Value::Null);
        assert_eq!(resumed, expected);
        assert!(folder.read("pieces/draws.csv") == folder.read("whole/draws.csv"), "{flags}");
    }
}

#[test]
fn a_truncated_or_foreign_checkpoint_is_refused_and_left_alone() {
    let folder = Folder::with(&[("a.txt", "2 1\n1 2\n"), ("b.txt", "2 1.001\n1.001 2\n")]);
    folder.text("dpp a.txt --no-exact --ess 100 --checkpoint c");
    let saved = fs::read(folder.path("c")).unwrap();
    let cases = [
        (&saved[..saved.len() / 2], "a.txt", "truncated"),
        (&saved[..0], "a.txt", "truncated"),
        (b"my notes", "a.txt", "not a skewjump checkpoint"),
        (&saved, "b.txt", "another model"),
        (&saved, "a.txt --seed 2", "seed 1, not 2"),
    ];
    for (bytes, arguments, named) in cases {
        fs::write(folder.path("c"), bytes).unwrap();
        folder.refuses(&format!("dpp {arguments} --no-exact --ess 100 --checkpoint c"), named);
        assert!(fs::read(folder.path("c")).unwrap() == bytes);
    }
}

#[test]
fn a_job_that_is_told_to_end_saves_and_then_says_so_by_its_status() {
    for (signal, status) in [("TERM", 143), ("HUP", 129)] {
        let folder = Folder::with_examples();
        let command = format!("{ISING} --ess 1e12 --checkpoint c --out r --json");
        // The tests themselves may run with a hang-up ignored.
        let mut heeding = folder.shell("exec env --default-signal=HUP", &command);
        let mut child = heeding.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        wait_for(&folder, "c", &mut child);
        send(signal, &child);
        let output = child.wait_with_output().unwrap();
        assert_eq!(output.status.code(), Some(status));
        let summary: Value = serde_json::from_slice(&output.stdout).unwrap();
        assert_eq!(summary["interrupted"], true);
        assert_eq!(folder.read_json("r/summary.json"), summary);
        assert!(!folder.path("c.lock").exists());
    }
}

#[test]
fn a_hang_up_that_was_ignored_stays_ignored() {
    let folder = Folder::with_examples();
    let command = format!("{ISING} --ess 1e12 --seconds 0.5 --checkpoint c --json");
    let mut ignoring = folder.shell("trap '' HUP; exec", &command);
    let mut child = ignoring.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    wait_for(&folder, "c", &mut child);
    send("HUP", &child);
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(0));
    assert_eq!(serde_json::from_slice::<Value>(&output.stdout).unwrap()["interrupted"], false);
}

#[test]
fn ctrl_c_is_answered_while_the_input_is_still_being_read() {
    let folder = Folder::with(&[]);
    let mut child = spawn(&folder, "dpp -");
    // A pipe holds less than this, so the write ends only once the command is reading.
    let mut input = child.stdin.take().unwrap();
    input.write_all("1 0\n".repeat(100_000).as_bytes()).unwrap();
    send("INT", &child);
    assert_eq!(child.wait().unwrap().code(), Some(130));
}

#[test]
fn the_time_limit_reaches_the_building_of_a_model() {
    let entry = |row: usize, column: usize| if row == column { "9" } else { "1" };
    let line = |row| (0..1200).map(|column| entry(row, column)).collect::<Vec<_>>().join(" ");
    let basis = (0..1200).map(line).collect::<Vec<_>>().join("\n");
    let folder = Folder::with(&[("basis.txt", &basis)]);
    let output = folder.run("lattice basis.txt --width 20 --seconds 0.01");
    let message = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(1), "{message}");
    assert!(output.stdout.is_empty() && message.contains("raise --seconds"), "{message}");
}
