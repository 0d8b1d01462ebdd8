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

#[test]
fn a_note_on_the_file_reaches_the_json_and_is_no_complaint() {
    let rows: String = (0..2000_u64).map(|row| format!("{}\n", row.pow(3) % 1009)).collect();
    let folder = Folder::with(&[("draws.csv", &format!("Draws of my model\n\nx\n{rows}"))]);
    let summary = folder.json("diagnose draws.csv");
    assert!(summary["warnings"][0].as_str().unwrap().contains("title"), "{summary}");
    assert!(folder.text("diagnose draws.csv").contains("Converged"));
}
