#![doc = include_str!("../README.md")]

pub mod ising;

pub use ising::Ising;
pub use skewjump_core as core;
