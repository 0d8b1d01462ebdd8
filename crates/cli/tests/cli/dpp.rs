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
