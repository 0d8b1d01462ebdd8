use std::fs;

use serde_json::{Value, json};

use crate::common::Folder;

const GAUGE: &str = "gauge --shape 2,3 --order 2 --beta 0.5 --ess 100 --no-exact";

fn rows(table: &str) -> Vec<Vec<f64>> {
    let cells = |line: &str| line.split(',').map(|cell| cell.parse().unwrap()).collect();
    table.lines().skip(1).map(cells).collect()
}

#[test]
fn every_command_saves_its_summary_draws_and_picture() {
    let folder = Folder::with_examples();
    let commands = [
        ("ising torus.txt --format maxcut --beta 0.3", "energy,magnetization,1,2,", "Overlap"),
        ("select concrete.csv --response strength", "size,log_density,cement,", "likeliest models"),
        ("dpp points.csv --length-scale 1", "size,log_density,0,1,", "One draw"),
        ("match weights.txt", "log_density,distance,0,1,", "each pair"),
        ("facility --sites sites.csv --users users.csv --decay 0.1 --cost 2", "size,", "layout"),
        ("lattice basis.fplll --width 20", "squared_norm,0,1", "Lattice points"),
        (
            "gauge --shape 2,2 --order 3 --beta 1 --temper",
            "plaquette,log_density,x_0_0,y_0_0,x_0_1,y_1_0\n",
            "round trips",
        ),
    ];
    for (index, (command, header, picture)) in commands.into_iter().enumerate() {
        let summary = folder.json(&format!("{command} --ess 100 --draws 64 --out a/{index}"));
        let read = |name: &str| folder.read(&format!("a/{index}/{name}"));
        assert_eq!(serde_json::from_str::<Value>(&read("summary.json")).unwrap(), summary);
        assert!(read("draws.csv").starts_with(&format!("chain,draw,{header}")), "{command}");
        let page = read("report.html");
        for part in [picture, "The model", "Trace of", "Autocorrelation of", "class=\"banner"] {
            assert!(page.contains(part), "{command}: {part}");
        }
        assert!(!["NaN", "<script", "src=", "href="].iter().any(|part| page.contains(part)));
        let diagnosis = folder.json(&format!("diagnose a/{index}/draws.csv"));
        let count = |value: &Value| value["statistics"].as_object().unwrap().len();
        let variables = summary["best"]["state"].as_array().unwrap().len();
        assert_eq!(count(&diagnosis), count(&summary) + variables, "{command}");
        assert_eq!(diagnosis["chains"], 4);
        assert_eq!(fs::read_dir(folder.path(&format!("a/{index}"))).unwrap().count(), 4);
    }
}

#[test]
fn thinned_states_stay_beside_their_own_statistics() {
    let folder = Folder::with(&[("wide.txt", "20000 1\n1 2 1\n")]);
    folder.text("ising wide.txt --format maxcut --ess 20000 --out r");
    assert!(folder.read_json("r/manifest.json")["state_stride"].as_u64().unwrap() > 1);
    let (draws, all) = (rows(&folder.read("r/draws.csv")), rows(&folder.read("r/statistics.csv")));
    assert!(!draws.is_empty() && draws.len() < all.len());
    for row in draws {
        assert_eq!(row[3], row[4..].iter().sum::<f64>());
        assert!(all.iter().any(|draw| draw[..] == row[..4]));
    }
    assert!(folder.read("r/report.html").len() < 500_000);
}

#[test]
fn column_names_stay_text() {
    let mut table = "y,=cmd(),<script>x</script>,\"a,\"\"b\"\"\nc\",chain,size\n".to_owned();
    for row in 1..40_u32 {
        let cells = [7, 11, 13, 17, 19, 23].map(|prime| (row * row * 5 % prime).to_string());
        table += &(cells.join(",") + "\n");
    }
    let folder = Folder::with(&[("t.csv", &table)]);
    folder.text("select t.csv --response y --ess 100 --out r");
    let header = folder.read("r/draws.csv").lines().next().unwrap().to_owned();
    assert!(
        header
            .starts_with(r#"chain,draw,size,log_density,"'=cmd()","<script>x</script>","a,""b"""#),
        "{header}"
    );
    assert!(header.ends_with("c\",chain_2,size_2"), "{header}");
    let manifest = folder.read_json("r/manifest.json");
    assert_eq!(
        [&manifest["draws_format_version"], &manifest["variables"][0]],
        [&json!(1), &json!("=cmd()")]
    );
    let page = folder.read("r/report.html");
    assert!(!page.contains("<script") && page.contains("&#60;script&#62;x"));
    assert_eq!(folder.json("diagnose r/draws.csv")["statistics"].as_object().unwrap().len(), 7);
}

#[test]
fn earlier_results_are_replaced_only_on_request() {
    let folder = Folder::with(&[("notes.txt", "mine")]);
    folder.text(&format!("{GAUGE} --out ."));
    let first = folder.read("summary.json");
    // A refusal after sampling would leave a checkpoint.
    folder.refuses(&format!("{GAUGE} --out . --seed 2 --checkpoint c"), "--overwrite");
    folder.refuses(&format!("{GAUGE} --out notes.txt --checkpoint c"), "expected a folder");
    folder.refuses(&format!("{GAUGE} --out notes.txt/r --checkpoint c"), "cannot write");
    folder.refuses(&format!("{GAUGE} --out r --checkpoint r/draws.csv"), "rename the checkpoint");
    assert!(!folder.path("c").exists());
    assert_eq!(folder.read("summary.json"), first);
    folder.text(&format!("{GAUGE} --out . --seed 2 --overwrite"));
    assert_eq!(folder.read_json("summary.json")["seed"], 2);
    assert_eq!(folder.read("notes.txt"), "mine");
    let permissions = |name| fs::metadata(folder.path(name)).unwrap().permissions();
    assert_eq!(permissions("draws.csv"), permissions("notes.txt"));
}

#[test]
fn a_checkpoint_may_replace_only_its_own_results() {
    let folder = Folder::with(&[]);
    let command = format!("{GAUGE} --checkpoint c --out r");
    folder.text(&command);
    let draws = folder.read("r/draws.csv");
    fs::rename(folder.path("r/draws.csv"), folder.path("r/draws.csv.partial")).unwrap();
    folder.text(&command);
    assert_eq!(folder.read("r/draws.csv"), draws);
    assert!(!folder.path("r/draws.csv.partial").exists());

    folder.refuses(&format!("{command} --seed 2"), "the checkpoint is of a run with seed 1, not 2");

    fs::remove_file(folder.path("c")).unwrap();
    folder.refuses(&command, "--overwrite");
    folder.text(&format!("{GAUGE} --checkpoint c --seed 2"));
    folder.refuses(&format!("{command} --seed 2"), "--overwrite");
}

#[test]
fn a_file_that_cannot_be_written_loses_no_result() {
    let folder = Folder::with(&[]);
    fs::create_dir_all(folder.path("r/draws.csv.partial")).unwrap();
    for seed in [1, 2] {
        let output = folder.run(&format!("{GAUGE} --out r --overwrite --json --seed {seed}"));
        assert_eq!(output.status.code(), Some(1));
        assert!(String::from_utf8_lossy(&output.stderr).contains("draws.csv: cannot write"));
        assert_eq!(serde_json::from_slice::<Value>(&output.stdout).unwrap()["seed"], seed);
        assert_eq!(folder.read_json("r/summary.json")["seed"], 1);
    }
}

#[test]
fn exchangeable_draws_refuse_the_flags_of_long_runs() {
    let folder = Folder::with_examples();
    for (flag, value) in [("--temper", ""), ("--checkpoint", "c"), ("--out", "r")] {
        folder.refuses(&format!("match weights.txt --exchangeable 5 {flag} {value}"), flag);
    }
}
