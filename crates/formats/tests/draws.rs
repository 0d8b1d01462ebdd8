//! Draws, and through them the dialects of delimited text.

use skewjump_formats::{Error, SavedDraws, Source, read_draws};

fn read(text: &str) -> Result<SavedDraws, Error> {
    read_draws(Source::from_bytes("in", text))
}

#[test]
fn every_dialect_gives_the_same_draws() {
    let forms = [
        "a,b\n1.5,2\n-3,4.25\n",
        "a\tb\n1.5\t2\n-3\t4.25\n",
        "a,\tb\n1.5,\t2\n-3,\t4.25\n",
        "  a    b\n 1.5  2\n-3 4.25 \n",
        "a b\n1,5 2\n-3 4,25\n",
        "a;b\n1,5;2\n-3;4,25\n",
        "sep=|\na|b\n1.5|2\n-3|4.25\n",
        "\"a\" , \"b\n\"\n\"1,5\",2\n-3, \"4,25\"\n",
        "a,b,\n1.5,2,\n,,\n\n-3,4.25,\n",
        "a,,b\n1.5,,2\n-3,,4.25\n",
        "# run 1\na,b\n# adapted\n1.5,2\n-3,4.25\n",
        "My run\na,b\n1.5,2\n-3,4.25\n",
        "My run,\n,\na,b\n1.5,2\n-3,4.25\n",
        "My long run\na b\n1.5 2\n-3 4.25\n",
        ",a,b\n0,1.5,2\n1,-3,4.25\n",
        "Unnamed: 0,a,b\n0,1.5,2\n1,-3,4.25\n",
        "\"a\" \"b\"\n\"7\" 1.5 2\n\"9\" -3 4.25\n",
        "# a b\n1.5 2\n-3 4.25\n",
        "a,b,.chain,.iteration,.draw\n1.5,2,1,1,1\n-3,4.25,1,2,2\n",
    ];
    for text in forms {
        let draws = read(text).unwrap_or_else(|error| panic!("{text:?} gave {error}"));
        assert_eq!(draws.names, ["a", "b"], "{text:?}");
        assert_eq!(draws.values, [[[1.5, -3.0]], [[2.0, 4.25]]], "{text:?}");
    }
}

#[test]
fn a_header_is_optional() {
    let draws = read("0 1\n1 0\n").unwrap();
    assert_eq!(draws.names, ["column 1", "column 2"]);
    assert_eq!(draws.values, [[[0.0, 1.0]], [[1.0, 0.0]]]);
    for text in ["1.5\n2.5", "x\n1,5\n2,5", "log density\n1.5\n2.5", ",0\n0,1.5\n1,2.5"] {
        assert_eq!(read(text).unwrap().values, [[[1.5, 2.5]]], "{text:?}");
    }
}

#[test]
fn interleaved_chains_are_pulled_apart() {
    let draws = read("x,Chain\nTRUE,b\n2,a\nfalse,b\n4,a\n").unwrap();
    assert_eq!(draws.values, [[[1.0, 0.0], [2.0, 4.0]]]);
}

#[test]
fn assumptions_draw_a_note() {
    let cases = [
        ("draw,x\n1,1\n2,2\n1,3\n", "does not rise on line 4"),
        ("1,5\n2,5\n", "two columns of integers"),
        ("a;b\n1.234;2\n", "decimal point"),
    ];
    for (text, expected) in cases {
        assert!(read(text).unwrap().notes[0].contains(expected), "{text:?}");
    }
}

#[test]
fn faults_are_named_and_placed() {
    let cases = [
        ("a,b\n1,2\n3,NA\n", "in, line 3, column `b`: expected a number, found `NA`"),
        ("a,b\n1,2\n3,\n", "line 3, column `b`: expected a number, found nothing"),
        ("a,b\n1,2\n#N/A,3\n", "line 3, column `a`"),
        ("NA,NA\n1,2\n", "line 1, column 1"),
        ("1.5,x\n1,2\n", "line 1, column 2"),
        ("a\n1\ninf\n", "finite"),
        ("a,b\n1,2\n3,4\n5\n", "line 4: expected 2 cells in each row, found 1"),
        ("a,b\n1,2,3\n4,5,6\n", "line 2: expected 2 cells"),
        ("a\tb\n1,234\t2\n", "decimals or thousands"),
        ("a;b\n1,5;2\n1.5;2\n", "line 3, column `a`"),
        ("a,b\n1,2\n\"3,4\n", "line 3: a quote is never closed"),
        ("a,a\n1,2\n", "two columns are named `a`"),
        ("a,b\n", "no draws"),
        ("chain,a\n1,1\n1,2\n2,3\n", "chain `1` has 2 draws but chain `2` has 1"),
        ("chain,a\n1,1\n,2\n", "line 3, column `chain`"),
    ];
    for (text, expected) in cases {
        let message = read(text).expect_err(text).to_string();
        assert!(message.contains(expected), "{text:?} gave {message}");
    }
}
