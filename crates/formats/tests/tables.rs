//! Tables from text, workbooks and memory.

use skewjump_formats::{Column, Decimal, Error, PointReader, Source, Table, Values, read_table};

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
    let points = PointReader::new().read(Source::from_bytes("in", bytes)).unwrap();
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
        ("a;b\n1;2.5\n3;2,5\n", "decimal mark `.`"),
        ("a,b\n1,2.5\n3,\"1,500\"\n", "decimals or thousands"),
        ("a,b\n1,\"1,234\"\n3,\"2,000\"\n", "decimals or thousands"),
        ("a,b\n1,inf\n", "finite"),
        ("a,a\n1,2\n", "two columns are named `a`"),
        ("a,b\n", "no rows"),
    ];
    for (text, expected) in cases {
        let message = message(read(text).and_then(|table| table.require_clear(1)));
        assert!(message.contains(expected), "{text:?} gave {message}");
    }
}

#[test]
fn thousands_are_read_where_the_file_or_the_caller_shows_the_mark() {
    let last = |text: &str, decimal: Option<Decimal>| {
        let table = read_table(Source::from_bytes("in", text).decimal(decimal))?;
        Ok::<_, Error>(table.numbers(table.columns.len() - 1)?.to_vec())
    };
    for text in [
        "a\tb\nu\t1,234.0\nv\t56\n",
        "a;b\nu;1 234\nv;56\n",
        "a;b\n0,5;1.234\n1;56\n",
        "a,b\n.5,\"1,234\"\n1,56\n",
    ] {
        assert_eq!(last(text, None).unwrap(), [1234.0, 56.0], "{text}");
    }
    for (text, mark, other) in [
        ("a\tb\nu\t1.234\nv\t56\n", Decimal::Point, Decimal::Comma),
        ("a;b\nu;1,234\nv;56\n", Decimal::Comma, Decimal::Point),
    ] {
        assert_eq!(last(text, None).unwrap_err().flag(), Some("--decimal"), "{text}");
        assert_eq!(last(text, Some(mark)).unwrap(), [1.234, 56.0]);
        assert_eq!(last(text, Some(other)).unwrap(), [1234.0, 56.0]);
    }
    assert_eq!(last("a;b\n10;1.234\n20;56.780\n", None).unwrap(), [1.234, 56.78]);
    assert_eq!(last("3,5\n1,07\n", None).unwrap_err().flag(), Some("--decimal"));
    assert_eq!(last("3,5\n1,07\n", Some(Decimal::Comma)).unwrap(), [3.5, 1.07]);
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
fn columns_in_memory_are_checked() {
    let column = |name, cells: &[f64]| Column::new(name, Values::Numbers(cells.to_vec()));
    let table = |columns| Table::new("t", columns);
    assert!(message(table(vec![])).contains("no rows"));
    assert!(message(table(vec![column("a", &[1.0])]).unwrap().numbers(1)).contains("no column 1"));
    assert!(message(table(vec![column("a", &[1.0]), column("b", &[])])).contains("`b` has 0 rows"));
    assert!(message(table(vec![column("a", &[1.0, f64::INFINITY])])).contains("row 2, column `a`"));
}
