//! What `select` prints, saves and refuses beyond inclusion. Python's tests hold the numbers to exact answers.

use crate::common::Folder;

fn folder() -> Folder {
    let row = |row: u32| {
        let (dose, site) = (1 + row % 7, ["east", "7", "west"][row as usize % 3]);
        let (effect, cured) = (f64::from(2 * dose + row % 5), ["no", "yes"][usize::from(dose > 3)]);
        format!("{dose},{site},{},{effect},{cured},{}\n", row % 4, row % 2)
    };
    let table =
        "dose,site,count,effect,cured,flag\n".to_owned() + &(0..42).map(row).collect::<String>();
    Folder::with(&[
        ("data.csv", &table),
        ("new.csv", "Site,id,dose\nwest,a,3\neast,b,5\n"),
        ("numeric.csv", "dose,site\n3,7\n"),
        ("unseen.csv", "dose,site\n3,east\n3,north\n"),
        ("short.csv", "dose\n3\n"),
        ("gap.csv", "dose,site\n3,east\n,west\n"),
        ("zero.csv", "dose,site\n0,east\n"),
        ("huge.csv", "dose,site\n1e308,east\n"),
        ("owing.csv", "x,y,w\n1,2,1\n2,5,-1\n4,3,1\n"),
        ("shares.csv", "x,y,w\n1,2,0.5\n2,5,0.2\n4,3,0.3\n"),
    ])
}

const LINEAR: &str = "select data.csv --ess 100 --response effect --drop count,cured,flag";

#[test]
fn the_columns_lead_and_the_two_kinds_of_error_have_their_names() {
    let folder = folder();
    let text = folder.text(&format!("{LINEAR} --predict new.csv --out results"));
    let phrases =
        ["Columns", "MC error", "posterior sd", "95% credible interval", "likeliest models", "R²"];
    let phrases = [
        &phrases[..],
        &["Median-probability model: dose", "95% predictive interval", "Summed exactly"],
    ];
    let places: Vec<usize> =
        phrases.concat().iter().map(|phrase| text.find(phrase).expect(phrase)).collect();
    assert!(places.is_sorted(), "{text}");
    let first = &folder.read_json("results/summary.json")["predictions"][0];
    let saved = folder.read("results/predictions.csv");
    assert!(
        saved.starts_with(&format!("mean,mcse,sd,low,high\n{},", first["mean"]))
            && saved.lines().count() == 3
    );
    assert!(
        folder.read("results/report.html").contains("Coefficients, with 95% credible intervals")
    );
    assert_eq!(
        folder.json(&format!("{LINEAR} --predict numeric.csv"))["predictions"]
            .as_array()
            .unwrap()
            .len(),
        1
    );
}

#[test]
fn the_response_chooses_the_family() {
    let folder = folder();
    let warnings = |flags: &str| {
        let summary = folder.json(&format!("select data.csv --ess 20 --drop count,effect,{flags}"));
        format!("{} {}", summary["target"], summary["warnings"])
    };
    let text = warnings("flag --response cured");
    assert!(
        text.contains("log odds that `cured` is `yes`") && text.contains("separated by `dose`"),
        "{text}"
    );
    assert!(
        text.contains("--group-levels")
            && !warnings("flag --response cured --group-levels").contains("--group")
    );
    assert!(warnings("cured --response flag").contains("log odds that `flag` is `1`"));
    assert!(!warnings("cured --response flag --family gaussian").contains("log odds"));
}

#[test]
fn bad_input_is_named() {
    let folder = folder();
    for (flags, named) in [
        ("--predict unseen.csv", "unseen.csv: `site` is `north` in data row 2"),
        ("--predict short.csv", "no column is named `site`"),
        ("--predict gap.csv", "line 3"),
        ("--predict zero.csv --log dose", "`dose` is 0 in data row 1"),
        ("--predict huge.csv", "overflows"),
        ("--family binomial", "exactly two"),
        ("--family poisson", "gaussian or binomial"),
        ("--prior jeffreys", "zellner-siow"),
        ("--prior hyper-g --g 2", "only the g-prior"),
        ("--weights site", "expected a number"),
        ("--weights effect", "cannot be the weights"),
        ("--group-levels --start 0,1,0", "selected with the rest of `site`"),
        ("--group-levels --interactions --heredity --start 1,0,0,1,1", "needs entry"),
    ] {
        folder.refuses(&format!("{LINEAR} {flags}"), named);
    }
    for (flags, named) in [
        ("data.csv --response site", "has 3 classes, `7`, `east`, `west`"),
        ("data.csv --response count --family binomial", "has 4 classes"),
        ("data.csv --response cured --family gaussian", "needs --family binomial"),
        ("data.csv --response cured --prior bic", "has one prior"),
        ("data.csv --response cured --sampler tabu", "name no sampler"),
        ("owing.csv --response y --weights w", "`w` is -1 in data row 2"),
        (
            "shares.csv --response y --weights w --weight-kind counts",
            "the number of times that its row was seen",
        ),
    ] {
        folder.refuses(&format!("select {flags}"), named);
    }
}
