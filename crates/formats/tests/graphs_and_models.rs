//! Labels with blanks, graphs without weights, dimod's models, and formats that are refused by name.

use skewjump_formats::{CouplingReader, Couplings, Error, Source, Vartype, read_table};

fn read(format: &str, bytes: impl Into<Vec<u8>>) -> Result<Couplings, Error> {
    let reader = CouplingReader::new().format(format.parse().ok());
    reader.vartype((format == "coo").then_some(Vartype::Spin)).read(Source::from_bytes("in", bytes))
}

#[test]
fn labels_may_hold_blanks() {
    let forms = [
        "New York,Route 66,1.5\nRoute 66,Ulm,-2\n",
        "source,target,weight\n\"New York\",\"Route 66\",1.5\n Route 66 , Ulm , -2 # far\n",
        "New York;Route 66;1,5\nRoute 66;Ulm;-2\n",
        "New York\tRoute 66\t1.5\nRoute 66\tUlm\t-2\n",
        "\"New York\" \"Route 66\" 1.5\n\"Route 66\"  Ulm -2\n",
    ];
    for text in forms {
        let problem = read("coo", text).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(problem.labels, ["New York", "Route 66", "Ulm"], "{text}");
        assert_eq!(problem.quadratic, [(0, 1, 1.5), (1, 2, -2.0)], "{text}");
    }
    assert_eq!(read("coo", "(0,1) (0,2) 1,5\n").unwrap().labels, ["(0,1)", "(0,2)"]);
    assert_eq!(read("coo", "My model, try 2, 2024\n0,1,1\n1,2,1\n").unwrap().labels.len(), 3);
    for bias in ["n/a", "", "about 1"] {
        for (header, town) in [("u,v,bias\n", "Ely"), ("", "Ulm")] {
            let text = format!("{header}New York,{town},{bias}\nUlm,Bath,1\n");
            assert_eq!(read("coo", text).unwrap_err().line(), Some(1 + header.lines().count()));
        }
    }
    let unquoted = read("coo", "New York Ulm 1\nUlm Ely 1\n").unwrap_err();
    assert!(unquoted.to_string().contains("in quotes"), "{unquoted}");
}

#[test]
fn a_hash_is_a_comment_or_part_of_a_label_or_refused() {
    let problem = read("coo", "u,v,bias\n\"#2 Main\",Gate #4,1\nGate #4,Ulm,2\n").unwrap();
    assert_eq!(problem.labels, ["#2 Main", "Gate #4", "Ulm"]);
    for text in ["0,1,1\n#1,2,1\n", "a b 1\n#b c 1\n", "a,b,1\n# b,c,1\n"] {
        assert_eq!(read("coo", text).unwrap().labels.len(), 2, "{text}");
    }
    assert_eq!(read("coo", "a,b,1\n#b,c,1\n").unwrap_err().line(), Some(2));
}

#[test]
fn every_form_of_a_graph_has_the_same_edges() {
    let forms = [
        "c a path\np edge 4 3\ne 1 2\ne 2 3\nn 1 9\ne 3 4\n",
        "p col 4 6\ne 1 2\ne 2 1\ne 2 3\ne 3 2\ne 3 4\ne 4 3\n",
        "p edge 4 3\ne 1 2 1\ne 2 3 1\ne 3 4 1\n",
        "4 3\n1 2\n2 3\n3 4\n",
        "A path\n\n4 3\n0 1\n1 2\n2 3\n",
        "1 2\n2 3\n3 4\n",
        "# Nodes: 4 Edges: 3\n0\t1\n1\t0\n1\t2\n2\t3\n",
        "source,target\n10,20\n20,30\n30,40\n",
        "0 1 {}\n1 2 {}\n2 3 {}\n",
        "from,to\nNew York,Ulm\nUlm,Ely\nEly,Bath\n",
        "a b\nb c\nc d\n",
        ",source,target\n0,5,6\n1,6,7\n2,7,8\n",
        "My graph\n,source,target,weight\n0,5,6,1\n1,6,7,1\n2,7,8,1\n",
        "Run 3 of 2024\n0 1\n1 2\n2 3\n",
        "0 1 1.0\n1 2 1.0\n2 3 1.0\n",
        "0 1 {'weight': 1}\n1 2 {'colour': 'red'}\n2 3 {'weight': np.float64(1.0), 'a': 2}\n",
        "(0, 0) (0, 1) {}\n(0, 1) (1, 1) {}\n(1, 1) (1, 2) {}\n",
        "protein1 protein2\nA B\nB C\nC D\n",
        "node1 node2\nnode2 node3\nnode3 node4\n",
    ];
    for text in forms {
        let graph = read("maxcut", text).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(graph.quadratic, [(0, 1, 1.0), (1, 2, 1.0), (2, 3, 1.0)], "{text}");
        assert_eq!((graph.labels.len(), graph.objective.offset), (4, 1.5), "{text}");
    }
    let faults = [
        ("p edge 4 3\ne 1 2\n", "promises 3 edges but 1"),
        ("p edge 2 1\ne 1 3\n", "line 2: expected an index from 1 to 2"),
        ("4 5\n1 2\n2 3\n3 4\n", "promises 5 entries but the file ends after 3"),
        ("4 2\n1 2\n2 3\n3 4\n", "after the 2 entries that line 1 promises"),
        ("4 4 2\n1 2 1\n2 3 1\n", "expected the header"),
        ("airport,destination\nLHR,JFK\nJFK,SFO\n", "may be a title, a header or an entry"),
        ("1 2\n2 3\n3 4 0.5\n4 1\n", "line 3"),
    ];
    for (text, expected) in faults {
        let message = read("maxcut", text).unwrap_err().to_string();
        assert!(message.contains(expected), "{text}: {message}");
    }
}

/// dimod 0.12 wrote these of `BQM({"a": 0.5, (0, "b"): -2, 7: 0}, {("a", 7): 1.5}, 3, "BINARY")`.
const MODELS: [&[u8]; 4] = [
    include_bytes!("data/model.json"),
    include_bytes!("data/model-1.bqm"),
    include_bytes!("data/model-2.bqm"),
    include_bytes!("data/model-single.bqm"),
];

#[test]
fn dimods_models_keep_their_labels_and_offset() {
    for bytes in MODELS {
        let model = read("", bytes).unwrap();
        let place = |label| model.labels.iter().position(|name| name == label).unwrap();
        assert_eq!(
            ["a", "(0, 'b')", "7"].map(|label| model.linear[place(label)]),
            [0.5, -2.0, 0.0]
        );
        let [(u, v, 1.5)] = model.quadratic[..] else { panic!("{model:?}") };
        assert_eq!(u as usize + v as usize, place("a") + place("7"));
        assert_eq!((model.vartype, model.constant), (Vartype::Binary, 3.0));
        let maximized = CouplingReader::new().maximize(true).read(Source::from_bytes("in", bytes));
        assert_eq!(maximized.unwrap().constant, -3.0);
        assert_eq!(read("maxcut", bytes).unwrap_err().flag(), Some("--format"));
        assert!((0..bytes.len()).all(|end| read("", &bytes[..end]).is_err()));
    }
}

#[test]
fn other_formats_are_refused() {
    let problems: [&[u8]; 5] = [
        b"\\ by hand\nMinimize\n obj: x + [ 2 x * y ] / 2\nBinary\n x y\nEnd\n",
        b"QPLIB_1\nQBN\nmaximize\n2 # variables\n1\n2 1 4.0\n",
        b"NAME test\nROWS\n N obj\nENDATA\n",
        b"DIMODCQM\x02\0",
        b"{\"h\": [1]}",
    ];
    for bytes in problems {
        for format in ["", "coo", "maxcut"] {
            assert!(read(format, bytes).is_err(), "{format}: {}", bytes.escape_ascii());
        }
    }
    let tables: [&[u8]; 4] = [
        include_bytes!("data/empty.ods"),
        b"\x89HDF\r\n\x1a\n\0",
        b"X\n\0\0\0\x03",
        b"{\"x\": [1, 2]}",
    ];
    for bytes in tables {
        assert!(
            read_table(Source::from_bytes("in", bytes)).unwrap_err().to_string().contains("CSV")
        );
    }
}
