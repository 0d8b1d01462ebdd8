//! Every model against exact answers.

mod common;
mod dpp;
mod facility;
mod fixed_size;
mod gauge;
mod ising;
mod lattice;
mod logistic;
mod matching;
mod network;
mod partial_matching;
mod polymer;
mod ranking;
mod selection;
mod selection_updates;
