//! Running one chain for one segment, here or in another process.

mod banked;
mod coarse;
pub(super) mod jumps;
mod ladders;
pub(super) mod locks;
mod path;
pub(super) mod push;
pub(super) mod remote;
mod running;
pub(super) mod segment;
mod support;
pub(super) mod target;
pub(super) mod worker;
