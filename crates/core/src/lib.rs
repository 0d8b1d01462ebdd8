#![doc = include_str!("../README.md")]

mod balance;
mod bytes;
mod chain;
mod choices;
mod cursor;
pub mod deadline;
mod density;
mod error;
mod formula;
mod heat_bath;
mod lanes;
#[doc(hidden)]
pub mod math;
mod model;
mod observer;
mod process;
mod rates;
mod row_update;
mod softened;
mod thresholds;
mod update;
mod vector;

pub use balance::Balance;
pub use chain::{Chain, Outcome, Span, Stream, stream};
pub use choices::{Choices, Weights};
pub use cursor::{Changed, Cursor, Stride, TableKind};
pub use density::{Density, DensityCursor};
pub use error::{Error, ErrorKind};
pub use model::{Model, State, distant_start};
pub use observer::{Observer, TimeAverage};
pub use process::{Clock, Counts, Event, JumpProcess};
pub use rand;
pub use skewjump_groups as groups;
pub use update::{UpdateKind, Updated};

// For the other skewjump crates alone: these may change in any release.
#[doc(hidden)]
pub use self::{
    bytes::{BYTES, ByteKernel, ByteOps, Bytes},
    chain::run,
    cursor::{sweep_in_order, undoing},
    error::abridged,
    heat_bath::redraw,
    lanes::{Aligned, LANES, Lanes},
    model::{beyond_forbidden, random_move, wander},
    rates::{Combine, Rates, Side},
    row_update::RowUpdate,
    softened::Softened,
    thresholds::{EAGERNESS, Thresholds},
    vector::{Width, prefetch, vectorized},
};
