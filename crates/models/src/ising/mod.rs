//! Ising models and QUBOs.

mod banded;
mod bits;
mod blocks;
mod builder;
mod clusters;
mod cursor;
mod dense;
mod dense_sweep;
mod families;
mod frustration;
mod layout;
mod narrow;
mod outline;
mod replicas;
mod sparse;
mod spectral;
mod swept;

use std::sync::OnceLock;

pub use builder::{IsingBuilder, Storage, Vartype};
pub use cursor::IsingCursor;
#[doc(hidden)]
pub use replicas::{ReplicaCosts, Replicas};
use skewjump_core::groups::{Bits, Space};
use skewjump_core::rand::Rng;
use skewjump_core::{Error, Model, UpdateKind};

use self::dense::DenseCouplings;
use self::layout::Layout;
use self::replicas::{Choice, Wiring};
use self::sparse::SparseCouplings;
use crate::factors::{Cover, Factors};

/// The fewest variables for a sweep in bulk. With fewer, drawing random numbers in a block costs more than it saves.
const FEWEST_FOR_BULK: usize = 24;

/// π ∝ exp(−β·energy), with energy = constant + Σ hᵢvᵢ + Σ Jᵢⱼvᵢvⱼ.
///
/// The variables v are spins (±1) or, for a QUBO, bits (0 or 1). Either way a state holds `true`
/// where the variable is 1. A flip costs O(its couplings): see [`Storage`].
///
/// The update `mirror` offers to flip every variable, and accepts by Barker's rule. Where some state satisfies nearly
/// all couplings there is also `cluster`, Swendsen and Wang's update. Where some coupling is as stiff as a penalty
/// there is `block`, which redraws many variables exactly.
///
/// Couplings of one pair add up. β may be 0, which makes π uniform.
///
/// ```
/// use skewjump_models::Ising;
/// use skewjump_models::core::Model;
/// use skewjump_models::ising::Vartype;
///
/// // A QUBO that wants one of two bits: energy −x₀ − x₁ + 3x₀x₁.
/// let builder = Ising::builder(2).vartype(Vartype::Binary).fields(vec![-1.0, -1.0]);
/// let model = builder.beta(2.0).build([(0, 1, 3.0)])?;
/// assert_eq!(model.energy(&[true, true]), 1.0);
/// assert_eq!(model.log_density(&vec![true, false]), 2.0);
/// # Ok::<(), skewjump_models::core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Ising {
    space: Bits,
    beta: f64,
    vartype: Vartype,
    // `constant`, `fields` and `couplings` describe the energy in spins, even for a QUBO.
    constant: f64,
    fields: Vec<f64>,
    couplings: Couplings,
    /// Whether every field is zero.
    symmetric: bool,
    coupling_count: usize,
    energy_bound: f64,
    /// The model before dense storage rounded it, kept if its graph may be thin enough for an exact answer.
    unrounded: Option<Box<Ising>>,
    // The remaining fields are computed on first use.
    layout: OnceLock<Option<Layout>>,
    unfrustrated: OnceLock<bool>,
    choice: OnceLock<Option<Choice>>,
    wiring: OnceLock<Wiring>,
    factors: OnceLock<Factors>,
    cover: OnceLock<Option<Cover>>,
}

#[derive(Clone, Debug)]
enum Couplings {
    Dense(DenseCouplings),
    Sparse(SparseCouplings),
}

impl Ising {
    /// The number of variables.
    pub fn variables(&self) -> usize {
        self.space.generators()
    }

    /// The number of non-zero couplings given.
    pub fn coupling_count(&self) -> usize {
        self.coupling_count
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

    fn layout(&self) -> Option<&Layout> {
        let build = || match &self.couplings {
            Couplings::Sparse(graph) => {
                Layout::new(graph, &self.fields, 2 * self.coupling_count, self.beta)
            }
            Couplings::Dense(_) => None,
        };
        self.layout.get_or_init(build).as_ref().filter(|_| self.variables() >= FEWEST_FOR_BULK)
    }

    /// Whether some state satisfies nearly all the couplings, as in a ferromagnet.
    fn is_unfrustrated(&self) -> bool {
        *self.unfrustrated.get_or_init(|| self.find_unfrustrated())
    }

    /// The variable most strongly coupled to this one, if any is.
    #[doc(hidden)]
    pub fn strongest_partner(&self, variable: usize) -> Option<usize> {
        let (mut partner, mut strength) = (None, 0.0);
        self.for_each_coupling(variable, |other, coupling| {
            if coupling.abs() >= strength {
                (partner, strength) = (Some(other), coupling.abs());
            }
        });
        partner
    }

    /// Visits a variable's neighbours with their couplings, none of which is zero.
    #[inline]
    fn for_each_coupling(&self, variable: usize, mut visit: impl FnMut(usize, f64)) {
        let visit = |(other, coupling): (usize, f64)| visit(other, coupling);
        let is_present = |&(_, coupling): &(usize, f64)| coupling != 0.0;
        match &self.couplings {
            Couplings::Dense(dense) => dense.couplings(variable).filter(is_present).for_each(visit),
            Couplings::Sparse(sparse) => sparse.couplings(variable).for_each(visit),
        }
    }

    pub(crate) fn updates_without_blocks(&self) -> Vec<UpdateKind> {
        let mirror = UpdateKind::new("mirror", 20.0 + self.variables() as f64).reflection();
        [mirror].into_iter().chain(self.cluster_update()).collect()
    }

    /// The number of thresholds that a sweep in bulk takes, if the model is large enough for one.
    pub(crate) fn sweep_length(&self) -> Option<usize> {
        let variables = Some(self.variables()).filter(|&count| count >= FEWEST_FOR_BULK)?;
        Some(self.layout().map_or(variables, Layout::length))
    }

    /// The sum of the variables, if this many are 1.
    #[inline]
    fn magnetization_with(&self, ones: i64) -> f64 {
        match self.vartype {
            Vartype::Spin => (2 * ones - self.variables() as i64) as f64,
            Vartype::Binary => ones as f64,
        }
    }

    /// The energy of a state of the right length, from scratch.
    pub fn energy(&self, state: &[bool]) -> f64 {
        if let Couplings::Dense(dense) = &self.couplings {
            let fields = self.fields.iter().zip(state).map(|(field, &up)| field * spin(up));
            return self.constant + fields.sum::<f64>() + dense.pair_energy(state);
        }
        let terms = self.fields.iter().enumerate().map(|(variable, field)| {
            let mut coupled = 0.0;
            self.for_each_coupling(variable, |other, j| coupled += 0.5 * j * spin(state[other]));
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

    fn fresh_start(&self, number: u32, rng: &mut impl Rng) -> Result<Vec<bool>, Error> {
        if number == 1 { Ok(self.spectral_state(rng)) } else { self.start(rng) }
    }

    /// Tempering draws a reference state in every scan, so this takes 64 spins from each random word.
    fn reference_state(&self, rng: &mut impl Rng) -> Vec<bool> {
        let mut state = vec![false; self.variables()];
        for spins in state.chunks_mut(64) {
            let word = rng.next_u64();
            spins.iter_mut().enumerate().for_each(|(bit, up)| *up = word >> bit & 1 == 1);
        }
        state
    }

    fn updates(&self) -> Vec<UpdateKind> {
        let block = self.cover().map(|cover| UpdateKind::new("block", cover.cost));
        self.updates_without_blocks().into_iter().chain(block).collect()
    }
}

#[inline(always)]
fn spin(up: bool) -> f64 {
    f64::from(2 * i8::from(up) - 1)
}
