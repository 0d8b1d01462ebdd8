//! Files as people type them and spreadsheets save them: titles, quotes, marks and totals.

use skewjump_formats::{
    CouplingReader, Couplings, DrawsReader, Error, PointReader, Source, Vartype, read_basis,
    read_matrix,
};

const TITLES: [&str; 7] = [
    "Kernel\n\n",
    "Kernel\n",
    "Results of the first run\n",
    "Glass, cooled very slowly\n\n",
    "Run 3 of 2024 (final)\n=====\n\n",
    "# saved today\nMy own first attempt\n",
    "# Source: survey\n",
];
const LISTS: [(&str, &str); 6] = [
    ("maxcut", "3 2\n1 2 1.5\n2 3 -2\n"),
    ("biqmac", "3 2\n1 2 1.5\n2 3 -2\n"),
    ("orlib", "1\n3 2\n1 2 1.5\n2 3 -2\n"),
    ("qbsolv", "p qubo 0 3 0 2\n0 1 1.5\n1 2 -2\n"),
    ("coo", "0 1 1.5\n1 5 -2\n"),
    ("coo", "# vartype=SPIN\nup down 1.5\ndown left -2\n"),
];

fn source(text: &str) -> Source {
    Source::from_bytes(format!("{text:?}"), text)
}

fn couplings(format: &str, text: &str) -> Result<Couplings, Error> {
    let vartype = matches!(format, "coo" | "matrix").then_some(Vartype::Spin);
    CouplingReader::new().format(format.parse().ok()).vartype(vartype).read(source(text))
}

fn without_notes(format: &str, text: &str) -> Couplings {
    let mut problem = couplings(format, text).unwrap();
    problem.notes.clear();
    problem
}

#[test]
fn a_title_above_a_matrix_is_skipped_with_a_note() {
    let bodies = [
        "1.5,2,0\n-3,4,1\n5,6,7\n",
        "1,5;2;0\n-3;4;1\n5;6;7\n",
        "1.5 2 0\n-3 4 1\n5 6 7\n",
        "1,5 2 0\n-3 4 1\n5 6 7\n",
        "1.5\t2\n-3\t4\n5\t6\n",
        "0,1,2\n1.5,2.0,0.0\n-3.0,4.0,1.0\n",
        "[[1 0]\n[3 2]]\n[4 5]\n",
        "%%MatrixMarket matrix array real general\n2 1\n1\n2\n",
    ];
    for body in bodies {
        let clean = read_basis(source(body)).unwrap();
        for title in TITLES {
            let basis = read_basis(source(&format!("{title}{body}"))).unwrap();
            assert_eq!((&basis.vectors, &basis.target), (&clean.vectors, &clean.target), "{title}");
            let is_noted = basis.notes.iter().any(|note| note.contains("skipped the title"));
            assert_eq!(is_noted, !title.contains("Source"), "{title}{body}");
        }
    }
    for text in ["Sites,\n,\n5,2\n3,4\n", "Sites\n\n5,2\n3,4\n", "# Source: survey\n5,2\n3,4\n"] {
        let points = PointReader::new().read(source(text)).unwrap();
        assert_eq!((points.values.dim(), points.column_names), ((2, 2), None), "{text}");
    }
    assert_eq!(
        DrawsReader::default().read([source("My run\n\n1 2 3\n2 5 6\n")]).unwrap().names.len(),
        3
    );
    assert_eq!(read_basis(source("Basis\n\n[[1 0]\n[3]]")).unwrap_err().line(), Some(4));
}

#[test]
fn a_title_above_couplings_is_skipped_with_a_note() {
    for (format, body) in LISTS {
        for title in TITLES {
            let text = format!("{title}{body}");
            assert_eq!(without_notes(format, &text), without_notes(format, body), "{text}");
            let notes = couplings(format, &text).unwrap().notes;
            assert_eq!(notes.len(), usize::from(!title.contains("Source")), "{text}");
        }
    }
    assert!(CouplingReader::new().read(source("Test\nP QUBO 0 2 0 1\n0 1 1\n")).is_ok());
    let problem = without_notes("coo", "Spin glass 3\n# vartype=SPIN\n0 1 1\n1 2 1\n");
    assert_eq!(problem.labels, ["0", "1", "2"]);
}

#[test]
fn couplings_saved_by_a_spreadsheet_read_the_same() {
    for (format, body) in LISTS {
        let rewrite = |line: &dyn Fn(&str) -> String| -> String {
            let lines = body.lines().filter(|text| !text.starts_with('#'));
            lines.map(|text| line(text) + "\r\n").collect()
        };
        let quoted = rewrite(&|line| format!("\"{}\"", line.replace(' ', "\",\"")));
        let forms = [
            quoted.replace('.', ","),
            quoted,
            body.replace('.', ","),
            rewrite(&|line| line.replace(' ', " ;").replace('.', ",") + ";\r\n;;"),
            format!("sep=,\n{}", rewrite(&|line| line.replace(' ', ", "))),
        ];
        for form in forms {
            assert_eq!(couplings(format, &form).unwrap(), couplings(format, body).unwrap());
        }
    }
    assert_eq!(without_notes("coo", "u,v,bias\na,b,1\n"), without_notes("coo", "a b 1\n"));
}

#[test]
fn a_damaged_first_line_is_not_taken_for_a_title() {
    let cases = [
        ("coo", "a b\nb c 1\n", "line 1: expected `label label bias`"),
        ("coo", "a b 1.O\nc d 1\n", "line 1: expected a number"),
        ("coo", "0 1\n1 2 1\n", "line 1: expected `label label bias`"),
        ("coo", "a b 1\n# vartype=SPIN\nc d 1\n", "line 1: `a b 1` may be a title"),
        ("coo", "Spin glass 3\n0 1 1\n1 2 1\n", "line 1: `Spin glass 3` may be a title"),
        ("coo", "vartype=BINARY\n0 1 1\n", "is binary, not spin"),
        ("coo", "0,5 1,5 2,5\n", "as a label"),
        ("maxcut", "3 x\n1 2 1\n", "line 1: expected the header"),
        ("maxcut", "3 2\n1 2 0,5\n2 3 0.5\n", "line 3: expected a number"),
        ("matrix", "x\ny,1,2\nz,3,4\n", "expected"),
    ];
    for (format, text, expected) in cases {
        let message = couplings(format, text).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn a_first_row_that_counts_is_settled_only_where_one_reading_fits() {
    let settled = [
        ("0,1,2\n1,0,1\n2,1,0\n", 3, "as data"),
        ("0,1,2\n5,0,1\n0,1,3\n1,3,7\n", 3, "as pandas' header"),
        ("0 1 2\n0.1 0.2 0.3\n", 1, "as pandas' header"),
        ("0,1\n0.5488135039273248,0.7151893663724195\n", 1, "as pandas' header"),
        ("0,1,2\nEly,4,5\nUlm,6,7\n", 2, "as pandas' header"),
    ];
    for (text, rows, note) in settled {
        let matrix = read_matrix(source(text)).unwrap();
        assert_eq!(matrix.values.nrows(), rows, "{text:?}");
        assert!(matrix.notes[0].contains(note), "{text:?}");
    }
    let open = [
        "0,1,2\n4,-2,0\n3,5,7\n",
        "0,1,2\n5,0,1\n2,1,0\n7,7,7\n",
        "0 1 2\n0.1 0.2 0.3\n0.4 0.5 0.6\n",
        "0,1\n0.5,0.5\n",
        "0\n1\n1\n",
    ];
    for text in open {
        assert!(read_matrix(source(text)).unwrap_err().to_string().contains("counts from 0"));
        let first = text.lines().next().unwrap();
        let names = first.replace('0', "a").replace('1', "b").replace('2', "c");
        for remedy in [format!("{names}\n{text}"), text.replacen('0', "0e0", 1)] {
            assert_eq!(read_matrix(source(&remedy)).unwrap().values.nrows(), text.lines().count());
        }
    }
    // Couplings must be square, which leaves one reading.
    assert_eq!(couplings("matrix", "0,1\n0,5\n").unwrap().quadratic, [(0, 1, 1.0)]);
    assert_eq!(couplings("matrix", "0,1\n0,5\n0,2\n").unwrap().quadratic, [(0, 1, 5.0)]);
}

#[test]
fn a_mark_inside_quotes_is_no_separator() {
    for text in ["x town\n1 \"a;b\"\n2 \"c;d\"\n", "1,\"a;b\"\n2,\"c;d\"\n"] {
        assert_eq!(
            PointReader::new().read(source(text)).unwrap().row_names.unwrap(),
            ["a;b", "c;d"]
        );
    }
}

#[test]
fn a_backslash_may_end_a_quoted_cell() {
    let points = PointReader::new().read(source("path,x\n\"C:\\\",1\n\"D:\\\",2\n")).unwrap();
    assert_eq!(points.row_names.unwrap(), ["C:\\", "D:\\"]);
}

#[test]
fn an_extreme_total_weight_is_written_short() {
    for weight in ["1e300", "-1e-300", "2.5"] {
        let objective = couplings("maxcut", &format!("2 1\n1 2 {weight}")).unwrap().objective;
        assert!(objective.description.contains(&format!("({weight} - energy)")));
    }
}
