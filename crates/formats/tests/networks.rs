//! UAI, its evidence, and BIF.

use skewjump_formats::{
    NetworkTables, Source, TableOrder, read_evidence, read_network, read_network_in_order,
};

const UAI: &str = "MARKOV\n3\n2 1 3\n3\n2 2 0\n0\n1 1\n\n6\n1 2 3\n4 0 6.5e-01\n1 2\n1 1\n";
const VARIABLES: &str = "network n { }\nvariable a { type discrete [ 2 ] { <5, >=5 }; }\n\
                         variable b { type discrete [ 3 ] { x, y/z, 12+ }; }\n\
                         probability ( a ) { table 0.25, 0.75; }\n";

fn read(text: &str) -> NetworkTables {
    read_network(Source::from_bytes("net", text)).unwrap()
}

fn factors(tables: &NetworkTables) -> Vec<(Vec<usize>, Vec<f64>)> {
    let weights = |logs: &[f64]| logs.iter().map(|log| (log.exp() * 1e6).round() / 1e6).collect();
    tables.factors().map(|(scope, logs)| (scope.to_vec(), weights(logs))).collect()
}

fn assert_refused(text: &str, words: &str) {
    let message = read_network(Source::from_bytes("net", text)).unwrap_err().to_string();
    assert!(message.starts_with("net") && message.contains(words), "{message}");
}

#[test]
fn uai_keeps_its_scopes_and_weights_however_it_is_laid_out() {
    let expected = [
        (vec![2, 0], vec![1.0, 2.0, 3.0, 4.0, 0.0, 0.65]),
        (vec![], vec![2.0]),
        (vec![1], vec![1.0]),
    ];
    let (on_one_line, titled) = (UAI.replace('\n', " "), format!("My model\n\n{UAI}# the end"));
    for text in [
        UAI,
        &on_one_line,
        &UAI.replace('\n', "\r\n"),
        &UAI.replace("MARKOV", "\u{feff}bayes"),
        &titled,
    ] {
        assert_eq!(factors(&read(text)), expected);
        assert_eq!((read(text).sizes, read(text).names), (vec![2, 1, 3], None));
    }
}

#[test]
fn each_writers_order_gives_the_same_table() {
    // The child has the probability (1 + 3a + b) / 10 of its first state, given parents a and b.
    let file = |scope: &str, table: &str, mark: &str| {
        let roots = "2\n.5 .5\n3\n.2 .3 .5";
        format!("BAYES\n3\n2 3 2\n3\n1 0{mark}\n1 1{mark}\n3 {scope} 2{mark}\n{roots}\n12\n{table}")
    };
    let in_order =
        |text: &str, order| read_network_in_order(Source::from_bytes("net", text), order);
    let first_states = |tables: NetworkTables| {
        let (scope, weights) = factors(&tables).remove(2);
        let place = |values: [usize; 3]| {
            scope.iter().fold(0, |place, &at| place * tables.sizes[at] as usize + values[at])
        };
        [0, 1, 2, 3, 4, 5].map(|row| weights[place([row / 3, row % 3, 0])])
    };
    let uai = file("0 1", ".1 .9 .2 .8 .3 .7 .4 .6 .5 .5 .6 .4", " # a remark");
    let pgmpy = file("1 0", ".1 .2 .3 .4 .5 .6 .9 .8 .7 .6 .5 .4", "");
    let pyagrum = file("0 1", ".1 .9 .4 .6 .2 .8 .5 .5 .3 .7 .6 .4", "   # name");
    assert_eq!(in_order(&pyagrum, None).unwrap_err().flag(), Some("--table-order"));
    for (text, order) in [
        (&uai, None),
        (&pgmpy, None),
        (&pgmpy, Some(TableOrder::Pgmpy)),
        (&pyagrum, Some(TableOrder::Pyagrum)),
    ] {
        assert_eq!(first_states(in_order(text, order).unwrap()), [0.1, 0.2, 0.3, 0.4, 0.5, 0.6]);
    }
    let markov = "MARKOV\n2 # nbr Nodes\n2 2\n1 # nbr Factors\n2 1 0\n4 # {0, 1}\n1 2 3 4";
    assert_refused(markov, "pyAgrum");
    assert!(in_order(markov, Some(TableOrder::Pyagrum)).is_err());
    assert!(in_order(markov, Some(TableOrder::Uai)).is_ok());
}

#[test]
fn a_bif_row_sums_to_one_but_for_rounding() {
    let with_row = |row: &str| format!("{VARIABLES}probability ( b ) {{ table {row}; }}");
    assert_eq!(factors(&read(&with_row("0.33, 0.33, 0.33")))[1].1, [0.333_333; 3]);
    for row in ["0.33, 0.33, 0.32", "0.333, 0.333, 0.324", "0.9, 0.09, 0", "1, 2, 3", "0, 0, 0"] {
        assert_refused(&with_row(row), "line 5: the probability of `b`: the row sums to");
    }
}

#[test]
fn bif_names_may_hold_blanks_and_brackets() {
    let tables = read(
        "variable blood pressure { type discrete [ 2 ] { very low, (2, 5] }; }\n\
         variable x[1] { type discrete [ 2 ] { [0_1], _1_ Inf] }; }\n\
         probability ( x[1] ) { table 1, 0; }\n\
         probability ( blood pressure | x[1] ) { (_1_ Inf]) 1, 0; ( [0_1] ) 0, 1; }",
    );
    assert_eq!(factors(&tables)[1], (vec![1, 0], vec![0.0, 1.0, 1.0, 0.0]));
    let (name, states) = &tables.names.unwrap()[0];
    assert_eq!([name, &states[0], &states[1]], ["blood pressure", "very low", "(2, 5]"]);
}

#[test]
fn a_weight_beyond_a_float_keeps_its_log() {
    let tables = read("MARKOV 1 4 1 1 0 4 2e-400 1E+400 0e-400 -0");
    let logs = tables.factors().next().unwrap().1;
    assert!((logs[0] + 920.340_89).abs() < 1e-4 && (logs[1] - 921.034_04).abs() < 1e-4);
    assert_eq!(logs[2..], [f64::NEG_INFINITY; 2]);
}

#[test]
fn bad_uai_names_the_place() {
    for (old, new, words) in [
        ("4 0", "-4 0", "line 11: entry 3 of table 0: expected a weight of 0 or more"),
        ("4 0", "-4e-400 0", "a weight of 0 or more"),
        ("4 0", "NaN 0", "entry 3 of table 0: expected a finite weight"),
        ("4 0", "4,5 0", "decimal mark"),
        ("\n6\n", "\n5\n", "line 9: the length of table 0: expected the 6 that its scope needs"),
        ("1 2 3\n", "1 2\n", "table 0 may have too many entries or too few"),
        ("2 2 0", "2 3 0", "line 5: the scope of factor 0: there is no variable 3"),
        ("2 2 0", "2 2 2", "names variable 2 twice"),
        ("2 1 3", "2 0 3", "states of variable 1"),
        ("2\n1 1\n", "2\n1\n", "expected entry 0 of table 2, found the end of the file"),
        ("2\n1 1\n", "2\n1 1 1\n", "the end of the file after the last table"),
        ("2 1 3", "5000 1 5000", "factor 0: over the limit of 16777216 entries"),
        ("MARKOV", "", "`MARKOV` or `BAYES`"),
    ] {
        assert_refused(&UAI.replace(old, new), words);
    }
    assert_refused("MARKOV 2 9999999 2 0", "states that no table mentions");
    assert_refused("MARKOV 40000000 2", "the end of the file");
}

#[test]
fn evidence_is_read_in_both_forms() {
    let evidence = |text: &str| read_evidence(Source::from_bytes("seen", text), &[2, 1, 3]);
    for (text, pairs) in [
        ("2 2 1 0 0", vec![(2, 1), (0, 0)]),
        ("1\n2 2 1 0 0", vec![(2, 1), (0, 0)]),
        ("2\n2 1\n0 0", vec![(2, 1), (0, 0)]),
        ("1 1 0", vec![(1, 0)]),
        ("1 1 1 0", vec![(1, 0)]),
        ("1 0", vec![]),
        ("0", vec![]),
        ("\n", vec![]),
    ] {
        assert_eq!(evidence(text).unwrap().observed, pairs, "{text}");
    }
    assert!(evidence("").unwrap().notes[0].contains("is empty"));
    for (text, words) in [
        ("2 0 1", "but 2 numbers follow"),
        ("2\n1 0 1\n1 0 0", "give one case"),
        ("2\n1 0 1\n0", "holds 2 cases"),
        ("1 3 0", "no variable 3"),
        ("1 2 3", "variable 2 has no state 3"),
        ("2 0 0 0 1", "both 0 and 1"),
        ("1 0 yes", "the state of pair 1"),
    ] {
        assert!(evidence(text).unwrap_err().to_string().contains(words), "{text}");
    }
}

#[test]
fn every_way_to_write_a_bif_table_gives_the_same() {
    let expected = [(vec![0], vec![0.25, 0.75]), (vec![0, 1], vec![0.1, 0.2, 0.7, 0.5, 0.5, 0.0])];
    for block in [
        "probability ( b | a ) { (<5) 0.1, 0.2, 0.7; (>=5) 0.5, 0.5, 0; }",
        "probability(b|a){(>=5).5,.5,0;\n(<5).1,.2,.7;}",
        "probability ( \"b\" \"a\" ) { // as JavaBayes\n table 0.1 0.5 0.2 0.5 0.7 0 ; }",
        "probability ( b | a ) { property \"x; }\" ; default 0.5 0.5 0; /* one\nrow */ (<5) 0.1 0.2 0.7; }",
    ] {
        let tables = read(&format!("{VARIABLES}{block}"));
        assert_eq!(factors(&tables), expected, "{block}");
        assert_eq!(
            tables.names.unwrap()[1],
            ("b".into(), ["x", "y/z", "12+"].map(String::from).into())
        );
        assert!(tables.notes.is_empty());
    }
    let early = "/* c */ probability (\"a b\") { table .25 .75; }\nvariable \"a b\" { property p = (1, 2); type discrete[2] {u v}; }";
    assert_eq!(factors(&read(early)), [(vec![0], vec![0.25, 0.75])]);
}

#[test]
fn bad_bif_names_the_place() {
    for (block, words) in [
        ("", "line 3: `b` has no `probability`"),
        ("probability ( b | c ) { }", "line 5: there is no variable `c`"),
        (
            "probability ( b | a ) { (<5) 1, 0, 0; }",
            "the probability of `b`: the row (`>=5`) is missing",
        ),
        ("probability ( b | a ) { (<6) 1, 0, 0; }", "`a` has no state `<6`"),
        ("probability ( b | a ) { (<5) 1, 0, 0; (<5) 1, 0, 0; }", "the row (`<5`) is given twice"),
        ("probability ( b | a ) { default 1 0 0; default 0 1 0; }", "the default is given twice"),
        (
            "probability ( b | a ) { property p\n(<5) 1 0 0; default 0 1 0; }",
            "the property has no `;`",
        ),
        ("probability ( b ) { table 1, 0; }", "there are 2 entries, expected 3"),
        (
            "probability ( b ) {\ntable 1, -1, 1; }",
            "line 6: the probability of `b`: expected a weight of 0",
        ),
        ("probability ( a ) { table 1, 0; }", "the probability of `a` is given twice"),
        ("probability ( b ) { table 1, 0, 0;", "expected `}`, found the end of the file"),
        ("variable c { type discrete [ 3 ] { u, v }; }", "variable `c`: it lists 2 states, not 3"),
        ("variable c { type continuous; }", "expected `discrete`"),
        ("/* open", "line 5: the comment has no `*/`"),
    ] {
        assert_refused(&format!("{VARIABLES}{block}"), words);
    }
    let circle = VARIABLES.replace("( a ) { table", "( a | b ) { default");
    assert_refused(
        &format!("{circle}probability ( b | a ) {{ default 1 0 0; }}"),
        "is its own ancestor",
    );
    assert_refused("<?xml version=\"1.0\"?>\n<BIF VERSION=\"0.3\">", "`network` for BIF");
    assert_refused("net\n{\n}\nnode a\n{\n}", "`network` for BIF");
}
