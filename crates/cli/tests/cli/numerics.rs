//! Small inputs whose answers are sensitive to rounding. The right values are by enumeration.

use std::fmt::Write;

use serde_json::Value;

use crate::common::{BOTH_WAYS, Folder, assert_near};

fn cases() -> Folder {
    Folder::copy_of(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases/files"))
}

fn converged(folder: &Folder, command: &str) -> Value {
    let summary = folder.json(command);
    assert_eq!(summary["converged"], true, "{command}: {}", summary["warnings"]);
    summary
}

/// The expected values are rounded to this step.
fn assert_marginals(summary: &Value, [key, error]: [&str; 2], expected: &[f64], step: f64) {
    for (place, expected) in expected.iter().enumerate() {
        let found = &summary["marginals"][place];
        let [mean, mcse] = [key, error].map(|key| found[key].as_f64().unwrap());
        assert!(
            (mean - expected).abs() <= 4.0 * mcse + 0.5 * step && mcse < 0.02,
            "{found} for {expected}"
        );
    }
}

const MEAN: [&str; 2] = ["mean", "mcse"];

#[test]
fn two_timestamps_explain_by_their_difference() {
    for flag in BOTH_WAYS {
        let summary = converged(&cases(), &format!("select start-end.csv --response y {flag}"));
        assert_marginals(&summary, MEAN, &[1.0, 1.0, 0.4035], 1e-4);
        assert_marginals(
            &summary,
            ["coefficient", "coefficient_mcse"],
            &[-0.4819, 0.4819, -0.0891],
            1e-4,
        );
        assert!(!summary["warnings"].to_string().contains("duplicates"));
    }
}

#[test]
fn a_row_that_the_data_say_nothing_of_is_not_predicted() {
    let folder = cases();
    std::fs::write(folder.path("seen.csv"), "f,g\nc,u\nb,v\n").unwrap();
    let mut means = Vec::new();
    for data in ["unseen-pair.csv", "unseen-pair-renamed.csv"] {
        let command = format!("select {data} --response y --interactions --predict");
        for flags in ["--group-levels", "", "--prior independent"] {
            let cause = "nothing of the combination of `f` and `g` in data row 1";
            folder.refuses(&format!("{command} unseen-pair-new.csv {flags}"), cause);
        }
        means.push(
            folder.json(&format!("{command} seen.csv --group-levels"))["predictions"][0].clone(),
        );
        converged(&folder, &format!("select {data} --response y --predict unseen-pair-new.csv"));
    }
    assert_near(&means[0], means[1]["mean"].as_f64().unwrap());
}

#[test]
fn a_slope_that_a_level_never_showed_is_not_predicted() {
    let rows = (0..18).map(|row| match ["a", "b", "c"][row % 3] {
        "c" => format!("c,0.5,{}\n", row * row % 7),
        level => format!("{level},{},{}\n", row * 5 % 11, row * row % 7),
    });
    let data = format!("site,dose,y\n{}", rows.collect::<String>());
    let folder = Folder::with(&[
        ("data.csv", &data),
        ("seen.csv", "site,dose\na,99\nc,0.5\n"),
        ("unseen.csv", "site,dose\na,99\nc,0.6\n"),
    ]);
    let command = "select data.csv --response y --interactions --group-levels --predict";
    converged(&folder, &format!("{command} seen.csv"));
    folder.refuses(&format!("{command} unseen.csv"), "`site` and `dose` in data row 2");
}

#[test]
fn features_may_differ_in_units() {
    let folder = cases();
    for flags in ["", "--sampler tabu"] {
        let command = format!("dpp dpp-units.csv --features {flags}");
        assert_marginals(&converged(&folder, &command), MEAN, &[0.233, 0.738, 0.425, 0.718], 1e-3);
        let pairs = converged(&folder, &format!("{command} --size 2"));
        assert_marginals(&pairs, MEAN, &[0.219, 0.755, 0.304, 0.721], 1e-3);
    }
}

#[test]
fn the_kernel_of_such_features_has_the_same_answer() {
    let features = [[45e4, 3.0, 1.0], [82e4, 6.0, 2.0], [30e4, 2.0, 2.0], [61e4, 3.0, 3.0]];
    let product =
        |a: &[f64; 3], b: &[f64; 3]| (a[0] * b[0] + a[1] * b[1] + a[2] * b[2]).to_string();
    let kernel = features.map(|a| features.map(|b| product(&a, &b)).join(" ")).join("\n");
    let folder = Folder::with(&[("kernel.txt", &kernel)]);
    for flag in BOTH_WAYS {
        assert_marginals(
            &converged(&folder, &format!("dpp kernel.txt {flag}")),
            MEAN,
            &[0.233, 0.738, 0.425, 0.718],
            1e-3,
        );
        assert_marginals(
            &converged(&folder, &format!("dpp kernel.txt --size 2 {flag}")),
            MEAN,
            &[0.219, 0.755, 0.304, 0.721],
            1e-3,
        );
    }
}

#[test]
fn kernels_and_weights_may_be_tiny_or_huge() {
    let folder = cases();
    let log_z = &converged(&folder, "dpp dpp-tiny.npy --size 20")["log_z"]["mean"];
    assert!((log_z.as_f64().unwrap() + 645.363_46).abs() < 1e-5, "{log_z}");
    for flag in BOTH_WAYS {
        let run = |command: &str| converged(&folder, &format!("{command} {flag}"));
        assert_marginals(&run("dpp huge-kernel.txt --size 1"), MEAN, &[0.5; 2], 1e-12);
        assert_marginals(&run("match denormal.txt --log-weights"), MEAN, &[0.5; 4], 0.0);
    }
}

#[test]
fn a_kernel_with_too_few_digits_is_refused() {
    let folder = cases();
    folder.refuses("dpp kernel-three-digits.csv", "too few digits");
    folder.refuses("dpp kernel-three-digits.csv --size 8", "--features");
    converged(&folder, "dpp kernel-three-digits.csv --size 3");
}

#[test]
fn neither_an_offset_nor_a_huge_draw_hides_disagreement() {
    for (file, name, rhat) in [("gps-time.csv", "t", 2.79), ("one-huge-draw.csv", "odds", 1.71)] {
        let summary = cases().json(&format!("diagnose {file}"));
        let found = summary["statistics"][name]["rhat"].as_f64().unwrap();
        assert!(summary["converged"] == false && (found - rhat).abs() < 0.01, "{file}: {found}");
    }
}

/// Each row may take any of 24 columns that it shares with one other row, so each pair has 1/24.
#[test]
fn every_likely_pair_of_a_long_list_is_reported() {
    let mut list = "left,right,weight\n".to_owned();
    for (row, place) in (0..1500).flat_map(|row| (0..24).map(move |place| (row, place))) {
        writeln!(list, "r{row},c{},1", 24 * (row / 2) + place).unwrap();
    }
    let summary = converged(&Folder::with(&[("list.csv", &list)]), "match list.csv --list");
    let pairs = summary["marginals"].as_array().unwrap();
    let error = |pair: &Value| {
        (pair["mean"].as_f64().unwrap() - 1.0 / 24.0) / pair["mcse"].as_f64().unwrap()
    };
    assert_eq!(pairs.len(), 1500 * 24);
    assert!(pairs.iter().map(|pair| error(pair).powi(2)).sum::<f64>() < 1.2 * pairs.len() as f64);
}
