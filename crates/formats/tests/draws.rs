//! Draws, and through them the dialects of delimited text.

use skewjump_formats::{DrawsReader, Error, SavedDraws, Source};

fn read(text: &str) -> Result<SavedDraws, Error> {
    DrawsReader::default().read([Source::from_bytes("in", text)])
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
    let cases = [("Trial 3\n\na,b\n1,2\n", "skipped the title")];
    for (text, expected) in cases {
        assert!(read(text).unwrap().notes[0].contains(expected), "{text:?}");
    }
}

#[test]
fn faults_are_named_and_placed() {
    let cases = [
        ("a,b\n1,2\n3,1.O\n", "in, line 3, column `b`: expected a number, found `1.O`"),
        ("draw,x\n1,1\n2,2\n1,3\n", "line 4: this draw number occurs twice"),
        ("1.5,x\n1,2\n", "line 1, column 2"),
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

/// Two chains of 12 draws, as `row` spells the chain, the draw and the value.
fn two_chains(
    header: &str,
    interleaved: bool,
    row: impl Fn(usize, usize, f64) -> String,
) -> String {
    let places = (0..24).map(|k| if interleaved { (k % 2, k / 2) } else { (k / 12, k % 12) });
    let rows = places.map(|(chain, draw)| row(chain, draw, value(chain, draw)) + "\n");
    format!("{header}\n{}", rows.collect::<String>())
}

fn value(chain: usize, draw: usize) -> f64 {
    ((12 * chain + draw) as f64).sin()
}

#[test]
fn every_layout_gives_the_same_chains() {
    let numbered = |chain, draw, x| format!("{chain},{draw},{x}");
    let expected = [0, 1].map(|chain| (0..12).map(|draw| value(chain, draw)).collect::<Vec<_>>());
    let wide = |header| {
        let rows = (0..12).map(|draw| format!("{},{}\n", value(0, draw), value(1, draw)));
        format!("{header}\n{}", rows.collect::<String>())
    };
    let forms = [
        two_chains("chain__,iter__,x", false, numbered),
        two_chains("Chain ID,step,x", true, numbered),
        two_chains("walker,iteration,x", true, numbered),
        two_chains("chain,step,x", false, |c, d, _| numbered(c, 5 * d % 12, value(c, 5 * d % 12))),
        two_chains(",chain,x", true, |c, d, _| numbered(11 - d, c, value(c, 11 - d))),
        two_chains("iteration,x", false, |_, draw, x| format!("{draw},{x}")),
        two_chains(",x", false, |_, draw, x| format!("{draw},{x}")),
        two_chains(
            "chain,draw,\"('posterior', 'x')\",\"('sample_stats', 'lp')\"",
            false,
            |c, d, x| format!("{c},{d},{x},-inf"),
        ),
        two_chains("chain,draw,school,x", false, |c, d, x| format!("{c},{d},p,{x}\n{c},{d},q,{x}")),
        wide("chain:1.x,chain:2.x"),
        wide("X1.x,X2.x"),
        wide("x_chain0,x_chain1"),
        format!("{{\"posterior\": {{\"x\": {expected:?}}}, \"prior\": {{}}}}"),
    ];
    for text in forms {
        let draws = read(&text).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(draws.names, ["x"], "{text}");
        assert_eq!(draws.values[0], expected, "{text}");
    }
}

#[test]
fn a_vector_gives_a_quantity_for_each_entry() {
    let long = read("chain,draw,k,t\n0,0,a,1\n0,0,b,2\n0,1,a,3\n0,1,b,5\n").unwrap();
    let json = read("{\"posterior\": {\"t\": [[[1, 2], [3, 5]]]}}").unwrap();
    assert_eq!([long.names, json.names], [["t[a]", "t[b]"], ["t[0]", "t[1]"]]);
    assert_eq!([long.values, json.values], [[[[1.0, 3.0]], [[2.0, 5.0]]]; 2]);
}

#[test]
fn stans_warm_up_is_left_out() {
    let rows = |range: std::ops::Range<i32>| {
        range.map(|k| format!("{k},{},0\n", k.min(3))).collect::<String>()
    };
    let (header, early, late) = ("lp__,stepsize__,divergent__\n", rows(0..3), rows(3..15));
    for text in [
        format!("{header}{early}# Adaptation terminated\n{late}"),
        format!("# warmup=6\n# save_warmup=1\n# thin=2\n{header}{early}{late}"),
        format!("# num_warmup = 6\n# save_warmup = false (Default)\n{header}{late}"),
    ] {
        assert_eq!(
            read(&text).unwrap().values,
            [[(3..15).map(f64::from).collect::<Vec<_>>()]],
            "{text}"
        );
    }
}

#[test]
fn files_are_chains_of_one_run() {
    let read = |second| {
        DrawsReader::default()
            .read([Source::from_bytes("one", "a,b\n1,2\n"), Source::from_bytes("two", second)])
    };
    assert_eq!(read("b,a\n4,3\n").unwrap().values, [[[1.0], [3.0]], [[2.0], [4.0]]]);
    for second in ["a\n3\n", "a,b,c\n3,4,5\n", "a,b\n3,4\n5,6\n"] {
        assert_eq!(read(second).unwrap_err().file(), Some("two"));
    }
}

#[test]
fn what_a_file_leaves_open_is_settled_by_an_option() {
    let with = |text: &str, change: &dyn Fn(&mut DrawsReader)| {
        let mut reader = DrawsReader::default();
        change(&mut reader);
        reader.read([Source::from_bytes("in", text)]).unwrap()
    };
    let expected =
        read(&two_chains("chain,x", false, |c, _, x| format!("{c},{x}"))).unwrap().values;
    for (name, text) in [
        ("run", two_chains("run,x", false, |c, _, x| format!("{},{x}", ["a", "b"][c]))),
        ("k", two_chains("k,draw,x", true, |c, d, x| format!("{c},{d},{x}"))),
        ("stepsize__", two_chains("stepsize__,x", true, |c, _, x| format!("0.{},{x}", c + 1))),
    ] {
        assert!(read(&text).unwrap_err().to_string().contains("`chain`"), "{text}");
        assert_eq!(with(&text, &|reader| reader.chain = Some(name.into())).values, expected);
    }
    let adapting =
        two_chains("chain,stepsize__,x", false, |c, d, x| format!("{c},{},{x}", d.min(2)));
    assert!(read(&adapting).unwrap_err().to_string().contains("`warmup`"));
    assert_eq!(
        with(&adapting, &|reader| reader.warmup = Some(2)).values[0][1],
        expected[0][1][2..]
    );
    assert_eq!(read(&format!("# stepsize_jitter = 0.5\n{adapting}")).unwrap().values, expected);
}

#[test]
fn columns_are_dropped_by_their_names_or_their_vectors() {
    let left = |drop: &str| {
        let mut reader = DrawsReader::default();
        reader.drop = drop.split(',').map(String::from).collect();
        let text = "Sigma,sigma,b.1,b.2,b.mean,\"t[1,2]\",t[3]\n1,2,3,4,5,6,7\n";
        reader.read([Source::from_bytes("in", text)]).map(|draws| draws.names.join(" "))
    };
    assert_eq!(left("sigma,b,t[1,2]").unwrap(), "Sigma b.mean t[3]");
    assert_eq!(left("T,B.MEAN,b.2").unwrap(), "Sigma sigma b.1");
    assert!(left("tau").unwrap_err().to_string().contains("no column `tau`"));
}

#[test]
fn a_draw_may_be_missing_or_infinite() {
    let json = r#"{"posterior": {"NaN\"": [[1, NaN, -Infinity, null]]}}"#;
    for text in ["k,x\n0,1\n0,NA\n0,-inf\n0,\n", json] {
        let draws = read(text).unwrap();
        let finite = draws.values.last().unwrap()[0].iter().map(|draw| draw.is_finite());
        assert!(finite.eq([true, false, false, false]), "{text}");
    }
    assert_eq!(read(json).unwrap().names, ["NaN\""]);
}
