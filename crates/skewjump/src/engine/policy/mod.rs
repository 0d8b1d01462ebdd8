//! Every decision of a run, as functions of its state. None goes by the clock or the threads.

pub(super) mod escalation;
#[cfg(test)]
mod examples;
mod holes;
mod hops;
mod race;
pub(super) mod reserve;
pub(super) mod review;
pub(super) mod scouts;
mod sighting;
mod speedups;
pub(super) mod stopping;
mod territory;
mod tuning;
pub(super) mod warmup;
