//! What a run needs to know of an Ising model.

use super::Ising;

#[derive(Clone, Copy, Debug)]
pub struct Outline {
    /// A bound on the size of the energy, and of any part of its sum.
    pub energy_bound: f64,
    /// Whether the graph is sparse and regular enough for sweeps to update many spins at once.
    pub sweeps_in_vectors: bool,
}

impl Ising {
    #[doc(hidden)]
    pub fn outline(&self) -> Outline {
        Outline { energy_bound: self.energy_bound, sweeps_in_vectors: self.layout().is_some() }
    }
}
