use std::f64::consts::{PI, TAU};

use crate::common::{Folder, assert_near};

#[test]
fn a_skewed_basis_converges_to_the_continuous_limit() {
    let folder = Folder::with(&[("basis", include_str!("../../../../examples/basis.fplll"))]);
    let summary = folder.json("lattice basis --width 20");
    assert_eq!(summary["converged"], true);
    assert_near(&summary["statistics"]["squared_norm"], 4.0 * 400.0 / TAU);
}

#[test]
fn results_are_in_the_given_basis_about_the_given_centre() {
    // This is Z² in a plane of R³: the point (x, y, 0) has coefficients (x − 7y, y).
    let folder = Folder::with(&[("basis", "[[1 0 0][7 1 0]]\n[3 -2 1]\n")]);
    let moment = |center: f64, power| {
        let offsets = (-20..=20).map(|x| f64::from(x) - center);
        let sum = |power| {
            offsets.clone().map(|d| d.powi(power) * (-PI * d * d / 1.44).exp()).sum::<f64>()
        };
        sum(power) / sum(0)
    };
    for (flags, [x, y, z]) in [("", [3.0, -2.0, 1.0]), ("--center -0.3,1.4,2", [-0.3, 1.4, 2.0])] {
        let summary = folder.json(&format!("lattice basis --width 1.2 --ess 5000 {flags}"));
        assert_near(&summary["statistics"]["squared_norm"], moment(x, 2) + moment(y, 2) + z * z);
        assert_near(&summary["marginals"][0], x + moment(x, 1) - 7.0 * (y + moment(y, 1)));
        assert_near(&summary["marginals"][1], y + moment(y, 1));
        let nearest = [(x.round() - 7.0 * y.round()) as i64, y.round() as i64];
        assert_eq!(summary["best"]["state"], serde_json::json!(nearest));
    }
}

#[test]
fn bad_input_exits_with_status_two() {
    let folder = Folder::with(&[("good", "[[1 0][3 2]]"), ("flat", "[[1 2 3][4 5 6][7 8 9]]")]);
    folder.refuses("lattice flat --width 3", "row 3");
    folder.refuses("lattice good --width -1", "width is -1");
    folder.refuses("lattice good --width 3 --center 1", "centre has 1 entries");
    folder.refuses("lattice good --width 3 --center 1,NaN", "entry 2 of the centre");
    folder.refuses("lattice good --width 3 --start 1", "expected 2");
}
