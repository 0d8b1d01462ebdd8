use serde_json::json;

use crate::common::{Folder, assert_near};

/// Its three matchings are 0 1 2, 1 0 2 and 0 2 1, of weights 1, 6 and 3.
const BAND: &str = "1 2 0\n3 1 1\n0 3 1\n";

#[test]
fn a_band_has_its_exact_pairs_and_distance() {
    let folder = Folder::with(&[("band.txt", BAND), ("log.txt", "0 -inf 0\n0 0 0\n0 0 0\n")]);
    let summary = folder.json("match band.txt");
    assert_eq!(summary["converged"], true);
    assert_eq!(summary["optimum"]["state"], json!([1, 0, 2]));
    assert_near(&summary["statistics"]["distance"], 0.1 * 2.0 + 0.3 * 3.0);
    assert_near(&summary["statistics"]["log_density"], 0.6 * 6_f64.ln() + 0.3 * 3_f64.ln());
    assert_eq!(summary["marginals"][1]["name"], "0:1");
    assert_near(&summary["marginals"][1], 0.6);
    assert_near(&folder.json("match log.txt --log-weights")["marginals"][0], 0.5);
}

#[test]
fn matchings_that_swaps_do_not_join_need_tempering() {
    // A free pair keeps the chains moving, and one start keeps them agreeing.
    let weights = "1 1 0 0 0\n0 1 1 0 0\n1 0 1 0 0\n0 0 0 1 2\n0 0 0 2 1\n";
    let (folder, command) =
        (Folder::with(&[("cycle.txt", weights)]), "match cycle.txt --start 0,1,2,3,4");
    let tempered = folder.json(command);
    assert_eq!([&tempered["converged"], &tempered["plan"]["tempered"]], [true, true]);
    assert_near(&tempered["marginals"][0], 0.5);
    assert_near(&tempered["log_z"], 10_f64.ln());
    let summary = folder.json(&format!("{command} --no-temper"));
    assert_eq!(summary["converged"], false);
    assert!(summary["warnings"].to_string().contains("swaps do not join"));
}

#[test]
fn exchangeable_draws_depend_on_the_seed_and_not_on_the_threads() {
    let folder = Folder::with(&[("band.txt", BAND)]);
    let draws = |flags: &str| folder.text(&format!("match band.txt --exchangeable 50 {flags}"));
    let serial = draws("--threads 1");
    assert_eq!(serial.lines().count(), 50);
    assert!(serial.lines().all(|line| ["0 1 2", "1 0 2", "0 2 1"].contains(&line)));
    assert_eq!(serial, draws("--threads 3"));
    assert_ne!(serial, draws("--seed 2"));
    let json = folder.json("match band.txt --exchangeable 5 --start 1,0,2 --sampler tabu");
    assert_eq!(json["observed"], json!([1, 0, 2]));
    assert_eq!(json["draws"].as_array().unwrap().len(), 5);
}

#[test]
fn bad_input_exits_with_status_two() {
    let folder = Folder::with(&[
        ("band.txt", BAND),
        ("hall.txt", "1 0 0\n1 1 1\n2 0 0\n"),
        ("negative.txt", "1 2\n-3 4\n"),
        ("wide.txt", "1 2 3\n4 5 6\n"),
    ]);
    folder.refuses("match hall.txt", "rows 0, 2 have weight in only 1 column");
    folder.refuses("match negative.txt", "row 1, column 0");
    folder.refuses("match wide.txt", "square");
    folder.refuses("match band.txt --start 2,1,0", "row 0 with column 2");
    folder.refuses("match band.txt --exchangeable 9 --start 2,1,0", "observed");
    folder.refuses("match band.txt --exchangeable 9 --sampler sweep", "not reversible");
    folder.refuses("match band.txt --exchangeable 9 --ess 10", "--ess");
    folder.refuses("match band.txt --exchangeable 9 --effort -1", "effort is -1");
    folder.refuses("match band.txt --exchangeable 0", "draws is 0");
}
