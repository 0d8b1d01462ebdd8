//! What the chains record, and the estimates and words that follow from it.

pub(super) mod assessment;
pub(super) mod contrast;
pub(super) mod drift;
pub(super) mod estimates;
#[cfg(test)]
mod examples;
pub(super) mod floors;
pub(super) mod log_z;
pub(super) mod mixing;
pub(super) mod record;
pub(super) mod verdict;
