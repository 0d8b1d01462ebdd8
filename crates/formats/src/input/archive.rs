//! The sizes of a workbook's parts, checked first because calamine unpacks them without bound.

use std::io::{BufRead, BufReader, Cursor, Read};

use zip::ZipArchive;

use super::content::{ACCEPTED, ZIP_SIGNATURE};
use super::limits::{self, Limit};
use super::memory;
use crate::error::{Error, quote};

/// The parts that calamine keeps in memory: the end of the name, the limit on size, and bytes of memory per byte.
const HELD_PARTS: [(&[u8], Limit, usize); 4] = [
    (b"sharedstrings.xml", limits::SHARED_STRING_BYTES, 5),
    (b"styles.xml", limits::INDEX_BYTES, 100),
    (b"workbook.xml", limits::INDEX_BYTES, 10),
    (b".rels", limits::INDEX_BYTES, 10),
];

/// Copies each part's timestamp from the archive's directory into its local header. Some writers read the clock twice,
/// and the zip reader refuses the difference.
pub(super) fn align_times(bytes: &mut [u8]) {
    let entries: Vec<usize> = memchr::memmem::find_iter(bytes, b"PK\x01\x02").collect();
    for entry in entries {
        let Some(&offset) = bytes.get(entry + 42..).and_then(<[u8]>::first_chunk) else { continue };
        let part = u32::from_le_bytes(offset) as usize;
        if part < entry && bytes[part..].starts_with(ZIP_SIGNATURE) {
            bytes.copy_within(entry + 12..entry + 16, part + 10);
        }
    }
}

pub(super) fn check(bytes: &[u8]) -> Result<(), Error> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(unreadable)?;
    let advise = |error: Error| error.hint("save the sheet as CSV");
    let (mut total, mut held) = (0usize, 0);
    for index in 0..archive.len() {
        let part = archive.by_index_raw(index).map_err(unreadable)?;
        let size = usize::try_from(part.size()).unwrap_or(usize::MAX);
        let name = part.name_raw().to_ascii_lowercase();
        for (_, limit, cost) in HELD_PARTS.iter().filter(|(end, ..)| name.ends_with(end)) {
            held += cost * limit.check(size).map_err(advise)?;
        }
        total = total.saturating_add(size);
    }
    limits::unpacked(bytes.len()).check(total).map_err(advise)?;
    memory::afford(held, 1)?;

    // The sizes above are only what the archive declares, so unpack each part to verify them.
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

pub(super) fn unreadable(cause: impl std::fmt::Display) -> Error {
    Error::new(format!("cannot read this zip archive as an xlsx workbook: {cause}")).hint(ACCEPTED)
}
