//! Running one chain for one segment, here or in another process.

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
