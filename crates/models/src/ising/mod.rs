//! Ising models and QUBOs.

mod banded;
mod builder;
mod cursor;
mod dense;
mod dense_sweep;
mod families;
mod layout;
mod narrow;
mod sparse;

use std::sync::OnceLock;

pub use builder::{IsingBuilder, Storage, Vartype};
pub use cursor::IsingCursor;
use skewjump_core::groups::{Bits, Space};
use skewjump_core::rand::Rng;
use skewjump_core::{Error, Model, UpdateKind};

use self::dense::DenseCouplings;
use self::layout::Layout;
use self::sparse::SparseCouplings;

/// Below this, drawing a sweep's random numbers in a block costs more than it saves.
const FEWEST_FOR_BULK: usize = 24;

/// π ∝ exp(−β·energy), with energy = constant + Σ hᵢvᵢ + Σ Jᵢⱼvᵢvⱼ.
///
/// The variables v are spins (±1) or, for a QUBO, bits (0 or 1). Either way a state holds `true`
/// where the variable is 1. A flip costs O(its couplings): see [`Storage`].
///
/// Its update, `mirror`, offers to flip every variable and goes by Barker's rule.
#[derive(Clone, Debug)]
pub struct Ising {
    space: Bits,
    beta: f64,
    vartype: Vartype,
    /// These three describe the energy in spins, whatever the variables are.
    constant: f64,
    fields: Vec<f64>,
    couplings: Couplings,
    /// Whether every field is zero.
    symmetric: bool,
    coupling_count: usize,
    energy_bound: f64,
    layout: OnceLock<Option<Layout>>,
}

#[derive(Clone, Debug)]
enum Couplings {
    Dense(DenseCouplings),
    Sparse(SparseCouplings),
}

/// What a sweep did.
struct Swept {
    flips: u64,
    ones_change: i64,
    energy_change: f64,
}

impl Ising {
    /// Starts a model of this many variables.
    pub fn builder(variables: usize) -> IsingBuilder {
        IsingBuilder::new(variables)
    }

    /// The number of variables.
    pub fn variables(&self) -> usize {
        self.space.generators()
    }

    /// The number of non-zero couplings given.
    pub fn coupling_count(&self) -> usize {
        self.coupling_count
    }

    /// A bound on the size of the energy, and of any part of its sum.
    #[doc(hidden)]
    pub fn energy_bound(&self) -> f64 {
        self.energy_bound
    }

    /// The inverse temperature.
    pub fn beta(&self) -> f64 {
        self.beta
    }

    /// The values that the variables take.
    pub fn vartype(&self) -> Vartype {
        self.vartype
    }

    /// How the couplings are stored.
    pub fn storage(&self) -> Storage {
        match self.couplings {
            Couplings::Dense(_) => Storage::Dense,
            Couplings::Sparse(_) => Storage::Sparse,
        }
    }

    /// Whether the graph is sparse and regular enough for sweeps to update many spins at once.
    #[doc(hidden)]
    pub fn sweeps_in_vectors(&self) -> bool {
        self.layout().is_some()
    }

    fn layout(&self) -> Option<&Layout> {
        let build = || match &self.couplings {
            Couplings::Sparse(graph) => {
                Layout::new(graph, &self.fields, 2 * self.coupling_count, self.beta)
            }
            Couplings::Dense(_) => None,
        };
        self.layout.get_or_init(build).as_ref().filter(|_| self.variables() >= FEWEST_FOR_BULK)
    }

    /// Whether flipping every variable leaves the energy as it is.
    #[doc(hidden)]
    pub fn is_flip_symmetric(&self) -> bool {
        self.symmetric
    }

    /// The variable most strongly coupled to this one, if any is.
    #[doc(hidden)]
    pub fn strongest_partner(&self, variable: usize) -> Option<usize> {
        let strongest = |row: &mut dyn Iterator<Item = (usize, f64)>| {
            let coupled = row.filter(|&(_, coupling)| coupling != 0.0);
            coupled.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())).map(|(partner, _)| partner)
        };
        match &self.couplings {
            Couplings::Dense(dense) => strongest(&mut dense.couplings(variable)),
            Couplings::Sparse(sparse) => strongest(&mut sparse.couplings(variable)),
        }
    }

    /// The energy of a state of the right length, from scratch.
    pub fn energy(&self, state: &[bool]) -> f64 {
        let half_coupled = |row: &mut dyn Iterator<Item = (usize, f64)>| -> f64 {
            row.map(|(other, coupling)| 0.5 * coupling * spin(state[other])).sum()
        };
        let terms = self.fields.iter().enumerate().map(|(variable, field)| {
            let coupled = match &self.couplings {
                Couplings::Dense(dense) => half_coupled(&mut dense.couplings(variable)),
                Couplings::Sparse(sparse) => half_coupled(&mut sparse.couplings(variable)),
            };
            spin(state[variable]) * (field + coupled)
        });
        self.constant + terms.sum::<f64>()
    }
}

impl Model for Ising {
    type Space = Bits;
    type Cursor<'a> = IsingCursor<'a>;

    fn space(&self) -> &Bits {
        &self.space
    }

    fn log_density(&self, state: &Vec<bool>) -> f64 {
        -self.beta * self.energy(state)
    }

    fn cursor(&self, start: Vec<bool>) -> Result<IsingCursor<'_>, Error> {
        self.space.validate(&start)?;
        Ok(IsingCursor::new(self, start))
    }

    fn start(&self, rng: &mut impl Rng) -> Result<Vec<bool>, Error> {
        Ok(self.space.random_state(rng))
    }

    /// A ladder draws one in every scan, so each random word makes 64 spins.
    fn reference_state(&self, rng: &mut impl Rng) -> Vec<bool> {
        let mut state = vec![false; self.variables()];
        for spins in state.chunks_mut(64) {
            let word = rng.next_u64();
            spins.iter_mut().enumerate().for_each(|(bit, up)| *up = word >> bit & 1 == 1);
        }
        state
    }

    fn fresh_start(&self, number: u32, rng: &mut impl Rng) -> Result<Vec<bool>, Error> {
        Ok(match number % 2 {
            0 => self.space.distant_state(&Vec::new(), number / 2, rng),
            _ => self.space.random_state(rng),
        })
    }

    fn updates(&self) -> Vec<UpdateKind> {
        vec![UpdateKind::new("mirror", 20.0 + self.variables() as f64).reflection()]
    }
}

#[inline(always)]
fn spin(up: bool) -> f64 {
    f64::from(2 * i8::from(up) - 1)
}
