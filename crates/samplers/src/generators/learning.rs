//! Learns each generator's *reach*: the longest stride worth offering along it. The reach is read from the density
//! around a few states, so the chain need not have mixed.

use skewjump_core::groups::{Shape, Space};
use skewjump_core::{Model, State, Stride};

use super::{Generators, goes_at_once, ridges};

/// The acceptance rate that defines a reach. A normal density has it at strides of 1.7 standard deviations, and uniform
/// strides of up to twice that length are about the best.
const ACCEPTANCE: f64 = 0.4;
/// Reaches within this factor of each other may differ by chance alone.
const ALIKE: f64 = 2.5;
/// A compound must carry some entry this many times as far as the entry's own generator does.
const GAIN: f64 = 2.0;
/// The most steps of one generator in a compound, for a cursor that has to take each.
const LONGEST_WALK: i64 = 16;

impl Generators {
    /// The most states around which [`Generators::learn`] evaluates the density.
    pub const PROBED_STATES: usize = 16;

    /// Weights and compounds that suit a model, from allowed states of its chains. There are none
    /// unless the space is of integers, or of residues of an order above 32.
    ///
    /// A weight is about 3.4 conditional standard deviations along its generator, and at least 1.
    /// Compounds follow the ridges in the states' covariance. They are sought on up to 128 integers,
    /// given twice as many states, which need not have mixed along those ridges.
    pub fn learn<M: Model>(model: &M, states: &[State<M>]) -> Option<Self> {
        let (space, dimension) = (model.space(), model.space().generators());
        let longest = space.shape().longest_stride()?;
        let probed = states.iter().step_by(states.len().div_ceil(Self::PROBED_STATES).max(1));
        let probed = probed.map(|state| (state.clone(), model.log_density(state))).collect();
        let mut probe = Probe { model, states: probed, longest };
        let at_once = goes_at_once(&mut model.cursor(states.first()?.clone()).ok()?);

        let reaches: Vec<f64> =
            (0..dimension).map(|generator| probe.reach(&[(generator, 1)])).collect();
        let candidates = match space.shape() {
            Shape::Integers => {
                let entry = |state: usize, place| M::Space::entry(&states[state], place) as f64;
                let steps = if at_once { longest } else { LONGEST_WALK };
                ridges::find(states.len(), dimension, &entry, steps)
            }
            _ => Vec::new(),
        };
        let useful = candidates.into_iter().filter_map(|strides| {
            let reach = probe.reach(&strides);
            let gains = |&(axis, times): &Stride| reach * times.abs() as f64 > GAIN * reaches[axis];
            strides.iter().any(gains).then(|| (strides, reach.max(1.0)))
        });
        let compounds: Vec<_> = useful.collect();
        let weights = levelled(reaches.into_iter().map(|reach| reach.max(1.0)).collect());
        let add = |all: Self, (strides, weight)| all.with_compound(strides, weight);
        compounds.into_iter().try_fold(Self::weighted(weights).ok()?, add).ok()
    }
}

/// Replaces all the weights by their geometric mean if they are within a factor of `ALIKE`.
fn levelled(mut weights: Vec<f64>) -> Vec<f64> {
    let least = weights.iter().copied().fold(f64::INFINITY, f64::min);
    if weights.iter().all(|&weight| weight < ALIKE * least) {
        let mean_log = weights.iter().map(|w| w.ln()).sum::<f64>() / weights.len() as f64;
        weights.fill(mean_log.exp());
    }
    weights
}

struct Probe<'a, M: Model> {
    model: &'a M,
    /// The states to probe around, each with its log density.
    states: Vec<(State<M>, f64)>,
    /// The most steps of one generator.
    longest: i64,
}

impl<M: Model> Probe<'_, M> {
    /// Twice the multiple of these strides beyond which acceptance stays under `ACCEPTANCE`. The result is below 2 if
    /// even a multiple of 1 falls short, and is 1 if the model panics at a probed state.
    fn reach(&mut self, strides: &[Stride]) -> f64 {
        let most = self.longest / strides.iter().map(|(_, times)| times.abs()).max().unwrap_or(1);
        let mut rates = Vec::new();
        // Stop only after two low rates in a row, since a model may allow only even multiples.
        while 1 << rates.len() <= most
            && !matches!(rates[..], [.., a, b] if a < ACCEPTANCE && b < ACCEPTANCE)
        {
            let Some(rate) = self.acceptance(strides, 1 << rates.len()) else { return 1.0 };
            rates.push(rate);
        }
        let Some(last) = rates.iter().rposition(|&rate| rate >= ACCEPTANCE) else {
            return 2.0 * (rates.first().unwrap_or(&0.0) / ACCEPTANCE).sqrt();
        };
        let beyond = |next: &f64| (rates[last] - ACCEPTANCE) / (rates[last] - next);
        (1.0 + last as f64 + rates.get(last + 1).map_or(0.0, beyond)).exp2().min(most as f64)
    }

    fn acceptance(&mut self, strides: &[Stride], multiple: i64) -> Option<f64> {
        let (space, mut sum) = (self.model.space(), 0.0);
        let shift = |state: &mut State<M>, multiple: i64| {
            for &(generator, times) in strides {
                space.apply_times(state, generator, multiple * times);
            }
        };
        for (state, here) in &mut self.states {
            for multiple in [multiple, -multiple] {
                shift(state, multiple);
                let there = self.model.try_log_density(state);
                shift(state, -multiple);
                let log_ratio = there? - *here;
                sum += if log_ratio.is_finite() { log_ratio.min(0.0).exp() } else { 0.0 };
            }
        }
        Some(sum / (2 * self.states.len()) as f64)
    }
}
