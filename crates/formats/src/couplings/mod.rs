//! Ising and QUBO problems.

mod bqm;
mod convention;
mod coo;
mod fields;
mod graph;
mod indexed;
mod labels;
mod layout;
mod names;
mod reader;
mod records;
mod repeats;
mod square;

pub use names::{CouplingFormat, PairCount, Vartype};
pub use reader::CouplingReader;

/// An energy `constant + Σ linear[i]·vᵢ + Σ q·vᵢvⱼ` over spins or bits. Low energy is good.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Couplings {
    /// Whether each `v` is ±1 or 0/1.
    pub vartype: Vartype,
    /// Each variable's name in the file. Integer labels ascend; others keep the file's order.
    pub labels: Vec<String>,
    /// The coefficient of each variable.
    pub linear: Vec<f64>,
    /// `(i, j, q)` with indices from 0 and `i != j`. A pair may repeat, and then adds.
    pub quadratic: Vec<(u32, u32, f64)>,
    /// The part of the energy that no variable changes.
    pub constant: f64,
    /// How to get from the energy to the number that the file's community quotes.
    pub objective: Objective,
    /// What was skipped or merged, for the user to be shown.
    pub notes: Vec<String>,
}

/// The file's own objective: `offset + scale * energy`.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Objective {
    /// The objective at zero energy.
    pub offset: f64,
    /// The objective's change per unit of energy, which is negative if the objective is maximised.
    pub scale: f64,
    /// The energy and the objective as read, in one line.
    pub description: String,
}

/// Two variables and a value.
type Triple = (u32, u32, f64);

/// The `i j value` lines of a file, indexed from 0, before a format gives them a meaning.
struct Entries {
    labels: Vec<String>,
    triples: Vec<Triple>,
    /// False for a graph whose edges have no weights.
    is_weighted: bool,
    /// A constant that the file adds to the objective.
    offset: f64,
}

impl Entries {
    fn new(labels: Vec<String>, triples: Vec<Triple>) -> Self {
        Self { labels, triples, is_weighted: true, offset: 0.0 }
    }
}
