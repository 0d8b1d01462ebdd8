//! Tables from text, workbooks and memory.

use skewjump_formats::{Column, Error, Source, Table, Values, read_points, read_table};

fn read(bytes: impl Into<Vec<u8>>) -> Result<Table, Error> {
    read_table(Source::from_bytes("in", bytes))
}

fn message<T: std::fmt::Debug>(result: Result<T, Error>) -> String {
    result.unwrap_err().to_string()
}

#[test]
fn every_form_gives_the_same_table() {
    let forms: [&[u8]; 6] = [
        b"x,group,ok\n1.5,b,TRUE\n-2,a,FALSE\n",
        b"Trial 3;;\r\n\r\nx;group;ok\r\n1,5; b ;true\r\n;;\r\n-2;\"a\";false\r\n",
        b",x,group,ok\n0,1.5,b,True\n1,-2.0,a,False\n",
        b"\"x\" \"group\" \"ok\"\n\"4\" 1.5 \"b\" TRUE\n\"9\" -2 \"a\" FALSE\n",
        b"     x group     ok\n0  1.5     b   True\n1 -2.0     a  False\n",
        // A title in B2, the table from B4, and an empty sheet before it.
        include_bytes!("data/table.xlsx"),
    ];
    let expected = [
        Column::new("x", Values::Numbers(vec![1.5, -2.0])),
        Column::new("group", Values::Text(vec![Some("b".into()), Some("a".into())])),
        Column::new("ok", Values::Numbers(vec![1.0, 0.0])),
    ];
    for bytes in forms {
        assert_eq!(read(bytes).unwrap().columns, expected, "{}", bytes.escape_ascii());
    }
}

#[test]
fn a_workbook_names_its_own_rows_and_gives_points() {
    let bytes = include_bytes!("data/table.xlsx");
    assert!(message(read(bytes).unwrap().numbers(1)).starts_with("in, line 5, column `group`"));
    let points = read_points(Source::from_bytes("in", bytes)).unwrap();
    assert_eq!(points.values, ndarray::array![[1.5, 1.0], [-2.0, 0.0]]);
    assert_eq!(points.row_names.unwrap(), ["b", "a"]);
    assert!(message(read(&bytes[..500])).contains("xlsx"));
}

#[test]
fn a_slip_among_numbers_is_refused() {
    let cases = [
        ("a,b\n1,2\n3,1.O\n5,6\n", "in, line 3, column `b`: expected a number, found `1.O`"),
        ("a,b\n1,x\n3,4\n5,6\n", "line 2, column `b`"),
        ("a,b\n1,12%\n3,4%\n", "found `12%`"),
        ("a,b\n1,\"1,234.5\"\n3,\"2,000.1\"\n", "thousands"),
        ("a,b\n1,\"1,234\"\n3,\"2,000\"\n", "decimals or thousands"),
        ("a,b\n1,inf\n", "finite"),
        ("a,a\n1,2\n", "two columns are named `a`"),
        ("a,b\n", "no rows"),
    ];
    for (text, expected) in cases {
        let message = message(read(text));
        assert!(message.contains(expected), "{text:?} gave {message}");
    }
}

#[test]
fn missing_cells_keep_their_lines_when_rows_are_dropped() {
    let mut table = read("a,b,c\nNA,1,u\n\n2,3,None\n4,,v\n5,6,\n").unwrap();
    assert_eq!(
        message(table.require_complete(&[1, 0])),
        "in, line 2, column `a`: the value is missing"
    );
    assert_eq!(table.drop_incomplete_rows(&[0]), 1);
    assert!(message(table.numbers(1)).contains("line 5, column `b`"));
    assert_eq!((table.drop_incomplete_rows(&[1, 2]), table.rows()), (2, 1));
    assert_eq!(table.numbers(1).unwrap(), [3.0]);
}

#[test]
fn names_match_loosely() {
    let table = read("Dry  Weight,age,Age\n1,2,3\n").unwrap();
    assert_eq!((table.find(" dry weight"), table.find("Age")), (Ok(0), Ok(2)));
    assert!(message(table.find("AGE")).contains("could be `age` or `Age`"));
    assert!(message(table.find("dry wieght")).contains("nearest is `Dry  Weight`"));
}

#[test]
fn text_expands_against_its_first_level() {
    let table = read("g,day\nc,01.02.2024\na,2024-02-01\nb,03.02.2024\nc,04.02.2024\n").unwrap();
    let expected = [("g=b", [0.0, 0.0, 1.0, 0.0]), ("g=c", [1.0, 0.0, 0.0, 1.0])];
    assert_eq!(table.indicators(0).unwrap(), expected.map(|(n, v)| (n.to_owned(), v.to_vec())));
    let names = Values::Text((0..30).map(|row| Some(format!("n{row}"))).collect());
    let table = Table::new("t", vec![Column::new("id", names)]).unwrap();
    assert!(message(table.indicators(0)).contains("30 different values"));
}

#[test]
fn columns_in_memory_are_checked() {
    let column = |name, cells: &[f64]| Column::new(name, Values::Numbers(cells.to_vec()));
    let table = |columns| Table::new("t", columns);
    assert!(message(table(vec![])).contains("no rows"));
    assert!(message(table(vec![column("a", &[1.0])]).unwrap().numbers(1)).contains("no column 1"));
    assert!(message(table(vec![column("a", &[1.0]), column("b", &[])])).contains("`b` has 0 rows"));
    assert!(message(table(vec![column("a", &[1.0, f64::INFINITY])])).contains("row 2, column `a`"));
}
