//! Every decision of a run. None depends on the clock or the threads, but for `reserve`, which ends a timed run.
//! *Work* is in nominal nanoseconds, and ESS is the effective sample size. The steps of a run are, in order:
//!
//! 1. `warmup.rs` decides what follows each round of warm-up, with the help of the next three.
//! 2. `tuning.rs` fits the ladder, the length of a scan and the updates' costs to the last round.
//! 3. `speedups.rs` adds a fallback update or copies of the chains, if their costs predict a gain.
//! 4. `plan_search.rs` compares the plan with other samplers and mixes of updates.
//! 5. `stopping.rs` ends warm-up, and then sampling.
//! 6. `review.rs` checks a run that has met the stopping rule, mainly by the search in `mode_search/`.
//! 7. `escalation.rs` restarts warm-up with jumps or tempering, if the review has a doubt or the chains stall.
//!
//! To add a check that can withhold "Converged", write a function that returns an `Option<Doubt>`, and list it in
//! the array `doubts` in `review.rs`. To add one that only widens error bars, write a function that returns `Floor`s, and list
//! it in `floors` in `mode_search/unseen.rs`. `docs/methods/verdict.md` gives the method as a whole.

pub(super) mod escalation;
#[cfg(test)]
mod examples;
mod mode_search;
mod plan_search;
pub(super) mod reserve;
pub(super) mod review;
mod speedups;
pub(super) mod stopping;
mod tuning;
pub(super) mod warmup;
