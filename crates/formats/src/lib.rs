#![doc = include_str!("../README.md")]

mod couplings;
mod delimited;
mod draws;
mod error;
mod input;

pub use couplings::{CouplingFormat, CouplingReader, Couplings, Objective, Vartype};
pub use draws::{Draws, read_draws};
pub use error::Error;
pub use input::Source;
