//! Each coupling format's convention, and its refusals.

use skewjump_formats::CouplingFormat::{self, Biqmac, Coo, Maxcut, Orlib, Qbsolv};
use skewjump_formats::{CouplingReader, Couplings, Error, PairCount, Source, Vartype};

fn reader(format: CouplingFormat) -> CouplingReader {
    CouplingReader::new().format(Some(format))
}

fn read(reader: CouplingReader, text: &str) -> Result<Couplings, Error> {
    reader.read(Source::from_bytes("in", text))
}

/// The energy of every state; bit k of the position is variable k.
fn energies(problem: &Couplings) -> Vec<f64> {
    let low = if problem.vartype == Vartype::Spin { -1.0 } else { 0.0 };
    let energy = |state: u32| {
        let value = |k: u32| if state >> k & 1 == 1 { 1.0 } else { low };
        let fields: f64 = (0..).zip(&problem.linear).map(|(k, h)| h * value(k)).sum();
        let pairs: f64 = problem.quadratic.iter().map(|&(i, j, q)| q * value(i) * value(j)).sum();
        problem.constant + fields + pairs
    };
    (0..1 << problem.labels.len()).map(energy).collect()
}

fn objectives(problem: &Couplings) -> Vec<f64> {
    let objective = &problem.objective;
    energies(problem).iter().map(|energy| objective.offset + objective.scale * energy).collect()
}

#[test]
fn the_maxcut_objective_is_the_cut() {
    for maximize in [false, true] {
        let text = "# a path and a loop\n3 3 \n 1 2 2.\n3 2 -5e-1 # reversed\n2 2 7";
        let graph = read(reader(Maxcut).maximize(maximize), text).unwrap();
        assert_eq!(objectives(&graph), [0.0, 2.0, 1.5, -0.5, -0.5, 1.5, 2.0, 0.0]);
        assert_eq!(energies(&graph)[0], 8.5);
    }
}

#[test]
fn every_form_of_a_qubo_has_one_objective() {
    let forms = [
        (reader(Biqmac), "2 3\n1 1 1\n2 2 -2\n1 2 4\n"),
        (reader(Biqmac), "2,3,\n1, 1, 1\n2;2;-2\n1.0e0,2.0e0,4\n"),
        (reader(Orlib), "1\n2 3\n1 1 1\n2 2 -2\n1 2 4\n"),
        (CouplingReader::new(), "c hi\np qubo 0 2 2 1\n0 0 1\n1 1 -2\nc links\n0 1 8\n"),
        (CouplingReader::new(), "# vartype: BINARY\nc\np qubo 0 2 2 1\n0 0 1\n1 1 -2\n0 1 8\n"),
        (CouplingReader::new(), "# vartype=BINARY\n10 10 -2\n9 9 1\n9 10 3\n10 9.0 5\n"),
        (reader(Coo).vartype(Some(Vartype::Binary)), "c c 1\nb b -2\nb c 8\n"),
    ];
    for (reader, text) in forms {
        let plain = read(reader.clone(), text).unwrap();
        assert_eq!(objectives(&plain), [0.0, 1.0, -2.0, 7.0], "{text}");
        assert_eq!(plain.objective.scale < 0.0, text.starts_with("1\n"), "{text}");
        assert!(plain.notes.is_empty(), "{text}");
        let maximized = read(reader.maximize(true), text).unwrap();
        assert_eq!(energies(&maximized), [0.0, -1.0, 2.0, -7.0], "{text}");
        assert_eq!(objectives(&maximized), objectives(&plain), "{text}");
    }
}

#[test]
fn a_coo_diagonal_is_a_field_on_a_spin() {
    let problem = read(CouplingReader::new(), "# vartype=SPIN\n20 20 1\n20 3 2\n").unwrap();
    assert_eq!(problem.labels, ["3", "20"]);
    assert_eq!(energies(&problem), [1.0, -3.0, -1.0, 3.0]);
}

#[test]
fn orlib_problems_are_chosen_from_one() {
    let text = "2\n1 1\n1 1 5\n1 1\n1 1 6\n";
    let first = read(reader(Orlib), text).unwrap();
    assert_eq!(first.linear, [-5.0]);
    assert!(first.notes[0].contains("first of 2 problems"));
    assert_eq!(read(reader(Orlib).problem(Some(2)), text).unwrap().linear, [-6.0]);
    for absent in [0, 3] {
        let error = read(reader(Orlib).problem(Some(absent)), text).unwrap_err();
        assert_eq!(error.flag(), Some("--problem"));
    }
}

#[test]
fn a_header_counts_vertices_but_only_bounds_qbsolvs_nodes() {
    assert_eq!(read(reader(Maxcut), "3 0").unwrap().labels, ["1", "2", "3"]);
    let problem = read(reader(Qbsolv), "p qubo 0 9 1 1\n7 7 1\n2 7 3").unwrap();
    assert_eq!(problem.labels, ["2", "7"]);
    assert_eq!(energies(&problem), [0.0, 0.0, 1.0, 4.0]);
}

#[test]
fn a_pair_listed_twice_needs_to_be_counted() {
    let spins = || reader(Coo).vartype(Vartype::Spin);
    for (reader, text, factor) in [
        (reader(Biqmac), "3 3\n2 3 1\n1 3 4\n3 2 1\n", 2.0),
        (reader(Maxcut), "3 3\n2 3 1\n1 3 4\n2 3 1\n", 1.0),
        (reader(Maxcut), "p edge 3 3\ne 2 3 1\ne 1 3 4\ne 3 2 1\n", 1.0),
        (reader(Qbsolv), "p qubo 0 3 0 3\n1 2 1\n0 2 4\n2 1 1\n", 1.0),
        (spins(), "1 2 1\n0 2 4\n2 1 1\n2 0 4\n", 1.0),
    ] {
        assert_eq!(read(reader.clone(), text).unwrap_err().flag(), Some("--pairs"), "{text}");
        let once = read(reader.clone().pairs(PairCount::Once), text).unwrap();
        assert_eq!(once.quadratic, [(1, 2, factor), (0, 2, 4.0 * factor)], "{text}");
        assert!(read(reader.pairs(PairCount::Twice), text).unwrap().quadratic.len() > 2);
    }
    // dimod adds entries, and this is no symmetric matrix.
    assert_eq!(read(spins(), "1 2 1\n0 2 4\n2 1 1\n").unwrap().quadratic.len(), 3);
    let unequal = read(reader(Maxcut).pairs(PairCount::Once), "2 2\n1 2 1\n2 1 3").unwrap_err();
    assert!(unequal.to_string().contains("the pair `2`, `1` differ"), "{unequal}");
}

#[test]
fn a_matrix_pairs_rows_with_columns_by_their_names() {
    let matrix = |text| read(reader(CouplingFormat::Matrix).vartype(Vartype::Binary), text);
    for text in [
        ",p,q\np,1,2\nq,0,3\n",
        ",q,p\np,2,1\nq,3,0\n",
        ",a.b,X7\na b,1,2\n7,0,3\n",
        ",V1,V2\np,1,2\nq,0,3\n",
        ",p,q\n1,1,2\n2,0,3\n",
    ] {
        assert_eq!(energies(&matrix(text).unwrap()), [0.0, 1.0, 3.0, 6.0], "{text}");
    }
    let pivot = matrix(",b,c,d\na,1,2,0\nb,0,0,4\n").unwrap();
    assert_eq!(pivot.quadratic, [(0, 1, 1.0), (0, 2, 2.0), (1, 3, 4.0)]);
    for text in [",h1,h2\nv1,1,2\nv2,0,3\n", ",Ely,Ulm\nEly,1,2\nUlmm,0,3\n"] {
        assert!(matrix(text).unwrap_err().to_string().contains("on the diagonal"), "{text}");
    }
}

#[test]
fn labels_are_kept_as_typed() {
    let labels = |text| read(reader(Coo).vartype(Vartype::Spin), text).map(|model| model.labels);
    assert_eq!(labels("10001 02134 1\n02134 00501 1").unwrap(), ["00501", "02134", "10001"]);
    assert_eq!(labels("1E5 2 1\n2 3 1").unwrap(), ["1E5", "2", "3"]);
    assert_eq!(labels("0.0e+00 1e+05 1\n100000 0 2\n0 1.0 1").unwrap(), ["0", "1", "100000"]);
    assert!(labels("7 8 1\n8 07 1").unwrap_err().to_string().contains("one variable or two"));
}

#[test]
fn ambiguities_name_their_flag() {
    let cases = [
        (CouplingReader::new(), "2 1\n1 2 1", "--format"),
        (CouplingReader::new(), "# vartype=SPIN\np qubo 0 2 0 1\n0 1 1", "--format"),
        (reader(Maxcut), "p qubo 0 2 0 1\n0 1 1", "--format"),
        (reader(Orlib), "2 1\n1 2 1", "--format"),
        (reader(Coo), "%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 1", "--format"),
        (reader(Coo), "0 1 1", "--vartype"),
        (reader(Coo).vartype(Some(Vartype::Binary)), "# vartype=SPIN\n0 1 1", "--vartype"),
        (reader(Maxcut).problem(Some(2)), "2 0", "--problem"),
    ];
    for (reader, text, flag) in cases {
        assert_eq!(read(reader, text).unwrap_err().flag(), Some(flag), "{text}");
    }
}

#[test]
fn faults_are_named_and_placed() {
    let cases = [
        (Maxcut, " \n", "in: the file is empty"),
        (Maxcut, "2 1\n1 2 nan", "in, line 2: expected a finite number, found `nan`"),
        (Maxcut, "2 1\n1 2 1e999", "line 2: expected a finite number"),
        (Maxcut, "2 1\n1 2 1e308", "overflow"),
        (Maxcut, "2 1\n1 2 1,500", "decimals or thousands"),
        (Maxcut, "2 1\n1 2,5", "line 2: expected `i j value`"),
        (Maxcut, "2 1\n1 3 1", "line 2: expected an index from 1 to 2, found `3`"),
        (Maxcut, "2 1\n0 1 1", "counts from 1"),
        (Maxcut, "2 2\n1 2 1", "line 1: the header promises 2 entries but the file ends after 1"),
        (Maxcut, "2 1\n1 2 1\n\n2 1 1", "line 4: expected the end of the file"),
        (Maxcut, "2 199000000\n1 2 1", "ends after 1"),
        (Maxcut, "49000000 0", "no entry mentions"),
        (Maxcut, "5000000000 0", "limit of 50000000 variables"),
        (Maxcut, "0 0", "at least one variable"),
        (Orlib, "2\n1 1\n1 1 1", "problem 2 of 2"),
        (Qbsolv, "p qubo 0 2 1 0\n0 1 1", "1 diagonal entries but 0"),
        (Coo, "# vartype=SPIN", "no variables"),
        (Coo, "# vartype=INTEGER\n0 1 1", "line 1: expected spin or binary"),
        (Coo, "# vartype=SPIN\n0 1 1\n# vartype=BINARY", "line 3"),
        (Coo, "# vartype=SPIN\n0.5 1 2", "as a label"),
    ];
    for (format, text, expected) in cases {
        let message = read(reader(format), text).unwrap_err().to_string();
        assert!(message.contains(expected), "{text:?} gave {message}");
    }
}

#[test]
fn coo_labels_keep_their_order_whatever_the_size_of_the_file() {
    let coo = || reader(Coo).vartype(Vartype::Spin);
    for padding in [0, 100, 10_000].map(|lines| "#\n".repeat(lines)) {
        let integers = read(coo(), &format!("{padding}900 20 1\n-4 0 2\n20 9000000000 3")).unwrap();
        assert_eq!(integers.labels, ["-4", "0", "20", "900", "9000000000"]);
        assert_eq!(integers.quadratic, [(3, 2, 1.0), (0, 1, 2.0), (2, 4, 3.0)]);
        let mixed = read(coo(), &format!("{padding}900 20 1\nb 0 2\n20 b 3")).unwrap();
        assert_eq!(mixed.labels, ["900", "20", "b", "0"]);
        assert_eq!(mixed.quadratic, [(0, 1, 1.0), (2, 3, 2.0), (1, 2, 3.0)]);
    }
}

#[test]
fn a_header_names_the_columns_of_a_list() {
    let coo = |text| read(reader(Coo).vartype(Vartype::Spin), text);
    for text in [
        "bias,v,u\n3,0,1\n-2,1,2\n",
        "J i j\n3 0 1\n-2 1 2\n",
        "My model\nleft;weight;right\n0;3,0;1\n1;-2;2\n",
        "\tsource\ttarget\tweight\n0\t0\t1\t3\n1\t1\t2\t-2\n",
        "weight,u,v,\n3,0,1,0\n-2,1,2,1\n",
        ",,0\n0,1,3\n1,2,-2\n",
        "u,v,0\n0,1,3\n1,2,-2\n",
        ",a,b,c\n0,0,1,3\n1,1,2,-2\n",
        ",source,target,weight\n0,0,1,3\n1,1,2,-2\n",
        "\"\",\"from\",\"to\",\"colour\",\"weight\"\n\"1\",0,1,\"red, dark\",3\n\"2\",1,2,,-2\n",
    ] {
        let problem = coo(text).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(problem.quadratic, [(0, 1, 3.0), (1, 2, -2.0)], "{text}");
    }
    for (text, line) in [
        ("My coupling test\n0 1 3\n1 2 -2\n", 1),
        (",source,target,weight\n0,0,1,\n1,1,2,\n", 2),
        ("0,1,3\n#N/A,2,-2\n", 2),
    ] {
        assert_eq!(coo(text).unwrap_err().line(), Some(line), "{text}");
    }
    assert_eq!(coo("bias,u,v\n1,a,b\n1,b,c,d\n").unwrap_err().line(), Some(3));
}
