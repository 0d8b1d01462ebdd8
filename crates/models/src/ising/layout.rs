//! [`Bands`] in the precision that suits a model, and a cursor's spins in them.

use std::cell::{OnceCell, RefCell};

use skewjump_core::Lanes;

use super::banded::Bands;
use super::sparse::SparseCouplings;
use super::swept::Swept;

/// The bound below which sums of multiples of 1/16 are exact in single precision.
const EXACT_RANGE: f64 = 1e6;

#[derive(Clone, Debug)]
pub(super) enum Layout {
    Single(Bands<f32>),
    Double(Bands<f64>),
}

impl Layout {
    pub fn new(graph: &SparseCouplings, fields: &[f64], entries: usize, beta: f64) -> Option<Self> {
        let (mut in_sixteenths, mut largest) = (true, 1.0_f64);
        for (variable, &field) in fields.iter().enumerate() {
            let terms = || graph.couplings(variable).map(|(_, coupling)| coupling).chain([field]);
            in_sixteenths = in_sixteenths && terms().all(|term| (16.0 * term).fract() == 0.0);
            largest = largest.max(terms().map(f64::abs).sum());
        }
        if in_sixteenths && largest < EXACT_RANGE && beta < 1e30 {
            Bands::new(graph, fields, entries, (EXACT_RANGE / largest) as usize).map(Self::Single)
        } else {
            Bands::new(graph, fields, entries, usize::MAX).map(Self::Double)
        }
    }

    pub fn length(&self) -> usize {
        match self {
            Self::Single(bands) => bands.length(),
            Self::Double(bands) => bands.length(),
        }
    }

    pub fn spins(&self, state: &[bool]) -> Spins<'_> {
        let values = match self {
            Self::Single(bands) => Values::Single(bands, bands.spins(state)),
            Self::Double(bands) => Values::Double(bands, bands.spins(state)),
        };
        Spins { values, state: OnceCell::new(), spare: RefCell::default() }
    }
}

#[derive(Clone, Debug)]
enum Values<'a> {
    Single(&'a Bands<f32>, Vec<f32>),
    Double(&'a Bands<f64>, Vec<f64>),
}

macro_rules! either {
    ($values:expr, ($bands:pat, $spins:pat) => $body:expr) => {
        match $values {
            Values::Single($bands, $spins) => $body,
            Values::Double($bands, $spins) => $body,
        }
    };
}

#[derive(Clone, Debug)]
pub(super) struct Spins<'a> {
    values: Values<'a>,
    /// The spins in the variables' order. Making this costs a third of a sweep, so it is done on demand.
    state: OnceCell<Vec<bool>>,
    spare: RefCell<Vec<bool>>,
}

impl Spins<'_> {
    pub fn state(&self) -> &Vec<bool> {
        self.state.get_or_init(|| {
            let mut state = self.spare.take();
            state.clear();
            either!(&self.values, (bands, spins) => {
                state.extend(bands.slots.iter().map(|&slot| spins[slot as usize].is_sign_positive()));
            });
            state
        })
    }

    pub fn flip(&mut self, variable: usize) {
        either!(&mut self.values, (bands, spins) => spins[bands.slots[variable] as usize] *= -1.0);
        self.state.get_mut().into_iter().for_each(|state| state[variable] ^= true);
    }

    pub fn flip_all(&mut self) {
        either!(&mut self.values, (_, spins) => spins.iter_mut().for_each(|spin| *spin *= -1.0));
        self.forget_state();
    }

    /// Replaces the state, and returns the new energy without its constant.
    pub fn replace(&mut self, state: &[bool]) -> f64 {
        self.forget_state();
        either!(&mut self.values, (bands, spins) => {
            bands.lay_out(state, spins);
            bands.energy(spins)
        })
    }

    pub fn sweep(&mut self, thresholds: &[Lanes<f32>], scale: f64) -> Swept {
        self.forget_state();
        either!(&mut self.values, (bands, spins) => bands.sweep(spins, thresholds, scale))
    }

    fn forget_state(&mut self) {
        if let Some(state) = self.state.take() {
            *self.spare.get_mut() = state;
        }
    }
}
