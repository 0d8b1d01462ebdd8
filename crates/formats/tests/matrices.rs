//! Matrices, points and bases, and matrices as couplings.

mod seeded;

use ndarray::{Array2, array};
use proptest::prelude::*;
use skewjump_formats::{
    CouplingFormat, CouplingReader, PairCount, PointReader, Source, Vartype, read_basis,
    read_log_matrix, read_matrix, read_table,
};

fn source(bytes: impl Into<Vec<u8>>) -> Source {
    Source::from_bytes("in", bytes)
}

fn values(bytes: impl AsRef<[u8]>) -> Array2<f64> {
    let bytes = bytes.as_ref();
    read_matrix(source(bytes)).unwrap_or_else(|e| panic!("{}: {e}", bytes.escape_ascii())).values
}

fn market(rest: &str) -> Vec<u8> {
    format!("%%MatrixMarket matrix {rest}").into()
}

fn npy(descr: &str, fortran_order: &str, shape: &str, data: &[u8]) -> Vec<u8> {
    let header =
        format!("{{'descr': {descr}, 'fortran_order': {fortran_order}, 'shape': {shape}}}");
    [b"\x93NUMPY\x01\0", &[header.len() as u8, 0][..], header.as_bytes(), data].concat()
}

#[test]
fn every_form_gives_the_same_matrix() {
    let text = [
        "4 -2 0\n3 5 7\n",
        "a,b,c\n4,-2,0\n3,5,7\n",
        "0,1,2\n4.0,-2.0,0.0\n3.0,5.0,7.0\n",
        ",0,1,2\n0,4,-2,0\n1,3,5,7\n",
        "   0  1  2\n0  4 -2  0\n1  3  5  7\n",
        "\"\",\"1\",\"2\",\"3\"\n\"1\",4,-2,0\n\"2\",3,5,7\n",
        "\"V1\" \"V2\" \"V3\"\n\"1\" 4 -2 0\n\"2\" 3 5 7\n",
        "\"10\" \"20\" \"30\"\n\"a\" 4 -2 0\n\"b\" 3 5 7\n",
        ",2019,2020,2022\nx,4,-2,0\ny,3,5,7\n",
        "x;4;-2;0\ny;3;5,0;7\n",
        "id,a,b,c\n7,4,-2,0\n9,3,5,7\n",
        "[[4 -2 0 ]\n[3 5 7]\n]\n",
        "[[4, -2, 0],\n [3, 5, 7]]",
    ];
    let by_row = [4.0, -2.0, 0.0, 3.0, 5.0, 7.0_f64];
    let others = [
        market("array real general\n% by column\n2 3\n4\n3\n-2\n5\n0\n7\n"),
        market("coordinate integer general\n2 3 6\n1 1 1\n1 2 -2\n2 1 3\n2 2 5\n2 3 7\n1 1 3\n"),
        npy("'<f8'", "False", "(2, 3)", &by_row.map(f64::to_le_bytes).concat()),
        npy("'>f4'", "False", "(2, 3)", &by_row.map(|v| (v as f32).to_be_bytes()).concat()),
        npy("'>i2'", "True", "(2, 3)", &[4, 3, -2, 5, 0, 7].map(i16::to_be_bytes).concat()),
        npy("'<f2'", "False", "(2, 3)", &[0, 0x44, 0, 0xc0, 0, 0, 0, 0x42, 0, 0x45, 0, 0x47]),
    ];
    for bytes in text.map(Vec::from).into_iter().chain(others) {
        assert_eq!(
            values(&bytes),
            array![[4.0, -2.0, 0.0], [3.0, 5.0, 7.0]],
            "{}",
            bytes.escape_ascii()
        );
    }
}

#[test]
fn a_triangle_is_mirrored() {
    assert_eq!(
        values(market("array real symmetric\n2 2\n1\n2\n3")),
        array![[1.0, 2.0], [2.0, 3.0]]
    );
    assert_eq!(
        values(market("array real skew-symmetric\n2 2\n2")),
        array![[0.0, -2.0], [2.0, 0.0]]
    );
    let pattern = market("coordinate pattern symmetric\n2 2 2\n2 1\n2 2");
    assert_eq!(values(pattern), array![[0.0, 1.0], [1.0, 1.0]]);
}

#[test]
fn faults_are_named_and_placed() {
    let cases = [
        ("0,1\n5,6\n7,8\n".into(), "line 1: this row counts from 0"),
        (",0.5,1.5\n0.5,1,2\n1.5,2,3\n".into(), "line 1, column 1: the value is missing"),
        ("a,b\n7,2,3\n4,5,6\n".into(), "put `#` before a title"),
        ("1,x,3\n4,5,6\n".into(), "line 1: the first row mixes numbers with the word `x`"),
        ("1 2\n3 x\n5 6\n".into(), "line 2, column 2: expected a number, found `x`"),
        ("1,2,\n3,4,\n5,6,7\n".into(), "line 1, column 3: the value is missing"),
        ("a,b\n1,x\n2,y\n".into(), "line 2, column `b`"),
        ("1 2\n3 -inf\n".into(), "finite"),
        ("[[1 0]\n[3]]".into(), "line 2: row 2 has 1 entries"),
        ("[[1,5 2,5]]".into(), "expected a number"),
        ("[[1 0][3 2]".into(), "expected `]`"),
        (market("coordinate real general\n1000000 1000000 0"), "over the limit"),
        (market("array real general\n9000 9000\n1"), "promises 81000000"),
        (market("array complex general\n1 1\n1 0"), "complex"),
        (market("coordinate real general\n2 2 1\n0 1 1"), "line 3: expected a row from 1 to 2"),
        (market("coordinate real symmetric\n2 2 2\n2 1 1\n1 2 1"), "line 4: a symmetric file"),
        (npy("'|O'", "False", "(1,)", &[0]), "pickled"),
        (npy("'<f8'", "False", "(9000, 9000)", &[0; 8]), "but 8 follow"),
        (npy("'|b1'", "False", "(1, 1, 1)", &[1]), "found 3"),
        (npy("'<f8'", "False", "(1,)", &f64::NAN.to_le_bytes()), "row 1, column 1"),
    ];
    for (bytes, expected) in cases {
        let message = read_matrix(source(bytes)).expect_err(expected).to_string();
        assert!(message.contains(expected), "{expected}: {message}");
    }
}

#[test]
fn logarithms_points_and_bases_have_their_own_rules() {
    let logarithms = read_log_matrix(source("-Inf 1\n2 3\n")).unwrap();
    assert_eq!(logarithms.values, array![[f64::NEG_INFINITY, 1.0], [2.0, 3.0]]);
    assert!(read_log_matrix(source("inf 1\n2 3\n")).is_err());

    let points =
        PointReader::new().read(source("x,town,y,land\n1,Ely,2,UK\n3,Ulm,4,DE\n")).unwrap();
    assert_eq!(points.values, array![[1.0, 2.0], [3.0, 4.0]]);
    assert_eq!(points.row_names.unwrap(), ["Ely", "Ulm"]);

    let basis = read_basis(source("[[1 0 4][3 2 1]]\n[0.5 1 2]\n")).unwrap();
    assert_eq!((basis.vectors.dim(), basis.target), ((2, 3), Some(vec![0.5, 1.0, 2.0])));
    for text in ["[[9007199254740993]]", "1 0\n0 -9007199254740993\n"] {
        assert!(read_basis(source(text)).unwrap_err().to_string().contains("exactly"));
    }
}

#[test]
fn a_matrix_counts_its_pairs_as_documented() {
    use PairCount::{Once, Twice};
    use Vartype::{Binary, Spin};
    let reader = |vartype, pairs| {
        CouplingReader::new()
            .format(Some(CouplingFormat::Matrix))
            .vartype(Some(vartype))
            .pairs(pairs)
    };
    // The lower entry, under an upper entry of 3.
    let cases = [
        (0.0, Spin, None, Ok(3.0)),
        (0.0, Spin, Some(Twice), Ok(6.0)),
        (3.0, Binary, None, Ok(6.0)),
        (3.0, Spin, None, Err(Some("--pairs"))),
        (3.0, Spin, Some(Once), Ok(3.0)),
        (3.0, Spin, Some(Twice), Ok(6.0)),
        (1.0, Spin, None, Err(Some("--pairs"))),
        (1.0, Spin, Some(Twice), Ok(4.0)),
        (1.0, Binary, Some(Once), Err(Some("--pairs"))),
    ];
    for (lower, vartype, pairs, expected) in cases {
        let reader = reader(vartype, pairs);
        let from_file = reader.read(source(format!("5 3\n{lower} -7\n")));
        let dense = skewjump_formats::Matrix::new(array![[5.0, 3.0], [lower, -7.0]]);
        let sparse = [(1, 0, lower), (0, 1, 1.0), (0, 0, 5.0), (1, 1, -7.0), (0, 1, 2.0)];
        for read in [from_file, reader.read_matrix(dense.unwrap()), reader.read_entries(2, sparse)]
        {
            let terms = read.map(|c| (c.linear, c.quadratic)).map_err(|error| error.flag());
            assert_eq!(terms, expected.map(|q| (vec![5.0, -7.0], vec![(0, 1, q)])));
        }
    }
    let refusal = |text| reader(Binary, None).read(source(text)).unwrap_err().to_string();
    assert!(refusal("1 2 3\n4 5 6\n").contains("found 2 x 3"));
    let by_name = reader(Binary, None).read(source(",a,b\nb,1,2\na,3,4\n")).unwrap();
    assert_eq!((by_name.linear, by_name.quadratic), (vec![2.0, 3.0], vec![(0, 1, 5.0)]));
}

proptest! {
    #![proptest_config(seeded::cases(3000))]

    #[test]
    fn no_text_causes_a_panic(text in r#"(\[\[)?([012.,;\t "\n#a\[\]-]|NA|0,1){0,30}"#) {
        if let Ok(matrix) = PointReader::new().read(source(text.as_str())) {
            prop_assert!(!matrix.values.is_empty() && matrix.values.iter().all(|v| v.is_finite()));
        }
        if let Ok(table) = read_table(source(text)) {
            prop_assert!(table.rows() > 0);
        }
    }
}
