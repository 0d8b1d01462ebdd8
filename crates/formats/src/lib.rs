#![doc = include_str!("../README.md")]

mod column;
mod couplings;
mod delimited;
mod draws;
mod error;
mod input;
mod matrix;
mod names;
mod network;
mod pairs;
mod points;
mod sheet;
mod table;

pub use column::{Column, Values};
pub use couplings::{CouplingFormat, CouplingReader, Couplings, Objective, PairCount, Vartype};
pub use draws::{DrawsReader, SavedDraws};
pub use error::Error;
pub use input::{FirstColumn, Source, number::Decimal};
pub use matrix::{Basis, Matrix, read_basis, read_log_matrix, read_matrix, read_square_matrix};
pub use names::{is_weight_name, normalized};
pub use ndarray;
pub use network::{
    Evidence, NetworkTables, TableOrder, read_evidence, read_network, read_network_in_order,
};
pub use pairs::{PairList, read_pairs};
pub use points::{Distance, PointReader};
pub use table::{Table, read::read_table};
