use serde_json::Value;

use crate::common::{Folder, assert_near};

/// Three variables of which the first two must differ. The weights of the allowed states add up to 30.
const UAI: &str = "MARKOV 3  2 2 3  2  2 0 1  2 2 1  4 0 1 2 0  6 1 2 3 4 5 6";

#[test]
fn a_bayesian_network_is_exact_and_says_so() {
    let folder = Folder::with_examples();
    let summary = folder.json("network boiler.bif --observe alarm=on --observe winter=yes");
    let alarm_without_leak = 0.85 * 0.04 + 0.13 * 0.2 + 0.02 * 0.7;
    let (with_leak, without) = (0.4 * 0.05 * 0.9, 0.4 * 0.95 * alarm_without_leak);
    assert_near(&summary["log_z"], f64::ln(with_leak + without));
    assert_near(&summary["marginals"][3], with_leak / (with_leak + without));
    let marginals = summary["marginals"].as_array().unwrap();
    assert_eq!((marginals.len(), &marginals[3]["name"]), (14, &"leak=yes".into()));
    assert_eq!((&marginals[13]["name"], &marginals[13]["mean"]), (&"alarm=on".into(), &1.0.into()));
    assert_eq!((&summary["plan"]["exact"], &summary["converged"]), (&true.into(), &true.into()));
    assert!(folder.text("network boiler.bif").contains("Converged, and exact"));

    let sampled =
        folder.json("network boiler.bif --observe alarm=on,winter=yes --temper --ess 200");
    assert_eq!(sampled["plan"]["exact"], false);
    assert_near(&sampled["log_z"], f64::ln(with_leak + without));
    for (marginal, exact) in sampled["marginals"].as_array().unwrap().iter().zip(marginals) {
        assert_eq!(marginal["name"], exact["name"]);
        assert_near(marginal, exact["mean"].as_f64().unwrap());
    }
    let keys = |summary: &Value| {
        Vec::from_iter(
            summary.as_object().unwrap().keys().filter(|&key| key != "tempering").cloned(),
        )
    };
    assert_eq!(keys(&summary), keys(&sampled));
}

#[test]
fn a_folder_gets_the_competitions_files() {
    let folder = Folder::with(&[("a.uai", UAI), ("a.evid", "1 2 0")]);
    let command = "network a.uai --evidence a.evid --out results --checkpoint saved";
    let [first, again] = [(); 2].map(|()| folder.json(command));
    assert_eq!(
        (&first["marginals"], &first["marginals"][4]["name"]),
        (&again["marginals"], &"2=0".into())
    );
    let numbers = |name: &str| -> Vec<f64> {
        folder
            .read(name)
            .split_whitespace()
            .skip(1)
            .map(|word| (word.parse::<f64>().unwrap() * 1e6).round() / 1e6)
            .collect()
    };
    assert_eq!(
        numbers("results/network.MAR"),
        [3.0, 2.0, 0.5, 0.5, 2.0, 0.5, 0.5, 3.0, 1.0, 0.0, 0.0]
    );
    assert_eq!(numbers("results/network.PR"), [0.60206]);
    assert!(folder.read("results/report.html").contains("How sure the variables are"));
    assert_eq!(folder.read("results/draws.csv").lines().count(), 1025);
    folder.refuses(
        "network a.uai --evidence a.evid --checkpoint saved --no-exact",
        "exact true, not false",
    );

    // Without log Z, the earlier run's must not stay.
    folder.json("network a.uai --no-exact --ess 100 --out results --overwrite");
    assert!(
        folder.path("results/network.MAR").exists() && !folder.path("results/network.PR").exists()
    );
}

#[test]
fn states_may_hold_any_sign() {
    let bif = "variable a { type discrete [ 3 ] { <5, >=7.5, \"x,y\" }; } probability ( a ) { table .2 .3 .5; }";
    let folder = Folder::with(&[("a.bif", bif)]);
    assert_near(&folder.json("network a.bif --observe a=>=7.5")["log_z"], 0.3_f64.ln());
    assert_near(&folder.json("network a.bif --observe a=x,y")["log_z"], 0.5_f64.ln());
}

#[test]
fn bad_input_exits_with_status_two() {
    let folder = Folder::with(&[("a.uai", UAI), ("a.evid", "1 5 0")]);
    folder.refuses(
        "network a.uai --observe 0=1,1=1",
        "the evidence is impossible: the table of `0`, `1`",
    );
    folder.refuses("network a.uai --observe 3=0", "no variable `3`");
    folder.refuses("network a.uai --observe 2=3", "no state `3`");
    folder.refuses("network a.uai --observe 2", "expected NAME=STATE");
    folder.refuses("network a.uai --evidence a.evid", "a.evid, line 1: there is no variable 5");
    let forbidden = "the start is forbidden: the table of `0`, `1`";
    folder.refuses("network a.uai --start 0,0,0", forbidden);
    folder.refuses("network a.uai --start 0,0,0 --temper", forbidden);
    folder.refuses("network a.evid", "`MARKOV` or `BAYES`");
}
