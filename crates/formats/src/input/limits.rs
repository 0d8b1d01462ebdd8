//! Bounds on what a file may make a reader allocate. `docs/reference/formats.md` states them.

use crate::Error;

/// The most of something that an input may hold.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Limit {
    pub(crate) most: usize,
    pub(crate) unit: &'static str,
}

pub(crate) const BYTES: Limit = Limit { most: 1 << 31, unit: "bytes of unpacked input" };
pub(crate) const LINE_BYTES: Limit = Limit { most: 1 << 26, unit: "bytes in one line" };
pub(crate) const COLUMNS: Limit = Limit { most: 1_000_000, unit: "columns" };
pub(crate) const ENTRIES: Limit = Limit { most: 250_000_000, unit: "entries" };
pub(crate) const VARIABLES: Limit = Limit { most: 50_000_000, unit: "variables" };
/// Keeps a header of a few bytes from claiming gigabytes.
pub(crate) const UNMENTIONED_VARIABLES: Limit =
    Limit { most: 1_000_000, unit: "variables that no entry mentions" };
pub(crate) const SHEET_ROWS: Limit = Limit { most: 1 << 20, unit: "rows in a sheet" };
pub(crate) const SHARED_STRING_BYTES: Limit =
    Limit { most: 1 << 28, unit: "bytes of a workbook's shared strings" };
pub(crate) const XML_TEXT_BYTES: Limit = Limit { unit: "bytes between two tags", ..LINE_BYTES };
pub(crate) const INDEX_BYTES: Limit =
    Limit { most: 1 << 25, unit: "bytes of a workbook's styles or list of contents" };

/// The limit on what `packed` bytes may unpack to. The ratio stops a small file long before `BYTES` would.
pub(crate) fn unpacked(packed: usize) -> Limit {
    match packed.saturating_mul(100).max(1 << 28) {
        most if most < BYTES.most => {
            Limit { most, unit: "unpacked bytes (256 MiB, or 100 times the packed size)" }
        }
        _ => BYTES,
    }
}

impl Limit {
    pub(crate) fn check(self, count: usize) -> Result<usize, Error> {
        if count > self.most { Err(self.exceeded()) } else { Ok(count) }
    }

    pub(crate) fn check_at(self, count: usize, line: usize) -> Result<usize, Error> {
        self.check(count).map_err(|error| error.at_line(line))
    }

    pub(crate) fn exceeded(self) -> Error {
        Error::new(format!("over the limit of {} {}", self.most, self.unit))
    }
}
