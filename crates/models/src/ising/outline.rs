//! The outline: a model's hidden summary of itself, from which `skewjump` works out costs and the first plan of a run.

use super::Ising;

#[derive(Clone, Copy, Debug)]
pub struct Outline {
    /// A bound on the absolute value of the energy, and of any partial sum of its terms.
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
