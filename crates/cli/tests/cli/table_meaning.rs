//! Tables, points and matchings whose meaning a reader could mistake. Each is read rightly, or is
//! refused with what settles it. The expected values are by enumeration.

use serde_json::Value;

use crate::common::Folder;

fn files() -> Folder {
    Folder::copy_of(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases/files"))
}

/// Holds the first estimates of a list to answers that are known to three decimals or more.
fn assert_means(estimates: &Value, expected: &[f64]) {
    for (place, exact) in expected.iter().enumerate() {
        let estimate = &estimates[place];
        let [mean, mcse] = ["mean", "mcse"].map(|key| estimate[key].as_f64().unwrap());
        assert!((mean - exact).abs() <= 4.0 * mcse + 5e-4, "{estimate} for {exact}");
    }
}

fn assert_marginals(folder: &Folder, command: &str, expected: &[f64]) -> Value {
    let summary = folder.json(command);
    assert_eq!(summary["converged"], true, "{command}");
    assert_means(&summary["marginals"], expected);
    summary
}

fn names(summary: &Value) -> Vec<&str> {
    summary["marginals"]
        .as_array()
        .unwrap()
        .iter()
        .map(|found| found["name"].as_str().unwrap())
        .collect()
}

fn assert_pair(summary: &Value, name: &str, exact: f64) {
    let place = names(summary).iter().position(|found| *found == name);
    assert_means(&Value::from(vec![summary["marginals"][place.expect(name)].clone()]), &[exact]);
}

fn edit(folder: &Folder, name: &str, change: impl FnOnce(String) -> String) {
    std::fs::write(folder.path(name), change(folder.read(name))).unwrap();
}

#[test]
fn an_unclear_column_is_refused_with_the_flag_that_settles_it() {
    let folder = files();
    let cases: [(&str, &str, &str, &[f64]); 6] = [
        ("thousands.csv", "decimals or thousands; pass --decimal", "--decimal point", &[0.9779]),
        (
            "thousands-point.csv",
            "decimals or thousands; pass --decimal",
            "--decimal comma",
            &[1.0, 0.3048],
        ),
        ("units.csv", "found `6 kg`; pass --numeric", "--numeric x", &[1.0, 0.2734]),
        ("sorted-id.csv", "`id` numbers the rows: pass --drop", "--drop id", &[0.9995, 0.2916]),
        (
            "survey-weights.csv --weights w",
            "pass --weight-kind relative",
            "--weight-kind relative",
            &[0.9943, 0.2642],
        ),
        (
            "mixed-levels.csv --group-levels",
            "found `3+`; pass --factor",
            "--factor c",
            &[0.974, 0.964],
        ),
    ];
    for (input, refusal, flag, inclusion) in cases {
        let command = format!("select {input} --response y");
        folder.refuses(&command, refusal);
        assert_marginals(&folder, &format!("{command} {flag}"), inclusion);
    }
    let counted =
        folder.json("select survey-weights.csv --response y --weights w --weight-kind counts");
    assert!(counted["target"].as_str().unwrap().contains("count as 4839"));
    assert_eq!(
        names(&folder.json("select sorted-id.csv --response y --numeric id")),
        ["id", "x", "z"]
    );
}

#[test]
fn a_table_that_must_be_mended_says_how() {
    let folder = files();
    folder.refuses("select total-first.csv --response y", "line 2: this row holds the sum");
    edit(&folder, "total-first.csv", |text| text.replace("Total,775,728,719,2381\n", ""));
    assert_marginals(&folder, "select total-first.csv --response y", &[1.0, 0.2292, 0.2289]);

    folder.refuses(
        "select level-case.csv --response y",
        "`Yes` and `YES` may be one category or two; pass --factor",
    );
    assert_eq!(names(&folder.json("select level-case.csv --response y --factor t")).len(), 4);
    edit(&folder, "level-case.csv", |text| text.to_lowercase());
    assert_marginals(&folder, "select level-case.csv --response y", &[0.7515, 0.478]);

    folder.refuses("select zero-formulas.xlsx --response y", "recalculate the workbook");
}

#[test]
fn a_response_with_two_values_is_logistic() {
    let folder = files();
    let summary = folder.json("select true-false.csv --response y --predict true-false-new.csv");
    assert_means(&summary["predictions"], &[0.0063, 0.9968]);
    let reversed = folder
        .json("select true-false.csv --response y --predict true-false-new.csv --event FALSE");
    assert_means(&reversed["predictions"], &[0.9937, 0.0032]);
    folder.refuses("select true-false.csv --response y --g 5", "--family gaussian");

    assert!(folder.text("select yes-no.csv --response y").contains("`y` is `Yes` and not `no`"));
    assert!(
        folder
            .text("select yes-no.csv --response y --event no")
            .contains("`y` is `no` and not `Yes`")
    );
    folder.refuses("select yes-no.csv --response y --event maybe", "--event must be one of them");
}

#[test]
fn new_rows_take_their_types_from_the_table() {
    let folder = files();
    let summary = folder.json("select none-level.csv --response y --predict none-level-new.csv");
    assert_means(&summary["predictions"], &[0.131]);
    let codes =
        &folder.json("select codes.csv --response y --predict codes-new.csv")["predictions"];
    assert!(codes[0] == codes[2] && codes[0]["mean"].as_f64() < codes[1]["mean"].as_f64());
    folder.refuses(
        "select line.csv --response y --predict line-new.csv",
        "line 3: this row is empty",
    );

    std::fs::write(folder.path("grams.csv"), "x,z\n500 g,0\n").unwrap();
    folder.refuses("select units.csv --response y --numeric x --predict grams.csv", "is in `g`");
}

#[test]
fn ordinary_tables_are_read() {
    let folder = files();
    assert_eq!(names(&folder.json("select semicolon-end.csv --response y --drop tags")), ["x"]);
    assert_eq!(names(&folder.json("select zip-time.xlsx --response y")), ["x"]);
    assert_eq!(names(&folder.json("select midnight.xlsx --response y")), ["c"]);

    let printed = folder.text("select bidi.csv --response y");
    assert!(printed.contains("a\\u{202e}bc") && !printed.contains('\u{202e}'), "{printed}");
    assert!(folder.text("select wrapped.csv --response y --out saved").contains("\nWeight (kg) "));
    assert_eq!(folder.read_json("saved/manifest.json")["variables"][0], "Weight\n(kg)");
}

#[test]
fn coordinates_go_by_their_names() {
    let folder = files();
    let near = [0.2908, 0.2373, 0.484, 0.2282, 0.3465, 0.2832];
    assert_marginals(&folder, "dpp xy-extra.csv --length-scale 1", &near);

    let features = "dpp feature-dropped.csv --features";
    folder.refuses(features, "`atomic_number` may be labels or data; pass --coordinates");
    let all = format!("{features} --coordinates atomic_number,radius,charge");
    assert_marginals(&folder, &all, &[0.4032, 0.2902, 0.1575, 0.2655, 0.6701]);

    let sites = folder
        .json("facility --sites site-ids.csv --users by-position-users.csv --decay 0.1 --cost 2");
    assert_eq!(names(&sites), ["02134", "00501", "617700169958293503"]);
}

#[test]
fn unclear_places_are_refused() {
    let (folder, open) = (files(), [0.1192, 0.9753, 0.1192]);
    let facility = |sites: &str, users: &str| {
        format!("facility --sites {sites} --users {users} --decay 0.1 --cost 2")
    };
    let crossed = facility("by-position-sites.csv", "by-position-users.csv");
    folder.refuses(&crossed, "are the same coordinates; pass --coordinates");
    assert_marginals(&folder, &format!("{crossed} --coordinates laenge,breite,x,y"), &open);

    let workbook = facility("two-sheets.xlsx", "two-sheets.xlsx");
    folder.refuses(&workbook, "2 sheets hold data; pass --sheet");
    assert_marginals(&folder, &format!("{workbook} --sheet sites --sheet users"), &open);

    let commented = facility("hash-sites.csv", "by-position-users.csv");
    folder
        .refuses(&commented, "line 4: this line starts with `#`, so it may be a comment or a row");
    edit(&folder, "hash-sites.csv", |text| text.replace("# closed,8,1\n", ""));
    assert_marginals(&folder, &commented, &open);
}

#[test]
fn degrees_are_no_plane() {
    let folder = files();
    let tables = "facility --sites latlon-sites.csv --users latlon-users.csv --cost 1";
    folder.refuses(&format!("{tables} --decay 0.5"), "not a plane; pass --distance km");
    folder.refuses("dpp latlon-users.csv --length-scale 1", "not a plane; pass --distance km");
    let decay = 0.5 / 6371.0088_f64.to_radians().powi(2);
    assert_marginals(
        &folder,
        &format!("{tables} --decay {decay} --distance km"),
        &[0.6725, 0.4449],
    );

    // A quarter of the way round the globe, the arc is a tenth longer than the chord.
    let far = Folder::with(&[("sites.csv", "lon,lat\n179,0\n"), ("users.csv", "lat,lon\n0,-91\n")]);
    let summary = far
        .json("facility --sites sites.csv --users users.csv --cost 0 --decay 1e-8 --distance km");
    let utility = (-1e-8 * (6371.0088 * 90_f64.to_radians()).powi(2)).exp();
    assert_means(&summary["marginals"], &[1.0 / (1.0 + (-utility).exp())]);
}

#[test]
fn lists_and_matrices_are_told_apart() {
    let folder = files();
    assert_pair(&folder.json("match weight-first.csv --list --unmatched 1"), "101:201", 0.407);
    assert_eq!(names(&folder.json("match list.mtx --list")), ["1:2", "2:1"]);
    assert_pair(&folder.json("match accents.csv --list"), "René:q", 6.0 / 7.0);

    let cases = [
        ("list-no-flag.csv", "a matrix or a list of pairs; pass --list", "--list", ("1:1", 0.8)),
        (
            "index-column.csv",
            "an index or data; pass --first-column",
            "--first-column labels",
            ("1:1", 0.7549),
        ),
        ("sparse-logs.mtx --log-weights", "forbidden pairs; pass --list", "--list", ("1:1", 0.937)),
    ];
    for (input, refusal, flag, (pair, exact)) in cases {
        folder.refuses(&format!("match {input}"), refusal);
        assert_pair(&folder.json(&format!("match {input} {flag}")), pair, exact);
    }
    assert!(folder.run("match list-no-flag.csv --first-column data").status.success());
}

#[test]
fn headers_that_hold_numbers_or_lack_a_name_are_headers() {
    let matrix = "101,3,1\n205,1,2\n";
    let folder = Folder::with(&[
        ("corner.csv", &format!(",7,8\n{matrix}")),
        ("pivot.csv", &format!("worker,7,8\n{matrix}")),
        ("series.csv", "level_0,level_1,0\nann,a,3\nann,b,1\nbob,a,1\nbob,b,2\n"),
        ("year.csv", "worker,job,2024\n101,7,3\n101,8,1\n205,7,1\n205,8,2\n"),
        ("freq.csv", "Freq,worker,job\n3,101,7\n1,101,8\n1,205,7\n2,205,8\n"),
        ("from-r.txt", "\"from\" \"to\"\n\"1\" 1 2\n\"2\" 2 3\n"),
        ("numbered.csv", "0,1,2\na,b,1\nb,c,1\n"),
        (
            "gephi.csv",
            "Source,Target,Type,Id,Label,Weight\n1,2,Undirected,0,,1\n2,3,Undirected,1,,1\n",
        ),
    ]);
    for input in ["corner.csv", "pivot.csv", "year.csv --list", "freq.csv --list"] {
        assert_pair(&folder.json(&format!("match {input}")), "101:7", 6.0 / 7.0);
    }
    assert_pair(&folder.json("match series.csv --list"), "ann:a", 6.0 / 7.0);
    for input in [
        "from-r.txt --format maxcut",
        "gephi.csv --format maxcut",
        "numbered.csv --format coo --vartype spin",
    ] {
        let log_z = folder.json(&format!("ising {input}"))["log_z"]["mean"].as_f64().unwrap();
        assert!((log_z - (8.0 * 1_f64.cosh().powi(2)).ln()).abs() < 1e-9, "{input}: {log_z}");
    }
}

#[test]
fn ids_and_totals_are_no_weights() {
    let folder = Folder::with(&[
        ("ids.csv", "student,a,b,c\n317,.3,.1,.2\n101,.1,.5,.1\n205,.2,.2,.6\n"),
        ("totals.csv", ",u,v,w,Total\na,14,15,22,51\nb,24,28,8,60\nc,9,31,17,57\n"),
    ]);
    folder.refuses("match ids.csv", "an index or data; pass --first-column");
    folder.refuses("match totals.csv", "column `Total`: this column holds the sum");
}

#[test]
fn new_rows_have_the_decimal_mark_of_the_table_unless_they_show_their_own() {
    let folder = Folder::with(&[
        ("table.csv", "x;y\n800;1,1\n1.200;1,4\n2.100;2,6\n3.500;3,4\n.;9\n"),
        ("german.csv", "x;z\n1.500;1\n"),
        ("english.csv", "x,z\n1500,0.5\n"),
    ]);
    let predicted = |file| {
        folder.json(&format!("select table.csv --response y --drop-missing --predict {file}"))["predictions"].clone()
    };
    assert_eq!(predicted("german.csv"), predicted("english.csv"));
}

#[test]
fn text_with_a_value_for_most_rows_is_refused() {
    let rows: String = (0..40).map(|row| format!("n{},{}\n", row % 30, row * row % 7)).collect();
    let folder = Folder::with(&[("names.csv", &format!("name,y\n{rows}"))]);
    folder.refuses("select names.csv --response y", "30 different values in 40 rows");
}

#[test]
fn a_small_margin_is_no_weight() {
    for (text, place) in [
        (",x,y\na,1,2\nb,2,1\nTotal,3,3\n", "row `Total`"),
        (",x,y,All\na,1,0,1\nb,0,1,1\nAll,1,1,2\n", "row `All`"),
        (",Sum,x,y\na,0.67,0.33,0.33\nb,1,0.5,0.5\n", "column `Sum`"),
        (",x,y\na,12,7\nb,5,9\nGesamt,17,16\n", "row `Gesamt`"),
        ("2 1 1 4\n1 2 1 4\n1 1 3 5\n", "column 4"),
    ] {
        let folder = Folder::with(&[("weights.csv", text)]);
        folder.refuses("match weights.csv", &format!("{place} of the weights holds the sum"));
    }
    for text in [
        ",x,y\na,1,2\nb,2,1\nc,3,3\n",
        ",x,y\nShell,1,2\nBP,2,1\nTotal,4,1\n",
        "1 2 3\n2 4 6\n3 6 9\n",
        "0.37 0.37\n0.52 0.52\n0.11 0.11\n",
    ] {
        let folder = Folder::with(&[("weights.csv", text)]);
        assert!(folder.run("match weights.csv --ess 50").status.success(), "{text}");
    }
}

#[test]
fn counts_that_come_first_are_no_labels() {
    let rows = "3,101,7\n1,101,8\n1,205,7\n2,205,8\n";
    let folder = Folder::with(&[
        ("n.csv", &format!("n,worker,job\n{rows}")),
        ("sorted.csv", "qty,worker,job\n1,101,8\n1,205,7\n2,205,8\n3,101,7\n"),
        ("named.csv", &format!("weight,worker,job\n{rows}")),
        ("ends.csv", "from,to,hours\n205,8,2\n101,7,3\n101,8,1\n205,7,1\n"),
    ]);
    for file in ["n.csv", "sorted.csv"] {
        folder.refuses(&format!("match {file} --list"), "may be in another order; name them");
    }
    for file in ["named.csv", "ends.csv"] {
        assert_pair(&folder.json(&format!("match {file} --list")), "101:7", 6.0 / 7.0);
    }
}

#[test]
fn a_year_is_no_coupling() {
    for text in [
        "source,target,year\na,b,2019\nb,c,2021\n",
        ",source,target,year\n0,a,b,2019\n1,b,c,2021\n",
        "\tsource\ttarget\tyear\n0\ta\tb\t2019\n1\tb\tc\t2021\n",
        "\"from\" \"to\" \"year\"\n\"1\" 1 2 2019\n\"2\" 2 3 2021\n",
    ] {
        let folder = Folder::with(&[("edges.csv", text)]);
        for format in ["maxcut", "coo --vartype spin"] {
            folder.refuses(
                &format!("ising edges.csv --format {format}"),
                "under `year` may be weights",
            );
        }
    }
    for (name, sign) in [("J", ""), ("x", ""), ("Freq", ""), ("edge_weight", ""), ("affinity", "-")]
    {
        let folder = Folder::with(&[("edges.csv", &format!("i,j,{name}\n1,2,{sign}2\n2,3,1\n"))]);
        let log_z =
            folder.json("ising edges.csv --format maxcut")["log_z"]["mean"].as_f64().unwrap();
        assert!((log_z - (8.0 * 2_f64.cosh() * 1_f64.cosh()).ln()).abs() < 1e-9, "{name}: {log_z}");
    }
}

#[test]
fn a_pivot_table_may_have_its_columns_in_any_order() {
    let folder = Folder::with(&[
        ("permuted.csv", ",2,0,1\n0,0,0,2\n1,1,0,0\n2,0,0,0\n"),
        ("other.csv", ",9,7,8\n5,3,1,1\n4,1,2,1\n6,1,1,2\n"),
    ]);
    let summary = folder.json("ising permuted.csv --format matrix --vartype spin");
    let log_z = summary["log_z"]["mean"].as_f64().unwrap();
    assert!((log_z - (8.0 * 2_f64.cosh() * 1_f64.cosh()).ln()).abs() < 1e-9, "{log_z}");
    folder.refuses("match other.csv", "if this row is a header, start every name with a letter");
}

#[test]
fn a_logical_response_keeps_its_words() {
    let rows: String = (0..12).map(|row| format!("{},{}\n", row * row % 7, row % 3 == 0)).collect();
    let folder = Folder::with(&[("cured.csv", &format!("dose,cured\n{rows}"))]);
    for (flags, event) in [("", "`TRUE` and not `FALSE`"), ("--event 0", "`FALSE` and not `TRUE`")]
    {
        let summary = folder.json(&format!("select cured.csv --response cured --ess 50 {flags}"));
        assert!(summary["target"].as_str().unwrap().contains(event), "{}", summary["target"]);
    }
}

#[test]
fn points_on_the_globe_are_called_so() {
    let summary = files().json("dpp latlon-users.csv --length-scale 100 --distance km");
    assert!(summary["target"].as_str().unwrap().contains("points on the globe,"), "{summary}");
}

#[test]
fn a_row_that_breaks_a_relation_among_the_columns_is_not_predicted() {
    let rows = (0..18).map(|row| {
        let (a, b) = (row * 5 % 11, row * row % 13);
        format!("{a},{b},{},{},{}\n", a + b, 2 * a + 1, a + row * row % 7)
    });
    let folder = Folder::with(&[
        ("data.csv", &format!("a,b,both,twin,y\n{}", rows.collect::<String>())),
        ("kept.csv", "a,b,both,twin\n100,0.5,100.5,201\n"),
        ("sum.csv", "a,b,both,twin\n1,2,3,3\n1,2,4,3\n"),
        ("twin.csv", "a,b,both,twin\n1,2,3,4\n"),
    ]);
    for prior in ["g", "independent"] {
        let command = format!("select data.csv --response y --ess 50 --prior {prior} --predict");
        assert!(folder.json(&format!("{command} kept.csv"))["predictions"][0].is_object());
        let cause = "data row 2, since in all of them `both` is a combination of (`a`, `b`)";
        folder.refuses(&format!("{command} sum.csv"), cause);
        folder.refuses(&format!("{command} twin.csv"), "`twin` is a combination of (`a`)");
    }
    let dropped = "select data.csv --response y --ess 50 --drop twin --predict twin.csv";
    assert!(folder.json(dropped)["predictions"][0].is_object());
}
