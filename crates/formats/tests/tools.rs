//! Files that pandas, openpyxl, NumPy, SciPy, dimod and R wrote. See `fixtures/make.py` and `make.R`.

use std::path::{Path, PathBuf};

use ndarray::array;
use skewjump_formats::{
    CouplingFormat, CouplingReader, DrawsReader, PointReader, Source, Values, Vartype, read_matrix,
    read_table,
};

fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/made")
}

fn open(name: &str) -> Source {
    Source::open(folder().join(name)).unwrap()
}

/// The `count` files whose names start with `prefix`.
fn files(prefix: &str, count: usize) -> Vec<String> {
    let names = folder().read_dir().unwrap().map(|entry| entry.unwrap().file_name());
    let names = names.map(|name| name.into_string().unwrap());
    let names: Vec<String> = names.filter(|name| name.starts_with(prefix)).collect();
    assert_eq!(names.len(), count, "{prefix}");
    names
}

#[test]
fn matrices_read_back_exactly() {
    let general =
        array![[1.5, -2.0, 0.0], [0.1, 1e-7, 1234.5], [3.0, 0.0, -2.5e10], [7.0, 8.0, 9.25]];
    let cases = [
        ("general-", 35, general),
        ("symmetric-", 13, array![[2.0, -0.5, 0.0], [-0.5, 1.0, 0.25], [0.0, 0.25, 3.0]]),
        ("integers-", 5, array![[4.0, -2.0, 0.0], [3.0, 5.0, 7.0]]),
    ];
    for (prefix, count, expected) in cases {
        for name in files(prefix, count) {
            assert_eq!(read_matrix(open(&name)).unwrap().values, expected, "{name}");
            assert_eq!(PointReader::new().read(open(&name)).unwrap().values, expected, "{name}");
        }
    }
}

#[test]
fn tables_read_back_exactly() {
    let sites = [Some("Zürich"), Some("a \"b\", c; d"), Some("Zürich"), None];
    let expected = [
        ("dose mg", Values::Numbers(vec![1.5, -2.0, f64::NAN, 1e-7])),
        ("site", Values::Text(sites.map(|site| site.map(str::to_owned)).to_vec())),
        ("ok", Values::Numbers(vec![1.0, 0.0, 1.0, 1.0])),
        ("count", Values::Numbers(vec![3.0, 0.0, 1e5, -4.0])),
    ];
    for name in files("table-", 16) {
        let table = read_table(open(&name)).unwrap();
        let columns: Vec<_> = table.columns.iter().map(|c| (&c.name, &c.values)).collect();
        // As text, since NaN differs from itself.
        assert_eq!(format!("{columns:?}"), format!("{expected:?}"), "{name}");
    }
}

#[test]
fn workbooks_give_couplings_and_draws() {
    for (format, text) in [("coo", "a b 1.5\nb c -2\nc c .25"), ("maxcut", "3 2\n1 2 1.5\n2 3 -2")]
    {
        let reader = CouplingReader::new().format(Some(format.parse().unwrap()));
        let reader = reader.vartype(Vartype::Spin);
        let mut from_sheet = reader.read(open(&format!("{format}.xlsx"))).unwrap();
        from_sheet.notes.clear();
        assert_eq!(from_sheet, reader.read(Source::from_bytes("text", text)).unwrap());
    }
    let draws = DrawsReader::default().read([open("draws.xlsx")]).unwrap();
    assert_eq!(draws.values, [[[0.5, 100.125], [100.0, -1.0]]]);
}

#[test]
fn a_pandas_header_that_could_be_data_is_refused() {
    for name in files("ambiguous-", 2) {
        let message = read_matrix(open(&name)).unwrap_err().to_string();
        assert!(message.contains("line 1: this row counts from 0"), "{message}");
    }
}

#[test]
fn coo_energies_equal_those_of_dimod() {
    for vartype in [Vartype::Spin, Vartype::Binary] {
        let problem = CouplingReader::new().read(open(&format!("dimod-{vartype}.coo"))).unwrap();
        let told = CouplingReader::new().format(Some(CouplingFormat::Coo)).vartype(Some(vartype));
        assert_eq!(told.read(open(&format!("dimod-{vartype}-bare.coo"))).unwrap(), problem);

        let states = read_table(open(&format!("dimod-{vartype}-energies.csv"))).unwrap();
        let column = |name: &str| states.numbers(states.find(name).unwrap()).unwrap();
        assert_eq!(states.rows(), 16);
        for (row, &expected) in column("energy").iter().enumerate() {
            let value = |k: u32| column(&format!("v{}", problem.labels[k as usize]))[row];
            let fields: f64 = (0..).zip(&problem.linear).map(|(k, h)| h * value(k)).sum();
            let pairs = problem.quadratic.iter().map(|&(i, j, q)| q * value(i) * value(j));
            assert_eq!(problem.constant + fields + pairs.sum::<f64>(), expected);
        }
    }
}
