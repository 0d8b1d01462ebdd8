use crate::common::{Folder, assert_near};

#[test]
fn a_path_has_its_exact_energy_and_best_cut() {
    let folder = Folder::with(&[("path.txt", "4 3\n1 2 1\n2 3 -2\n3 4 1\n")]);
    let summary = folder.json("ising path.txt --format maxcut --beta 0.5");
    assert_near(&summary["statistics"]["energy"], -2.0 * 0.5_f64.tanh() - 2.0 * 1.0_f64.tanh());
    assert_eq!((&summary["converged"], &summary["best"]["objective"]), (&true.into(), &2.0.into()));
    assert_eq!(summary["marginals"][3]["name"], "4");
    assert!(folder.text("ising path.txt --format maxcut").contains("Converged"));
}

#[test]
fn bits_are_reported_as_bits() {
    let folder = Folder::with(&[("one.coo", "# vartype=BINARY\n7 7 1.5\n")]);
    let summary = folder.json("ising one.coo");
    assert_near(&summary["marginals"][0], 1.0 / (1.0 + 1.5_f64.exp()));
    assert_eq!(summary["best"]["state"], serde_json::json!([0]));
}

#[test]
fn a_symmetric_spin_matrix_counts_its_pairs_as_told() {
    let folder = Folder::with(&[("j.csv", "a,b\n0,0.4\n0.4,0\n")]);
    folder.refuses("ising j.csv --format matrix", "--vartype");
    folder.refuses("ising j.csv --format matrix --vartype spin", "--pairs");
    for (pairs, coupling) in [("once", 0.4_f64), ("twice", 0.8)] {
        let command = format!("ising j.csv --format matrix --vartype spin --pairs {pairs}");
        let summary = folder.json(&command);
        assert_near(&summary["statistics"]["energy"], -coupling * coupling.tanh());
        assert_eq!(summary["marginals"][1]["name"], "b");
        assert!(folder.text(&command).contains(&format!("counted {pairs}")));
    }
}

#[test]
fn bad_input_exits_with_status_two() {
    let folder = Folder::with(&[
        ("good.txt", "2 1\n1 2 1\n"),
        ("range.txt", "2 1\n1 3 1\n"),
        ("nan.txt", "2 1\n1 2 NaN\n"),
        ("empty.txt", ""),
    ]);
    folder.refuses("ising absent.txt --format maxcut", "absent.txt");
    folder.refuses("ising empty.txt --format maxcut", "empty");
    folder.refuses("ising range.txt --format maxcut", "line 2");
    folder.refuses("ising nan.txt --format maxcut", "line 2");
    folder.refuses("ising good.txt", "--format");
    folder.refuses("ising good.txt --format maxcut --beta -1", "beta is -1");
    folder.refuses("ising good.txt --format maxcut --start -1,0", "entry 1");
    folder.refuses("ising good.txt --format maxcut --sampler gibbs", "zanella");
}

#[test]
fn mirror_modes_under_a_weak_field_get_their_weights() {
    let (spins, coupling, field) = (10_i32, -0.6, 0.02);
    let pairs = (0..spins).flat_map(|i| (0..=i).map(move |j| (i, j)));
    let line = |(i, j)| format!("{i} {j} {}\n", if i == j { field } else { coupling });
    let folder = Folder::with(&[("model", &pairs.map(line).collect::<String>())]);
    let sums = (0..1_u32 << spins).map(|state| f64::from(2 * state.count_ones() as i32 - spins));
    let weight = |sum: f64| (-0.5 * coupling * sum * sum - field * sum).exp();
    let exact =
        sums.clone().map(|sum| sum * weight(sum)).sum::<f64>() / sums.map(weight).sum::<f64>();
    for sampler in ["sweep", "tabu", "zanella", "coordinate"] {
        let flags = format!("--format coo --vartype spin --sampler {sampler}");
        let summary = folder.json(&format!("ising model {flags} --start 1,1,1,1,1,1,1,1,1,1"));
        assert_near(&summary["statistics"]["magnetization"], exact);
    }
}
