//! The commands, each described once: its options, the constraints between them, and its target.
//!
//! The command line fills these structs from flags, and Python from keywords. So can anything that `serde` reads:
//!
//! ```
//! use skewjump::commands::{Command, Gauge, Sampling};
//!
//! let gauge: Gauge = serde_json::from_str(r#"{"shape": [3, 3], "order": 2, "beta": 0.5}"#).unwrap();
//! let sampling = Sampling::default();
//! let finished = gauge.build()?.sample(&sampling, &sampling.options()?, |_| ())?;
//! assert!(finished.run.summary.converged);
//! # Ok::<(), skewjump::Error>(())
//! ```

mod built;
mod constraints;
mod diagnose;
mod dpp;
mod facility;
mod gauge;
mod input;
mod ising;
mod lattice;
mod matching;
mod network;
mod sampling;
mod select;
mod weights;

use std::fmt::Display;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, de};
use skewjump_core::deadline::Deadline;

pub use self::built::{Built, Finished};
pub use self::diagnose::Diagnose;
pub use self::dpp::Dpp;
pub use self::facility::{Demand, Facility};
pub use self::gauge::Gauge;
pub use self::input::Input;
pub use self::ising::Ising;
pub use self::lattice::Lattice;
pub use self::matching::Match;
pub use self::network::Network;
pub use self::sampling::Sampling;
pub use self::select::Select;
use crate::Error;

/// A command that samples.
pub trait Command: Sized {
    /// The command's files and arrays.
    fn inputs(&self) -> Vec<&Input>;

    /// Checks the options against each other and reads the input. Calling the result makes the target.
    fn read(self) -> Result<impl FnOnce() -> Result<Built, Error>, Error>;

    /// Reads the input and makes the target. The clock starts in between, since the time limit leaves out reading.
    fn build(self) -> Result<Built, Error> {
        input::refuse_shared_standard_input(self.inputs())?;
        let names = self.inputs().into_iter().filter_map(Input::file_name).collect();
        let make_target = self.read()?;
        Deadline::current().start_clock(0.0);
        Ok(make_target()?.with_inputs(names))
    }
}

/// Reads an option that is given by name, with the parser that its flag uses.
fn by_name<'de, D, T>(deserializer: D) -> Result<Option<T>, D::Error>
where
    D: Deserializer<'de>,
    T: FromStr<Err: Display>,
{
    let name = Option::<String>::deserialize(deserializer)?;
    name.map(|name| name.parse().map_err(de::Error::custom)).transpose()
}
