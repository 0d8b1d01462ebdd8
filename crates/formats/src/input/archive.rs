//! The sizes of a workbook's parts, checked first because calamine unpacks them without bound.

use std::io::{BufRead, BufReader, Cursor, Read};

use zip::ZipArchive;

use super::limits::{self, Limit};
use super::memory;
use super::workbook::{SIGNATURE, unreadable};
use crate::Error;
use crate::error::quote;

/// The parts that calamine keeps: how the name ends, the limit, and the most memory for each byte.
const HELD_PARTS: [(&str, Limit, usize); 4] = [
    ("sharedstrings.xml", limits::SHARED_STRING_BYTES, 5),
    ("styles.xml", limits::INDEX_BYTES, 100),
    ("workbook.xml", limits::INDEX_BYTES, 10),
    (".rels", limits::INDEX_BYTES, 10),
];

/// Gives each part the time that the archive's directory has for it. Some writers read the clock twice,
/// and the zip reader refuses the difference.
pub(super) fn align_times(bytes: &mut [u8]) {
    let entries: Vec<usize> = memchr::memmem::find_iter(bytes, b"PK\x01\x02").collect();
    for entry in entries {
        let Some(&offset) = bytes.get(entry + 42..).and_then(<[u8]>::first_chunk) else { continue };
        let part = u32::from_le_bytes(offset) as usize;
        if part < entry && bytes[part..].starts_with(SIGNATURE) {
            bytes.copy_within(entry + 12..entry + 16, part + 10);
        }
    }
}

pub(super) fn check(bytes: &[u8]) -> Result<(), Error> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(unreadable)?;
    let (mut total, mut held) = (0usize, 0);
    for index in 0..archive.len() {
        let part = archive.by_index_raw(index).map_err(unreadable)?;
        let size = usize::try_from(part.size()).unwrap_or(usize::MAX);
        let name = part.name_raw().to_ascii_lowercase();
        for (_, limit, cost) in HELD_PARTS.iter().filter(|held| name.ends_with(held.0.as_bytes())) {
            held += cost * limit.check(size).map_err(|e| e.hint("save the sheet as CSV"))?;
        }
        total = total.saturating_add(size);
    }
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
