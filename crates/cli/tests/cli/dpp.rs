use skewjump::models::dpp::Dpp;

use crate::common::{Folder, assert_near};

#[test]
fn marginals_are_the_diagonal_of_the_marginal_kernel() {
    let points = Dpp::uniform_points(40, 4.0, 1);
    let rows: String =
        points.rows().into_iter().map(|row| format!("{},{}\n", row[0], row[1])).collect();
    let summary = Folder::with(&[("points.csv", &format!("x,y\n{rows}"))])
        .json("dpp points.csv --length-scale 1.5");
    let exact = Dpp::from_points(points.view(), 1.5).unwrap().exact_inclusion().unwrap();
    assert_near(&summary["statistics"]["size"], exact.iter().sum());
    exact
        .iter()
        .enumerate()
        .for_each(|(item, &exact)| assert_near(&summary["marginals"][item], exact));
}

#[test]
fn kernels_keep_their_names_and_bad_ones_are_refused() {
    let folder = Folder::with(&[("good.csv", ",a,b\na,2,1\nb,1,1\n"), ("bad.csv", "1,2\n2,1\n")]);
    let summary = folder.json("dpp good.csv");
    assert_eq!(summary["marginals"][0]["name"], "a");
    assert_near(&summary["marginals"][0], 0.6);
    folder.refuses("dpp bad.csv", "not positive semi-definite");
}

/// At most one of 100 equal points is in, and the lone points' moves end the run long before each
/// has had a turn.
#[test]
fn points_in_a_crowd_have_wide_enough_error_bars() {
    let lone: String = (1..=150).map(|point| format!("{},0\n", 20 * point)).collect();
    let folder = Folder::with(&[("crowd.csv", &format!("x,y\n{}{lone}", "0,0\n".repeat(100)))]);
    let mut covered = 0.0;
    for seed in 1..=10 {
        let summary = folder.json(&format!("dpp crowd.csv --length-scale 1 --seed {seed}"));
        for item in &summary["marginals"].as_array().unwrap()[..100] {
            let [mean, mcse] = ["mean", "mcse"].map(|key| item[key].as_f64().unwrap());
            covered += f64::from((mean - 1.0 / 101.0).abs() < 1.96 * mcse) / 1000.0;
        }
    }
    assert!(covered > 0.95 - 4.0 * (0.95 * 0.05 / 1000.0_f64).sqrt(), "{covered}");
}
