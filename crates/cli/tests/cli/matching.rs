use serde_json::{Value, json};

use crate::common::{Folder, assert_near};

/// Weights whose three matchings are 0 1 2, 1 0 2 and 0 2 1, of weights 1, 6 and 3.
const BAND: &str = "1 2 0\n3 1 1\n0 3 1\n";

#[test]
fn a_band_has_its_exact_pairs_and_distance() {
    let folder = Folder::with(&[("band.txt", BAND), ("log.txt", "0 -inf 0\n0 0 0\n0 0 0\n")]);
    for summary in folder.summed_and_sampled("match band.txt") {
        assert_eq!(summary["converged"], true);
        assert_eq!(summary["optimum"]["state"], json!([1, 0, 2]));
        assert_near(&summary["statistics"]["distance"], 0.1 * 2.0 + 0.3 * 3.0);
        assert_near(&summary["statistics"]["log_density"], 0.6 * 6_f64.ln() + 0.3 * 3_f64.ln());
        assert_eq!(summary["marginals"][1]["name"], "0:1");
        assert_near(&summary["marginals"][1], 0.6);
    }
    assert_near(&folder.sampled("match log.txt --log-weights")["marginals"][0], 0.5);
}

#[test]
fn cycles_join_the_matchings_that_swaps_do_not() {
    // A free pair keeps the chains moving, and one start keeps them agreeing.
    let weights = "1 1 0 0 0\n0 1 1 0 0\n1 0 1 0 0\n0 0 0 1 2\n0 0 0 2 1\n";
    let (folder, command) =
        (Folder::with(&[("cycle.txt", weights)]), "match cycle.txt --start 0,1,2,3,4");
    for summary in folder.summed_and_sampled(command) {
        assert_eq!([&summary["converged"], &summary["plan"]["tempered"]], [true, false]);
        assert_eq!(summary["warnings"], json!([]));
        assert_near(&summary["marginals"][0], 0.5);
    }
    assert_near(&folder.json(&format!("{command} --temper"))["log_z"], 10_f64.ln());
    let alone = folder.json(&format!("{command} --sampler tabu"));
    assert_eq!(alone["converged"], false);
    assert!(alone["warnings"].to_string().contains("swaps do not join"));
}

/// The matchings of a band of width one are the tilings by squares and dominoes.
#[test]
fn the_permanent_of_a_narrow_band_is_a_fibonacci_number() {
    let row = |i: usize| {
        (0..40).map(|j| if i.abs_diff(j) <= 1 { "1 " } else { "0 " }).collect::<String>()
    };
    let band: String = (0..40).map(|i| row(i) + "\n").collect();
    let summary = Folder::with(&[("band.txt", &band)]).json("match band.txt --temper");
    assert_near(&summary["log_z"], 165_580_141_f64.ln());
}

fn assert_pairs(summary: &Value, pairs: &[(&str, f64)]) {
    assert_eq!(summary["converged"], true, "{}", summary["verdict"]);
    for &(name, exact) in pairs {
        let found =
            summary["marginals"].as_array().unwrap().iter().find(|pair| pair["name"] == name);
        assert_near(found.unwrap_or_else(|| panic!("{name} is left out")), exact);
    }
}

#[test]
fn the_shorter_side_is_matched_unless_rows_may_stay_alone() {
    let folder = Folder::with(&[
        ("wide.csv", "track,d1,d2,d3\nt1,4,1,0.5\nt2,2,3,0\n"),
        ("tall.csv", "detection,t1,t2\nd1,4,2\nd2,1,3\nd3,0.5,0\n"),
    ]);
    let wide = folder.json("match wide.csv --temper --out results");
    assert_pairs(&wide, &[("t1:d1", 12.0 / 16.5), ("t1:d2", 2.0 / 16.5), ("t1:d3", 2.5 / 16.5)]);
    assert_near(&wide["log_z"], 16.5_f64.ln());
    for tall in folder.summed_and_sampled("match tall.csv --start 0,1,-1") {
        assert_pairs(&tall, &[("d1:t1", 12.0 / 16.5), ("d3:none", 14.0 / 16.5)]);
        assert_eq!(tall["optimum"]["state"], json!([0, 1, -1]));
    }
    let total = 16.5 + 2.0 * (5.5 + 5.0) + 4.0;
    assert_pairs(&folder.sampled("match wide.csv --unmatched 2"), &[("t1:none", 14.0 / total)]);
}

#[test]
fn a_list_is_read_with_or_without_its_header() {
    let folder = Folder::with(&[
        ("named.csv", "left,right,weight\nl1,r1,9\nl1,r2,2\nl2,r1,3\nl2,r2,1\n"),
        ("turned.csv", "weight,note,right,left\n9,a,r1,l1\n2,b,r2,l1\n3,c,r1,l2\n1,d,r2,l2\n"),
        ("bare.txt", "0 1 2\n0 0 9\n1 0 3\n1 1 1\n"),
        ("logs.csv", "a,x,0\na,y,-inf\nb,x,0\n"),
    ]);
    assert_pairs(&folder.json("match named.csv --list"), &[("l1:r1", 0.6)]);
    assert_pairs(&folder.json("match turned.csv --list"), &[("l1:r1", 0.6)]);
    assert_pairs(&folder.json("match bare.txt --list"), &[("0:0", 0.6)]);
    let logs = folder.json("match logs.csv --list --log-weights --unmatched 2");
    assert_pairs(&logs, &[("a:x", 0.25), ("b:none", 0.75)]);
}

#[test]
fn labels_stay_as_typed_and_a_list_needs_its_flag() {
    let folder = Folder::with(&[
        ("cases.csv", "left,right,weight,\nAnn,x,1,\nann,y,2,\n"),
        ("numbers.txt", "1 7 9.5\n1 8 2.5\n2 7 3.5\n2 8 1.5\n"),
    ]);
    let warnings = |command: &str| folder.json(command)["warnings"].to_string();
    assert!(warnings("match cases.csv --list").contains("`Ann` and `ann` count as different"));
    folder.refuses("match numbers.txt", "pass --list");
}

#[test]
fn a_bad_list_is_refused_by_place() {
    let cases = [
        ("left,right,weight\n", "the list is empty"),
        ("a,x,1\nb,y,-2\n", "line 2"),
        ("a,x,1\nb,y,2\na,x,3\n", "already on line 1"),
        ("a,x,1\nb,,2\n", "label is missing"),
        ("a,x\nb,y\n", "3 columns"),
        ("a,x,1.25\nb,y,2.5\nc,y,2.125\nTotal,all,5.875\n", "line 4: this row holds the sum"),
        ("a,x,1\nb,x,2\nc,y,1\nc,z,1\n", "rows `a`, `b` have weight in only 1 column"),
    ];
    for (list, named) in cases {
        Folder::with(&[("list.csv", list)]).refuses("match list.csv --list", named);
    }
    let folder = Folder::with(&[("list.csv", "a,x,1\n")]);
    folder.refuses("match list.csv --list --unmatched -1", "staying unmatched");
    folder.refuses("match list.csv --list --sampler tabu", "name no sampler");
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
    folder.refuses("match wide.txt --exchangeable 9", "square");
    folder.refuses("match band.txt --start 2,1,0", "row 0 with column 2");
    folder.refuses("match band.txt --exchangeable 9 --start 2,1,0", "observed");
    folder.refuses("match band.txt --exchangeable 9 --sampler sweep", "not reversible");
    folder.refuses("match band.txt --exchangeable 9 --ess 10", "--ess");
    folder.refuses("match band.txt --exchangeable 9 --effort -1", "effort is -1");
    folder.refuses("match band.txt --exchangeable 0", "draws is 0");
}
