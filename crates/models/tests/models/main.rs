//! Every model against exact answers.

mod common;
mod dpp;
mod facility;
mod gauge;
mod ising;
mod lattice;
mod matching;
mod polymer;
mod ranking;
mod selection;
