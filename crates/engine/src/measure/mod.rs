//! What the chains record, and the estimates, error bars and verdict that follow from it.
//!
//! A run measures *statistics*, which are integrated over the whole path in bins called *cells*, and *watched*
//! quantities (marginals, then monitors), which are read once an interval and summed in bins called *batches*.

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
