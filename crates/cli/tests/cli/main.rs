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
mod interface;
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
mod printed;
mod select;
mod stored;
mod table_meaning;
mod units;
