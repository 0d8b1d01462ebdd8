//! The weights and compound generators that warm-up learns, as plain data.

use serde::{Deserialize, Serialize};
use skewjump_core::Stride;
use skewjump_samplers::{Generators, Sampler};

use super::{Menu, Plan};
use crate::Error;

/// Learning costs about this many log densities for each generator, in each state that it probes.
const DENSITIES: f64 = 12.5;
/// With more generators than this, learning does not look for ridges, whose algebra takes cubic time.
const MOST_RIDGES: f64 = 128.0;
/// The factor by which a stride must grow to show that a round ran with poor ones. Smaller changes may be noise.
const GROWTH: f64 = 4.0;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Learned {
    weights: Vec<f64>,
    compounds: Vec<(Vec<Stride>, f64)>,
    /// Further compounds of weight 1. Only old checkpoints hold any.
    hops: Vec<Vec<Stride>>,
}

impl Learned {
    pub fn new(generators: &Generators) -> Self {
        let compounds = generators.compounds().map(|(strides, weight)| (strides.to_vec(), weight));
        Self {
            weights: generators.weights().to_vec(),
            compounds: compounds.collect(),
            hops: Vec::new(),
        }
    }

    pub fn generators(&self) -> Result<Generators, Error> {
        let compounds = self.compounds.iter().map(|(strides, weight)| (strides, *weight));
        let mut all = compounds.chain(self.hops.iter().map(|strides| (strides, 1.0)));
        let add = |all: Generators, (strides, weight): (&Vec<Stride>, f64)| {
            all.with_compound(strides.iter().copied(), weight)
        };
        Ok(all.try_fold(Generators::weighted(self.weights.clone())?, add)?)
    }

    /// The generators of `other`, if there is one, with each weight raised to that of `self` where it is smaller.
    pub fn or_longer(self, other: Option<&Self>) -> Self {
        let Some(other) = other else { return self };
        let weights = self.weights.iter().zip(&other.weights).map(|(a, b)| a.max(*b)).collect();
        Self { weights, ..other.clone() }
    }

    /// The log of the product of the weights.
    pub fn log_volume(&self) -> f64 {
        self.weights.iter().map(|weight| weight.ln()).sum()
    }

    /// The number of compound generators. A sampler's auxiliary values fit only while that number stays the same.
    pub fn compound_count(learned: Option<&Self>) -> usize {
        learned.map_or(0, |learned| learned.compounds.len() + learned.hops.len())
    }

    /// Whether these generators take some entry much further in one stride than the `earlier` ones did.
    pub fn outgrows(&self, earlier: Option<&Self>) -> bool {
        let before = earlier.map_or_else(|| vec![1.0; self.weights.len()], Self::extents);
        self.extents().iter().zip(before).any(|(&now, before)| now > GROWTH * before)
    }

    /// How far one stride can take each entry.
    fn extents(&self) -> Vec<f64> {
        let mut extents = self.weights.clone();
        for (strides, weight) in &self.compounds {
            for &(generator, times) in strides {
                extents[generator] = extents[generator].max(weight * times.abs() as f64);
            }
        }
        extents
    }
}

impl Menu {
    /// The work of learning from this many states, if there is anything that this plan could use.
    pub fn learning_work(&self, plan: &Plan, states: usize) -> Option<f64> {
        let takes_them =
            matches!(plan.sampler, Some(Sampler::ZigZag | Sampler::Coordinate | Sampler::Sweep));
        let generators = self.generators as f64;
        let ridges = if generators > MOST_RIDGES || states == 1 { 0.0 } else { generators };
        let algebra = ridges * ridges * (states as f64 + 10.0 * ridges);
        let probed = states.min(Generators::PROBED_STATES) as f64;
        let probing = DENSITIES * probed * generators * self.costs.density();
        (self.has_strides && takes_them && !plan.tempered).then_some(probing + algebra)
    }
}
