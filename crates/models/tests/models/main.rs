//! Every model against exact answers.

mod common;
mod ising;
