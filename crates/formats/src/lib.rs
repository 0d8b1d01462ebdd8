#![doc = include_str!("../README.md")]

mod couplings;
mod delimited;
mod draws;
mod error;
mod input;
mod matrix;
mod table;

pub use couplings::{CouplingFormat, CouplingReader, Couplings, Objective, PairCount, Vartype};
pub use draws::{SavedDraws, read_draws};
pub use error::Error;
pub use input::Source;
pub use matrix::{Basis, Matrix, read_basis, read_log_matrix, read_matrix, read_points};
pub use ndarray;
pub use table::{Column, Table, Values, read_table};
