//! The command, run as users run it.

mod analysis;
mod cases;
mod common;
mod diagnose;
mod docs;
mod dpp;
mod extremes;
mod facility;
mod files;
mod gauge;
#[cfg(unix)]
mod interruptions;
mod ising;
mod keeping;
mod lattice;
mod matching;
mod meaning;
mod network;
mod numerics;
mod out;
mod released;
mod select;
mod stored;
mod table_meaning;
mod units;
