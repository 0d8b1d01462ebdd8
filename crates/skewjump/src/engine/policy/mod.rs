//! Every decision of a run, as functions of its state. None goes by the clock or the threads.

#[cfg(test)]
mod examples;
mod race;
pub(super) mod scouts;
pub(super) mod stopping;
mod tuning;
pub(super) mod warmup;
