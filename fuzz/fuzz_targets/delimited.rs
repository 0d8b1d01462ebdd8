//! Delimited text as a table, as draws, as points and as a matrix.

#![no_main]

use skewjump_formats::{DrawsReader, Table, Values, read_table};
use skewjump_fuzz::{accepted, check_draws, check_matrices, source};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    check_matrices(bytes);
    if let Some(table) = accepted(read_table(source(bytes))) {
        check_table(table);
    }
    if let Some(draws) = accepted(DrawsReader::default().read([source(bytes)])) {
        check_draws(&draws);
    }
});

fn check_table(mut table: Table) {
    let rows = table.rows();
    assert!(rows > 0);
    for (at, column) in table.columns.iter().enumerate() {
        assert_eq!(table.find(&column.name), Ok(at));
        match &column.values {
            Values::Numbers(cells) => {
                assert!(cells.len() == rows && !cells.iter().any(|cell| cell.is_infinite()));
            }
            Values::Text(cells) => assert_eq!(cells.len(), rows),
            other => panic!("a kind of column that is not checked: {other:?}"),
        }
    }
    let all: Vec<usize> = (0..table.columns.len()).collect();
    let kept = rows - table.drop_incomplete_rows(&all);
    assert_eq!(table.require_complete(&all), Ok(()));
    for cells in all.iter().filter_map(|&at| accepted(table.numbers(at))) {
        assert!(cells.len() == kept && cells.iter().all(|cell| cell.is_finite()));
    }
}
