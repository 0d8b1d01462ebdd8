//! Ready-made [targets](crate::Target): one for each command of the command line.

pub(crate) mod custom;
mod ising;

pub use ising::IsingTarget;
