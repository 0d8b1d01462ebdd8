//! The command, run as users run it.

mod common;
mod diagnose;
mod ising;
