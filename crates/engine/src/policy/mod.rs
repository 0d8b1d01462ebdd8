//! Every decision of a run, as functions of its state. None goes by the clock or the threads.

mod challenges;
pub(super) mod escalation;
#[cfg(test)]
mod examples;
mod joining;
mod lone;
mod mode_search;
mod pieces;
mod plan_search;
pub(super) mod reserve;
pub(super) mod review;
mod speedups;
mod starts;
pub(super) mod stopping;
mod tuning;
mod unseen;
pub(super) mod warmup;
mod weighing;
