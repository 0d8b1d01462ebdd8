//! The command, run as users run it.

mod common;
mod diagnose;
mod dpp;
mod facility;
mod gauge;
mod ising;
mod lattice;
mod matching;
mod select;
