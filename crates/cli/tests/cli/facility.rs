use crate::common::{Folder, assert_near};

const FILES: &str = "facility --sites sites.csv --users users.csv";

fn town() -> Folder {
    // The users' columns are in the other order, and the second user is halfway between the sites.
    let (sites, users) = ("name,x,y\nwest,0,0\neast,2,0\n", "y,x\n0,0\n0,1\n");
    Folder::with(&[("sites.csv", sites), ("users.csv", users), ("line.txt", "1.5\n2.5\n")])
}

#[test]
fn two_sites_have_their_exact_probabilities() {
    for (flags, penalty) in [("", 0.0), ("--capacity 1 --overload-cost 0.8", 0.8)] {
        let command = format!("{FILES} --decay 0.5 --cost 0.3 --ess 5000 {flags}");
        let weight =
            |first: f64, size: f64| (first + (-0.5_f64).exp() - 0.3 * size - penalty).exp();
        let (west, east, both) =
            (weight(1.0, 1.0), weight((-2.0_f64).exp(), 1.0), weight(1.0, 2.0));
        let total = 1.0 + west + east + both;
        for summary in town().summed_and_sampled(&command) {
            assert_eq!(summary["marginals"][1]["name"], "east");
            assert_near(&summary["marginals"][1], (east + both) / total);
            assert_near(&summary["statistics"]["size"], (west + east + 2.0 * both) / total);
            if penalty > 0.0 {
                assert_near(&summary["overload"], 1.0 - 1.0 / total);
            }
        }
    }
}

#[test]
fn bad_input_exits_with_status_two() {
    let folder = town();
    folder.refuses(&format!("{FILES} --decay -1 --cost 1"), "decay is -1");
    folder.refuses(&format!("{FILES} --decay 1 --cost inf"), "cost is inf");
    folder.refuses(&format!("{FILES} --decay 1 --cost 1 --capacity 3"), "--overload-cost");
    folder.refuses("facility --sites sites.csv --users line.txt --decay 1 --cost 1", "the users 1");
}

#[test]
fn an_empty_set_that_single_moves_cannot_reach_is_weighed() {
    let sites: String = (0..12).map(|site| format!("{site}.5\n")).collect();
    let folder = Folder::with(&[("sites.csv", &sites), ("users.csv", &sites.repeat(2))]);
    let flags = "--decay 0.3 --capacity 5 --overload-cost 2";
    let [summed, sampled] = folder.summed_and_sampled(&format!("{FILES} {flags} --cost 4"));
    assert_eq!(sampled["converged"], true);
    assert_near(
        &sampled["statistics"]["size"],
        summed["statistics"]["size"]["mean"].as_f64().unwrap(),
    );
    assert_eq!(folder.sampled(&format!("{FILES} {flags} --cost 1"))["converged"], true);
}

#[test]
fn a_size_open_sites_and_weights_have_their_exact_answers() {
    // The sites are so far apart that each adds its own user's weight.
    let folder = Folder::with(&[
        ("sites.csv", "name,x,y\nNorth,0,100\nSouth,0,-100\nEast,100,0\n"),
        ("users.csv", "x,demand,y\n0,1,100\n0,2.5,-100\n100,0.5,0\n"),
        ("owing.csv", "x,y,demand\n0,0,1\n0,1,-2\n"),
    ]);
    let command = "facility --sites sites.csv --users users.csv --decay 1 --weights demand";
    let logistic = |log_odds: f64| 1.0 / (1.0 + (-log_odds).exp());
    for free in folder.summed_and_sampled(&format!("{command} --cost 1 --open north")) {
        assert_eq!([&free["marginals"][0]["mean"], &free["marginals"][0]["mcse"]], [1.0, 0.0]);
        assert_near(&free["marginals"][1], logistic(1.5));
    }
    for flag in ["", "--temper"] {
        let fixed = folder.json(&format!("{command} --size 2 --open North {flag}"));
        assert_near(&fixed["statistics"]["log_density"], 1.5 + 2.0 * logistic(2.0));
        assert_near(&fixed["log_z"], (3.5_f64.exp() + 1.5_f64.exp()).ln());
    }
    for full in folder.summed_and_sampled(&format!("{command} --size 3")) {
        assert_eq!(full["converged"], true);
    }
    folder.refuses(&format!("{command} --size 4"), "only 3 sites");
    folder.refuses(&format!("{command} --size 1 --open West"), "no site is called `West`");
    folder.refuses(&format!("{} --size 1", command.replace("users.csv", "owing.csv")), "line 3");
    folder.refuses(command, "--cost");
}
