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
    for summary in folder.summed_and_sampled("dpp good.csv") {
        assert_eq!(summary["marginals"][0]["name"], "a");
        assert_near(&summary["marginals"][0], 0.6);
    }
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

#[test]
fn features_and_a_fixed_size_have_exact_answers() {
    // The pairs have the determinants 1, 4 and 1.
    let folder = Folder::with(&[("features.csv", "name,u,v\na,1,0\nb,0,1\nc,1,2\n")]);
    let pairs = folder.json("dpp features.csv --features --size 2 --out results");
    assert_eq!([&pairs["converged"], &pairs["plan"]["exact"]], [true, true]);
    assert_eq!(pairs["marginals"][1]["name"], "b");
    assert_near(&pairs["marginals"][1], 2.0 / 6.0);
    assert_near(&pairs["log_z"], 6_f64.ln());
    for flags in ["", "--no-exact", "--sampler tabu", "--sampler sweep", "--temper"] {
        let run = folder.json(&format!("dpp features.csv --features --size 2 {flags}"));
        assert_eq!(run["plan"]["exact"], flags.is_empty());
        assert_near(&run["marginals"][1], 2.0 / 6.0);
        assert_near(&run["statistics"]["size"], 2.0);
        assert_near(&run["statistics"]["log_density"], 4_f64.ln() * 4.0 / 6.0);
    }
    assert_near(&folder.json("dpp features.csv --features")["statistics"]["size"], 19.0 / 14.0);
    folder.refuses("dpp features.csv --features --size 3", "rank is 2");
    folder.refuses("dpp features.csv --features --size 4", "only 3 items");
}

#[test]
fn small_subsets_of_many_items_are_written_as_their_members() {
    let row = |item: u32| format!("{},{},0.5\n", f64::from(item).sin(), f64::from(item).cos());
    let folder = Folder::with(&[("many.csv", &(0..5000).map(row).collect::<String>())]);
    let command = "dpp many.csv --features --size 3 --checkpoint saved --out results";
    assert_eq!(folder.json(command)["best"], folder.json(command)["best"]);
    let draws = folder.read("results/draws.csv");
    assert!(draws.lines().next().unwrap().ends_with("member_1,member_2,member_3"));
    let subsets: std::collections::HashSet<_> =
        draws.lines().map(|line| line.splitn(5, ',').last()).collect();
    assert!(subsets.len() > 1000 && subsets.len() == draws.lines().count());
}
