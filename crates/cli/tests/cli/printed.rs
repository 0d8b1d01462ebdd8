//! What the printed summary and the report show, and in which order.

use crate::common::Folder;

const FACILITY: &str = "facility --sites sites.csv --users users.csv --decay 0.1 --cost 2";

#[test]
fn the_answer_leads_and_one_line_says_how_it_was_found() {
    let folder = Folder::with_examples();
    let calls = [
        ("network boiler.bif", "Probabilities", false),
        ("dpp points.csv --length-scale 1 --size 4", "One subset that was drawn", false),
        ("match weights.txt", "The likeliest link of each row", false),
        (FACILITY, "Sites most often open", true),
        ("ising projects.coo", "energy", true),
    ];
    for (call, answer, has_objective) in calls {
        let text = folder.text(call);
        let paragraphs = Vec::from_iter(text.split("\n\n"));
        assert!(paragraphs[1].contains(answer), "{text}");
        let ending = Vec::from_iter(paragraphs[paragraphs.len() - 1].lines());
        let is_exact = ending[0].starts_with("Summed exactly");
        assert!(is_exact || ending[0].starts_with("Sampled by"), "{text}");
        assert!(ending[1].starts_with("Converged"), "{text}");
        assert_eq!([text.contains("ESS"), text.contains("R-hat")], [!is_exact; 2], "{text}");
        assert_eq!(text.contains("Best objective"), has_objective, "{text}");
    }
}

#[test]
fn printed_states_name_their_members() {
    let folder = Folder::with(&[("pair.coo", "# vartype=BINARY\na a -2\nb b 1\nc c -1\n")]);
    let best = "Best objective: -3, in the state where these variables are 1: a, c\n";
    assert!(folder.text("ising pair.coo").contains(best));
    let text = Folder::with_examples().text("dpp points.csv --length-scale 1 --size 4");
    let subset = text.lines().find_map(|line| line.strip_prefix("One subset that was drawn: "));
    assert_eq!(subset.unwrap().split(", ").count(), 4);
}

#[test]
fn a_report_names_its_input_and_folds_its_notes_below_the_results() {
    let folder = Folder::with_examples();
    std::fs::create_dir(folder.path("private")).unwrap();
    std::fs::rename(folder.path("projects.coo"), folder.path("private/a&b.coo")).unwrap();
    folder.text("ising private/a&b.coo --beta 0.01 --sampler zigzag --out results");
    let page = folder.read("results/report.html");
    assert!(page.contains("<h1>skewjump report on a&#38;b.coo</h1>") && !page.contains("private"));
    let places = ["magnetization", "<details>", "gains nothing", "</details>"];
    assert!(places.map(|text| page.find(text).expect(text)).is_sorted());
}
