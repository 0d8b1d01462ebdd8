//! The notes that a reader makes about what it assumed.

use crate::Error;

/// Does work on an input whose reader made these notes, and adds them to any refusal.
pub(crate) fn noting<T>(
    notes: &[String],
    work: impl FnOnce() -> Result<T, Error>,
) -> Result<T, Error> {
    work().map_err(|error| error.with_notes(notes))
}
