//! Running one chain for one segment, here or in another process.

mod path;
pub(super) mod remote;
pub(super) mod running;
pub(super) mod segment;
pub(super) mod worker;
