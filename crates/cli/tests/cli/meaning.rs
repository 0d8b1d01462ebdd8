//! Couplings, networks and draws whose meaning is easily mistaken: each is read right, or refused
//! with the flag that settles it.

use serde_json::Value;

use crate::common::Folder;

fn cases() -> Folder {
    Folder::copy_of(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases/files"))
}

/// Asserts a figure that is known to this many decimals.
#[track_caller]
fn assert_rounds_to(found: &Value, expected: f64, decimals: i32) {
    let difference = (found.as_f64().unwrap() - expected).abs();
    assert!(difference <= 0.6 * 10_f64.powi(-decimals), "{found} for {expected}");
}

fn marginal<'a>(summary: &'a Value, name: &str) -> &'a Value {
    let marginals = summary["marginals"].as_array().unwrap();
    &marginals.iter().find(|marginal| marginal["name"] == name).unwrap()["mean"]
}

#[test]
fn couplings_in_both_triangles_need_to_be_counted() {
    let folder = cases();
    for (input, log_z) in [
        ("both-triangles.txt --format maxcut", 3.1246),
        ("nearly-symmetric.csv --format matrix --vartype spin", 3.1245),
    ] {
        folder.refuses(&format!("ising {input}"), "--pairs once");
        let once = folder.json(&format!("ising {input} --pairs once"));
        assert_rounds_to(&once["statistics"]["energy"]["mean"], -0.631, 3);
        assert_rounds_to(&once["log_z"]["mean"], log_z, 3);
        let twice = folder.json(&format!("ising {input} --pairs twice"));
        assert_rounds_to(&twice["statistics"]["energy"]["mean"], -1.896, 3);
    }
}

#[test]
fn couplings_mean_what_their_labels_and_specifications_say() {
    let folder = cases();
    let pivot = folder.json("ising pivot.csv --format matrix --vartype binary");
    assert_rounds_to(marginal(&pivot, "b"), 0.259, 3);
    for input in ["offset.qs", "offset.qs --format biqmac"] {
        let summary = folder.json(&format!("ising {input}"));
        assert_eq!(summary["best"]["objective"], 9.0);
        assert_rounds_to(&summary["log_z"]["mean"], -8.502, 3);
    }
    assert_rounds_to(&folder.json("ising unused-nodes.qubo")["log_z"]["mean"], 4.039, 3);
    assert_eq!(folder.json("ising dimacs-descriptors.col")["best"]["objective"], 2.0);
    let named = Folder::with(&[("list.csv", "bias,v,u\n-3,0,1\n2,1,1\n")]);
    assert_eq!(named.json("ising list.csv --format coo --vartype spin")["best"]["objective"], -5.0);
}

#[test]
fn networks_are_read_as_their_writers_meant() {
    let folder = cases();
    for (input, name, probability) in [
        ("pgmpy-bayes.uai", "1=0", 0.78),
        ("pgmpy-bayes-twin.bif", "b=u", 0.78),
        ("pyagrum.uai --table-order pyagrum", "1=0", 0.808),
        ("bnlearn-intervals.bif", "a=_-Inf_0]", 0.5125),
        ("state-blanks.bif", "b=u", 0.78),
    ] {
        assert_rounds_to(marginal(&folder.json(&format!("network {input}")), name), probability, 6);
    }
    folder.refuses("network pyagrum.uai", "--table-order pyagrum");
    folder.refuses("network row-typo.bif", "the row (`no`) sums to 8.2");
    // In the competitions' files, evidence has been multiplied into some tables.
    let observed = Folder::with(&[("net.uai", "BAYES 2 2 2 2 1 0 2 0 1 2 .5 .5 4 .9 0 .3 0")]);
    assert_rounds_to(marginal(&observed.json("network net.uai"), "0=0"), 0.75, 9);
}

#[test]
fn a_name_is_the_same_in_either_unicode_form() {
    let twin = cases().read("pgmpy-bayes-twin.bif").replace(" x", " Ren\u{e9}");
    let model = r#"{"variable_labels": ["Rene\u0301"], "variable_type": "SPIN", "offset": 0,
        "linear_biases": [1], "quadratic_biases": [], "quadratic_head": [], "quadratic_tail": []}"#;
    let folder = Folder::with(&[("net.bif", &twin), ("model.json", model)]);
    let observed = folder.json("network net.bif --observe a=Rene\u{301}");
    assert_rounds_to(marginal(&observed, "b=u"), 0.9, 9);
    assert_rounds_to(marginal(&folder.json("ising model.json"), "Ren\u{e9}"), -0.7616, 4);
}

#[test]
fn chains_are_never_inferred_from_the_draws() {
    let folder = cases();
    for (file, rhat) in [("stan-stacked.csv", 1.81), ("pystan-interleaved.csv", 1.52)] {
        folder.refuses(&format!("diagnose {file}"), "--chain stepsize__");
        let summary = folder.json(&format!("diagnose {file} --chain stepsize__"));
        assert_rounds_to(&summary["statistics"]["mu"]["rhat"], rhat, 2);
        assert_eq!(summary["converged"], false);
    }
    let draws = folder.read("divergent.csv");
    let values = draws.lines().skip(1).map(|line| line.rsplit(',').next().unwrap());
    let rows: String = values.enumerate().map(|(row, x)| format!("{},{x}\n", row % 3)).collect();
    let interleaved = Folder::with(&[("draws.csv", &format!("run,x\n{rows}"))]);
    let verdict = interleaved.text("diagnose draws.csv");
    assert!(verdict.contains("Not converged") && verdict.contains("--chain"), "{verdict}");
    assert_eq!(interleaved.json("diagnose draws.csv --chain run")["chains"], 3);
}

#[test]
fn draw_numbers_divergences_and_weights_count() {
    let folder = cases();
    let shuffled = folder.json("diagnose shuffled-draws.csv");
    assert!(
        shuffled["converged"] == false && shuffled["statistics"]["x"]["ess"].as_f64() < Some(20.0)
    );
    assert!(folder.text("diagnose divergent.csv").contains("Not converged: 393 of 1,200 draws"));
    assert_eq!(folder.json("diagnose divergent.csv --drop divergent__")["converged"], true);
    folder.refuses("diagnose log-weights.csv", "--drop .log_weight");
    let unweighted = folder.json("diagnose log-weights.csv --drop .log_weight");
    assert_rounds_to(&unweighted["statistics"]["x"]["mean"], 0.0, 1);
}

#[test]
fn entries_are_named_by_their_coordinates_and_a_nan_costs_one_quantity() {
    let folder = cases();
    let labelled = folder.json("diagnose arviz-coords.json");
    assert_rounds_to(&labelled["statistics"]["beta[1]"]["mean"], 10.0, 1);
    let stan = folder.json("diagnose stan-nan.csv");
    assert_rounds_to(&stan["statistics"]["mu"]["mean"], -0.0081, 4);
    assert!(stan["statistics"]["ratio"].is_null());
    assert!(stan["warnings"].to_string().contains("no estimate for `ratio`"));
    let arviz = folder.json("diagnose arviz-nan-stats.json");
    assert_rounds_to(&arviz["statistics"]["beta[0]"]["mean"], 0.922, 3);
}

#[test]
fn any_column_can_be_dropped() {
    let folder = cases();
    let output = folder.run("diagnose turing.csv");
    assert!(String::from_utf8_lossy(&output.stderr).contains("--drop"));
    assert_eq!(folder.json("diagnose turing.csv --drop step_size")["converged"], true);
    let texts = folder.read("turing.csv").replace('\n', ",nuts\n");
    let folder = Folder::with(&[("draws.csv", &texts)]);
    folder.refuses("diagnose draws.csv", "--drop");
    assert_eq!(folder.json("diagnose draws.csv --drop nuts,step_size")["converged"], true);
}

#[test]
fn many_quantities_get_a_count_and_the_worst_few() {
    let line = |cell: &dyn Fn(usize) -> String| (0..2000).map(cell).collect::<Vec<_>>().join(",");
    let draw = |row: usize, column: usize| match column {
        1234 => (row / 8).to_string(),
        _ => ((row * row + column) % 7).to_string(),
    };
    let rows = (0..16).map(|row| format!("{},{}\n", row / 8, line(&|column| draw(row, column))));
    let table =
        format!("chain,{}\n{}", line(&|column| format!("x{column}")), rows.collect::<String>());
    let summary = Folder::with(&[("draws.csv", &table)]).json("diagnose draws.csv");
    let warnings = summary["warnings"].as_array().unwrap();
    assert_eq!(warnings.len(), 6);
    assert!(warnings[0].as_str().unwrap().contains("of 2,000 quantities"));
    assert!(warnings[1].as_str().unwrap().contains("`x1234`"));
}
