//! The sizes of a workbook's parts, checked first because calamine unpacks them without bound.

use std::io::{BufRead, BufReader, Cursor, Read};

use zip::ZipArchive;

use super::limits::{self, Limit};
use super::workbook::unreadable;
use super::{foreign, memory};
use crate::Error;
use crate::error::quote;

/// The parts that calamine keeps: how the name ends, the limit, and the most memory for each byte.
const HELD_PARTS: [(&str, Limit, usize); 4] = [
    ("sharedstrings.xml", limits::SHARED_STRING_BYTES, 5),
    ("styles.xml", limits::INDEX_BYTES, 100),
    ("workbook.xml", limits::INDEX_BYTES, 10),
    (".rels", limits::INDEX_BYTES, 10),
];

pub(super) fn check(bytes: &[u8]) -> Result<(), Error> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(unreadable)?;
    let (mut total, mut held, mut names) = (0usize, 0, Vec::new());
    for index in 0..archive.len() {
        let part = archive.by_index_raw(index).map_err(unreadable)?;
        let size = usize::try_from(part.size()).unwrap_or(usize::MAX);
        let name = part.name_raw().to_ascii_lowercase();
        for (_, limit, cost) in HELD_PARTS.iter().filter(|held| name.ends_with(held.0.as_bytes())) {
            held += cost * limit.check(size).map_err(|e| e.hint("save the sheet as CSV"))?;
        }
        total = total.saturating_add(size);
        names.push(name);
    }
    foreign::refuse_archive(&names)?;
    limits::unpacked(bytes.len()).check(total).map_err(|e| e.hint("save the sheet as CSV"))?;
    memory::afford(held, 1)?;

    // The sizes so far are only the archive's word.
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(unreadable)?;
        let name = quote(&String::from_utf8_lossy(part.name_raw()));
        check_content(part).map_err(|cause| unreadable(format!("{name}: {cause}")))?;
    }
    Ok(())
}

/// Unpacks a part without keeping it. The zip reader fails once it passes the declared size.
fn check_content(part: impl Read) -> Result<(), Box<dyn std::error::Error>> {
    let (mut reader, mut since_tag) = (BufReader::with_capacity(1 << 16, part), 0);
    loop {
        let piece = reader.fill_buf()?;
        let length = piece.len();
        if length == 0 {
            return Ok(());
        }
        since_tag = memchr::memrchr(b'<', piece).map_or(since_tag + length, |tag| length - tag);
        limits::XML_TEXT_BYTES.check(since_tag)?;
        reader.consume(length);
    }
}
