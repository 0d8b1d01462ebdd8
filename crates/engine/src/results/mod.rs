//! What a run gives back.

pub(crate) mod diagnose;
pub(crate) mod draws;
pub(crate) mod estimate;
pub(crate) mod summary;

use crate::{Draws, Summary};

/// A finished run.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Run {
    /// The estimates and the verdict.
    pub summary: Summary,
    /// The draws that were kept.
    pub draws: Draws,
}
