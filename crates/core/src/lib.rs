#![doc = include_str!("../README.md")]

mod balance;
mod chain;
mod choices;
mod density;
mod error;
mod lanes;
pub mod math;
mod model;
mod observer;
mod process;
mod rates;
mod row_update;
mod vector;

pub use balance::Balance;
pub use chain::{Chain, Outcome, Span, Stream, run, stream};
pub use choices::{Choices, Weights};
pub use density::{Density, DensityCursor};
pub use error::Error;
pub use lanes::{Aligned, LANES, Lanes};
pub use model::{Changed, Cursor, Model, State, TableKind, sweep_in_order};
pub use observer::{Observer, TimeAverage};
pub use process::{Clock, Counts, Event, JumpProcess};
pub use rand;
pub use rates::{Combine, Rates, Side};
pub use row_update::RowUpdate;
pub use skewjump_groups as groups;
pub use vector::vectorized;
