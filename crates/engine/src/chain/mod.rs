//! Runs one chain for one segment, here or in another process.
//!
//! | Word | Meaning |
//! |---|---|
//! | rung | one power of the likelihood in a tempering ladder. An untempered chain is a ladder of one rung |
//! | replica | the state on one rung, with its sampler's auxiliary values |
//! | walker | a chain between segments, as plain data: its replicas and its position in its ChaCha stream |
//! | bank | a chain's replicas where they are swept together, each in one *lane* of a vector |
//! | copy | one of several whole ladders that fill a bank's lanes. The chain's records average over its copies |
//!
//! `runner` gives each replica a cursor and a sampler, and `lane_runner` puts them all in a bank. Each segment builds
//! these afresh from the walker. That bounds the rounding drift in any cache, and lets a segment run on any thread, in
//! another process or from a checkpoint with the same result.
//!
//! Copies begin as clones of a settled chain. From spread-out starts they would fill each trap in proportion to its
//! basin, in every chain alike, and the chains would agree on a wrong answer.
//!
//! Updates come at fixed process times and in fixed numbers, since stopping them by what they did would bias the
//! result. The exact checker cannot see a bank, so tests replay its random numbers through single ratios.

mod coarse;
pub(super) mod jumps;
mod ladders;
mod lane_runner;
pub(super) mod locks;
mod path;
pub(super) mod push;
pub(super) mod remote;
mod runner;
pub(super) mod segment;
mod support;
pub(super) mod target;
pub(super) mod worker;
