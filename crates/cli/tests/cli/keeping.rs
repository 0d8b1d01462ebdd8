//! Saving loses nothing of the user's, and gives nothing away.

use std::fs;

use crate::common::Folder;

const GAUGE: &str = "gauge --shape 3,3 --order 2 --beta 1 --ess 100 --no-exact";
const SELECT: &str = "select concrete.csv --response strength --ess 50 --out r";

fn listing(folder: &Folder, name: &str) -> Vec<String> {
    let entries = fs::read_dir(folder.path(name)).unwrap();
    let mut names: Vec<_> =
        entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn a_file_of_the_users_stays_though_it_has_the_name_of_a_result() {
    let folder = Folder::with(&[]);
    let command = format!("{GAUGE} --checkpoint c --out r");
    folder.text(&command);
    fs::write(folder.path("r/statistics.csv"), "mine").unwrap();
    for flag in ["", "--overwrite"] {
        folder.text(&format!("{command} {flag}"));
        assert_eq!(folder.read("r/statistics.csv"), "mine");
    }
    fs::write(folder.path("r/report.html"), "edited").unwrap();
    folder.refuses(
        &command,
        "report.html: name another folder, or replace its results with --overwrite",
    );
    assert_eq!(folder.read("r/report.html"), "edited");
}

#[test]
fn old_predictions_go_only_if_they_are_as_we_wrote_them() {
    let folder = Folder::with_examples();
    let rows: Vec<_> = folder.read("concrete.csv").lines().take(3).map(str::to_owned).collect();
    fs::write(folder.path("new.csv"), rows.join("\n")).unwrap();
    for is_edited in [false, true] {
        folder.text(&format!("{SELECT} --overwrite --predict new.csv"));
        if is_edited {
            fs::write(folder.path("r/predictions.csv"), "mine").unwrap();
        }
        folder.text(&format!("{SELECT} --overwrite"));
        assert_eq!(folder.path("r/predictions.csv").exists(), is_edited);
    }
}

#[test]
fn a_limit_on_the_size_of_files_acts_as_a_full_disk() {
    let folder = Folder::with(&[]);
    folder.text(&format!("{GAUGE} --out r"));
    let (names, summary) = (listing(&folder, "r"), folder.read("r/summary.json"));
    let command = format!("{GAUGE} --out r --overwrite --seed 2");
    let output = folder.shell("ulimit -f 16; exec", &command).output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stdout).contains("seed 2"));
    assert_eq!((listing(&folder, "r"), folder.read("r/summary.json")), (names, summary));
}

#[test]
fn draws_that_cannot_fit_in_memory_are_refused() {
    let folder = Folder::with(&[("pair.coo", "# vartype=SPIN\n0 1 0.5\n")]);
    let command = "ising pair.coo --chains 100 --draws 1048576";
    let output = folder.shell("ulimit -v 300000; exec", command).output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&output.stderr).contains("out of memory"));
}

#[test]
fn no_more_draws_are_kept_than_were_asked_for() {
    let folder = Folder::with(&[("pair.coo", "# vartype=SPIN\n0 1 0.5\n")]);
    for flag in ["", "--no-exact"] {
        for draws in [1, 3, 100] {
            folder.text(&format!("ising pair.coo {flag} --draws {draws} --out r --overwrite"));
            assert_eq!(folder.read("r/draws.csv").lines().count(), 1 + 4 * draws, "{flag}");
            assert!(!folder.read("r/report.html").contains("NaN"));
        }
    }
}

#[test]
fn saved_results_hold_no_path_and_no_skipped_text() {
    let folder = Folder::with(&[]);
    fs::create_dir(folder.path("alice")).unwrap();
    let files = [
        ("sites.csv", "CONFIDENTIAL bid\n\nsite,x,y,rent\nA,0,0,5\nB,8,1,7\n"),
        ("users.csv", "# CONFIDENTIAL\nx,y\n1,0\n7,1\n3,3\n"),
        ("table.csv", "CONFIDENTIAL trial\n\nx,y\n1,2\n2,5\n3,5\n4,9\n5,7\n"),
        ("pair.coo", "# CONFIDENTIAL\n# vartype=SPIN\n0 1 0.5\n"),
    ];
    files.iter().for_each(|(name, text)| fs::write(folder.path("alice").join(name), text).unwrap());
    let commands = [
        "facility --sites @/sites.csv --users @/users.csv --decay 0.1 --cost 2",
        "select @/table.csv --response y --predict @/table.csv",
        "dpp @/sites.csv --length-scale 1",
        "ising @/pair.coo",
    ];
    for (number, command) in commands.into_iter().enumerate() {
        let command = format!("{command} --ess 50 --out @/{number} --checkpoint @/{number}/c");
        folder.text(&command.replace('@', folder.path("alice").to_str().unwrap()));
        for name in listing(&folder, &format!("alice/{number}")) {
            let bytes = fs::read(folder.path(&format!("alice/{number}/{name}"))).unwrap();
            let text = String::from_utf8_lossy(&bytes);
            assert!(!text.contains("alice") && !text.contains("CONFIDENTIAL"), "{command}: {name}");
        }
    }
}
