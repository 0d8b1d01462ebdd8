use crate::common::Folder;

#[test]
fn the_three_kinds_of_stillness_are_told_apart() {
    let rows = (0..40).map(|row| {
        let chain = row / 20;
        format!("{chain},1,{},{chain}\n", chain * (row % 3))
    });
    let table = format!("chain,same,stuck,apart\n{}", rows.collect::<String>());
    let summary = Folder::with(&[("draws.csv", &table)]).json("diagnose draws.csv");
    let variation = |name: &str| summary["statistics"][name]["variation"].as_str().unwrap();
    assert_eq!(
        ["same", "stuck", "apart"].map(variation),
        ["constant", "stuck_in_some_chains", "constant_at_different_values"]
    );
    assert_eq!(summary["converged"], false);
}
