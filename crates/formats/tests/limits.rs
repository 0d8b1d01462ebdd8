//! Inputs past the limits that `docs/reference/formats.md` states, and damaged workbooks.

use std::fmt::Debug;
use std::io::{Cursor, Read, Write};

use skewjump_formats::{CouplingFormat, CouplingReader, Error, Source, read_matrix, read_table};
use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

const SHEET: &str = "xl/worksheets/sheet1.xml";
const STRINGS: &str = "xl/sharedStrings.xml";

fn source(bytes: impl Into<Vec<u8>>) -> Source {
    Source::from_bytes("input", bytes)
}

#[track_caller]
fn assert_refused<T: Debug>(result: Result<T, Error>, cause: &str) {
    let message = result.map(drop).unwrap_err().to_string();
    assert!(message.contains(cause), "{message}");
}

/// A real workbook with `cells` in every sheet, and with shared strings.
fn workbook(cells: &str) -> Vec<u8> {
    let mut original = ZipArchive::new(Cursor::new(include_bytes!("data/table.xlsx"))).unwrap();
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for index in 0..original.len() {
        let mut part = original.by_index(index).unwrap();
        let (name, mut xml) = (String::from_utf8(part.name_raw().to_vec()).unwrap(), String::new());
        part.read_to_string(&mut xml).unwrap();
        if name.starts_with("xl/worksheets/") {
            xml = format!("<worksheet><sheetData><row>{cells}</row></sheetData></worksheet>");
        }
        archive.start_file(name, SimpleFileOptions::default()).unwrap();
        archive.write_all(xml.as_bytes()).unwrap();
    }
    archive.start_file(STRINGS, SimpleFileOptions::default()).unwrap();
    archive.write_all(b"<sst><si><t>name</t></si></sst>").unwrap();
    archive.finish().unwrap().into_inner()
}

/// A workbook whose directory gives the unpacked size of `part` as `size`.
fn workbook_declaring(part: &str, size: u32) -> Source {
    let mut bytes = workbook(r#"<c r="A1"><v>1</v></c>"#);
    let name = memchr::memmem::rfind(&bytes, part.as_bytes()).unwrap();
    bytes[name - 22..name - 18].copy_from_slice(&size.to_le_bytes());
    source(bytes)
}

#[test]
fn a_file_over_the_size_limit_is_not_read() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len((1 << 31) + 1).unwrap();
    assert_refused(Source::open(file.path()), "limit of 2147483648 bytes");
}

#[test]
fn gzip_data_is_refused_by_its_trailer() {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::none());
    packer.write_all(&b"1\n".repeat(200_000)).unwrap();
    let mut packed = packer.finish().unwrap();
    *packed.last_chunk_mut().unwrap() = 300_000_000u32.to_le_bytes();
    assert_refused(read_table(source(packed)), "100 times the packed size");
}

#[test]
fn a_long_line_is_refused_while_it_is_read() {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(b"a\r\nb\r\n").unwrap();
    file.as_file().set_len(1 << 27).unwrap();
    assert_refused(Source::open(file.path()), "line 3: over the limit of 67108864 bytes in one");
    assert_refused(read_table(source(vec![b'1'; (1 << 26) + 1])), "bytes in one line");
}

#[test]
fn too_many_columns_are_not_taken_for_one() {
    for cell in ["1,", "1;", "1\t", "1 "] {
        let row = cell.repeat(1_000_000) + "1\n";
        assert_refused(read_table(source(row.repeat(2))), "limit of 1000000 columns");
    }
    let row = "1 ".repeat(1_000_001);
    assert_refused(read_matrix(source(format!("[[{row}]]"))), "limit of 1000000 columns");
}

#[test]
fn headers_may_not_claim_more_than_a_limit_or_the_file_holds() {
    let maxcut = CouplingReader::new().format(Some(CouplingFormat::Maxcut));
    for (text, cause) in [
        ("50000001 1\n1 2 1", "limit of 50000000 variables"),
        ("1000003 1\n1 2 1", "limit of 1000000 variables that no entry mentions"),
        ("2 250000001\n1 2 1", "limit of 250000000 entries"),
        ("2 250000000\n1 2 1", "the file ends after 1"),
    ] {
        assert_refused(maxcut.read(source(text)), cause);
    }
    let market = |rest| source(format!("%%MatrixMarket matrix {rest}"));
    assert_refused(read_matrix(market("coordinate real general\n15812 15812 0")), "over the limit");
    assert_refused(read_matrix(market("array real general\n14000 14000\n1")), "but 1 follow");
    let header = b"{'descr': '<f8', 'fortran_order': False, 'shape': (14000, 14000)}";
    let npy = [b"\x93NUMPY\x01\0", &[header.len() as u8, 0][..], header].concat();
    assert_refused(read_matrix(source(npy)), "but 0 follow");
}

#[test]
fn a_workbook_is_held_to_its_declared_and_actual_sizes() {
    assert_refused(read_table(workbook_declaring(STRINGS, 1 << 29)), "shared strings");
    assert_refused(read_table(workbook_declaring("xl/styles.xml", 1 << 26)), "styles");
    assert_refused(read_table(workbook_declaring(SHEET, 1 << 29)), "100 times the packed size");
    assert_refused(read_table(workbook_declaring(STRINGS, 10)), STRINGS);
}

#[test]
fn a_damaged_workbook_is_an_error() {
    let read = |cells| read_table(source(workbook(cells)).sheet("1"));
    let sound = read(r#"<c r="A1" t="s"><v>0</v></c><c r="A2"><v>7</v></c>"#).unwrap();
    assert_eq!(sound.numbers(sound.find("name").unwrap()).unwrap(), [7.0]);
    assert_refused(read(r#"<c r="A1" t="s"><v>9</v></c>"#), "xlsx workbook");
    assert_refused(read(r#"<c r="ZZZZZZZZZZZZ99999999999"><v>1</v></c>"#), "input: ");
    assert_refused(read(r#"<c r="A1048577"><v>1</v></c>"#), "input: ");
}

#[test]
fn a_matrix_may_not_give_two_variables_one_name() {
    let reader = CouplingReader::new()
        .format(Some(CouplingFormat::Matrix))
        .vartype(Some(skewjump_formats::Vartype::Binary));
    assert_refused(reader.read(source("b,5,0\nb,0,3")), "two variables are named `b`");
}
