//! Ordinary files that are easy to misread. The means are by enumeration.

use serde_json::Value;

use crate::common::{Folder, assert_near};

fn files() -> Folder {
    Folder::copy_of(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases/files"))
}

fn assert_holds(summary: &Value, key: &str, words: &str) {
    assert!(summary[key].to_string().contains(words), "{words}: {}", summary[key]);
}

/// Holds an estimate to an answer that is known to four digits.
fn assert_close(estimate: &Value, exact: f64) {
    let [mean, mcse] = ["mean", "mcse"].map(|key| estimate[key].as_f64().unwrap());
    assert!((mean - exact).abs() < 4.0 * mcse + 3e-4 * exact, "{estimate} for {exact}");
}

#[test]
fn rows_that_start_with_a_hash_are_data() {
    let folder = files();
    assert_holds(&folder.json("select hash-rows.csv --response y"), "target", "over 10 rows");
    let sites =
        folder.json("facility --sites number-sign-sites.csv --users users.csv --decay 1 --cost 1");
    assert_eq!(sites["marginals"][1]["name"], "#2 Main St");
}

#[test]
fn coordinates_are_chosen() {
    let folder = files();
    let points = folder.json("dpp points-site-id.csv --length-scale 1");
    assert_holds(&points, "target", "in 2 dimensions");
    assert_eq!(points["marginals"][0]["name"], "101");
    let line = folder.json("dpp points-site-id.csv --length-scale 1 --coordinates X");
    assert_holds(&line, "target", "in 1 dimensions");
    for kind in ["numeric-id", "extra-column", "degrees"] {
        let tables = format!("--sites {kind}-sites.csv --users {kind}-users.csv");
        let summary =
            folder.json(&format!("facility {tables} --decay 0.5 --cost 1 --distance plane"));
        for (site, exact) in [0.9931, 0.4974, 0.2689].into_iter().enumerate() {
            assert_close(&summary["marginals"][site], exact);
        }
    }
}

#[test]
fn cells_and_names_are_read_as_they_are_meant() {
    let folder = files();
    for flags in ["", "--sheet data"] {
        let summary = folder.json(&format!("select sheets.xlsx --response y {flags}"));
        assert_holds(&summary, "target", "30 rows");
    }
    assert_eq!(folder.json("select duration.xlsx --response y")["marginals"][0]["name"], "t");
    assert_eq!(
        folder.json("select rupee.csv --response y --drop fee")["marginals"][0]["name"],
        "z"
    );
    let mut command = folder.command("select comma-name.csv --response y --drop");
    let output = command.arg("a, b").output().unwrap();
    assert!(String::from_utf8_lossy(&output.stdout).contains("a subset of 1 columns"));
    for flags in ["--response y", "--response 31mred", "--response y --log x --interactions"] {
        let output = folder.run(&format!("select escape.csv {flags}"));
        let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert!(text.contains("\\u{1b}[31mred") && !text.contains('\u{1b}'), "{text}");
    }
}

#[test]
fn what_ising_users_hold_is_read() {
    let folder = files();
    for file in ["coo-space.csv", "coo-space-later.csv"] {
        let summary = folder.json(&format!("ising {file} --format coo --vartype spin"));
        assert_holds(&summary, "marginals", "\"New York\"");
    }
    assert_holds(&folder.json("ising coo-case.coo"), "warnings", "`Alpha` and `alpha`");
    assert_near(&folder.json("ising vartype-comment.coo")["statistics"]["energy"], -(1_f64.tanh()));
    for file in ["saved.bqm", "saved.json"] {
        assert_eq!(folder.json(&format!("ising {file}"))["best"]["objective"], -1.3);
    }
    for file in ["cycle.col", "cycle.col --format maxcut", "edge-list.txt --format maxcut"] {
        assert_eq!(folder.json(&format!("ising {file}"))["best"]["objective"], 4.0);
    }
}

#[test]
fn printed_matrices_are_read() {
    let folder = files();
    let lattice = folder.json("lattice printed-basis.txt --width 30");
    assert_close(&lattice["statistics"]["squared_norm"], 429.7);
    let rounded = folder.json("dpp rounded-cosines.csv --ess 1e5");
    assert_close(&rounded["statistics"]["size"], 2.169);
    assert_holds(&rounded, "warnings", "9 of the kernel's eigenvalues");
}

#[test]
fn chains_are_told_apart() {
    let folder = files();
    let apart = folder.json("diagnose chain-id.csv");
    assert!(apart["chains"] == 2 && apart["converged"] == false);
    for input in ["cmdstanpy.csv", "stan-1.csv stan-2.csv", "stan-warmup.csv stan-2.csv"] {
        let summary = folder.json(&format!("diagnose {input}"));
        assert_eq!([&summary["chains"], &summary["draws"]], [2, 500], "{input}");
        assert_eq!(summary["converged"], true, "{input}: {}", summary["warnings"]);
    }
    assert_holds(&folder.json("diagnose alternating.csv"), "warnings", "alternate");
}

#[test]
fn a_refusal_names_its_cause() {
    let folder = files();
    let selections = [
        ("error-cells.csv", "line 3, column `z`: expected a number, found `#NV`"),
        ("total-unlabelled.csv", "line 32: this row holds the sum"),
        ("average.csv", "line 32: this row holds the sum or the average"),
        ("sheets.xlsx --sheet Date", "one of `README`, `Data`"),
        ("average.csv --sheet Data", "no xlsx workbook"),
        ("rupee.csv", "line 2, column `fee`: expected a number, found `₹100`"),
        ("table.parquet", "not UTF-8 text; save it as"),
        ("formula.xlsx", "line 2: no formula has a saved value"),
        ("region-NA.csv", "(`NA`)"),
    ];
    for (input, cause) in selections {
        folder.refuses(&format!("select {input} --response y"), cause);
    }
    folder.refuses("ising sparse.npz --format matrix --vartype spin", "`.npy` serves for a matrix");
    assert!(folder.run("dpp complex.npy").stderr.ends_with(b"found complex ones\n"));
}

#[test]
fn notes_survive_a_later_refusal() {
    let folder =
        Folder::with(&[("m.csv", "My weights\n\n1,2,3\n4,5,-6\n"), ("p.csv", "x,y\n1,a\n2,3\n")]);
    for command in [
        "match m.csv",
        "dpp m.csv",
        "select m.csv --response y",
        "lattice m.csv --width 0",
        "ising m.csv --format matrix --vartype spin",
        "facility --sites m.csv --users p.csv --decay 1 --cost 1",
        "diagnose m.csv",
    ] {
        folder.refuses(command, "skipped the title");
    }
}
