//! Bounds on what a file may make a reader allocate. `docs/formats.md` states them.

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
pub(crate) const ENTRIES: Limit = Limit { most: 200_000_000, unit: "entries" };
pub(crate) const VARIABLES: Limit = Limit { most: 50_000_000, unit: "variables" };
/// Keeps a header of a few bytes from claiming gigabytes.
pub(crate) const UNMENTIONED_VARIABLES: Limit =
    Limit { most: 1_000_000, unit: "variables that no entry mentions" };

impl Limit {
    pub(crate) fn check(self, count: usize) -> Result<usize, Error> {
        if count > self.most {
            return Err(Error::new(format!("over the limit of {} {}", self.most, self.unit)));
        }
        Ok(count)
    }
}
