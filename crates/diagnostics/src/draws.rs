//! Checked, scaled and centred input, which every estimator starts from.

use std::slice::ChunksExact;

use crate::error::{Error, MIN_DRAWS};
use crate::ties;

/// Whether, and where, a quantity changes. Differences due to rounding do not count.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Variation {
    /// The quantity changes within every chain.
    Varies,
    /// The quantity has one value throughout: it is fixed, or every chain is stuck in the same place.
    Constant,
    /// The quantity changes within some chains and never within others.
    StuckInSomeChains,
    /// The quantity changes within no chain, and the chains disagree: they have not mixed.
    ConstantAtDifferentValues,
}

/// Equally long chains of finite draws, held as `(draw - mean) / scale`.
pub(crate) struct Draws {
    /// The scaled and centred draws, chain after chain.
    pub values: Vec<f64>,
    /// Draws in each chain.
    pub length: usize,
    /// The grand mean, in the caller's units.
    pub mean: f64,
    /// The draws as they were given. Beside one huge draw, centring would round away the differences of the rest.
    given: Vec<f64>,
    pub is_constant: bool,
    scale: f64,
}

impl Draws {
    pub fn new(chains: &[impl AsRef<[f64]>]) -> Result<Self, Error> {
        let (given, length) = flatten(chains)?;
        let ((low, high), mut values) = (extremes(&given), given.clone());
        let magnitude = high.max(-low);
        let scale = power_of_two_near(magnitude);
        // Summing offsets from one draw keeps the digits that a large common value would take.
        let origin = values[0] / scale;
        values.iter_mut().for_each(|x| *x = *x / scale - origin);
        let offset = mean(&values);
        values.iter_mut().for_each(|x| *x -= offset);
        Ok(Self {
            values,
            length,
            mean: (origin + offset) * scale,
            is_constant: ties::are_one(&given, (low, high)),
            given,
            scale,
        })
    }

    pub fn chains(&self) -> ChunksExact<'_, f64> {
        self.values.chunks_exact(self.length)
    }

    /// The number of draws in all chains together.
    pub fn total(&self) -> f64 {
        self.values.len() as f64
    }

    /// The sample variance of `values`.
    pub fn variance(&self) -> f64 {
        self.values.iter().map(|x| x * x).sum::<f64>() / (self.total() - 1.0)
    }

    /// The square root of a variance of `values`, in the caller's units.
    pub fn deviation(&self, variance: f64) -> f64 {
        (variance.sqrt() * self.scale).min(f64::MAX)
    }

    /// The given draws with rounding drift removed (see [`ties`]), and the largest drift that was removed.
    pub fn sharpened(&self) -> (Vec<f64>, f64) {
        let mut sorted = ties::sorted(self.given.iter().copied());
        let (drift, mut values) = (ties::sharpen(&mut sorted), vec![0.0; sorted.len()]);
        sorted.into_iter().for_each(|entry| values[entry.position] = entry.value);
        (values, drift)
    }

    pub fn variation(&self) -> Variation {
        if self.is_constant {
            return Variation::Constant;
        }
        let (values, _) = self.sharpened();
        let is_stuck = |chain: &&[f64]| ties::are_one(chain, extremes(chain));
        match values.chunks_exact(self.length).filter(is_stuck).count() {
            0 => Variation::Varies,
            stuck if stuck == self.chains().len() => Variation::ConstantAtDifferentValues,
            _ => Variation::StuckInSomeChains,
        }
    }
}

/// Each chain's two halves as chains of their own. An odd chain loses its middle draw.
pub(crate) fn halves(values: &[f64], length: usize) -> (Vec<f64>, usize) {
    let half = length / 2;
    let pieces =
        values.chunks_exact(length).flat_map(|chain| [&chain[..half], &chain[length - half..]]);
    (pieces.flatten().copied().collect(), half)
}

fn flatten(chains: &[impl AsRef<[f64]>]) -> Result<(Vec<f64>, usize), Error> {
    let expected = chains.first().ok_or(Error::NoChains)?.as_ref().len();
    let mut values = Vec::with_capacity(chains.len() * expected);
    for (chain, draws) in chains.iter().map(AsRef::as_ref).enumerate() {
        if draws.len() != expected {
            return Err(Error::RaggedChains { chain, draws: draws.len(), expected });
        }
        if let Some(index) = draws.iter().position(|x| !x.is_finite()) {
            return Err(Error::NonFinite { chain, index, value: draws[index] });
        }
        values.extend_from_slice(draws);
    }
    if expected < MIN_DRAWS {
        return Err(Error::TooFewDraws { draws: expected });
    }
    Ok((values, expected))
}

/// The largest power of two up to `magnitude`. Dividing by such a scale loses no digits.
fn power_of_two_near(magnitude: f64) -> f64 {
    let exponent_bits = magnitude.to_bits() & f64::INFINITY.to_bits();
    f64::from_bits(exponent_bits).max(f64::MIN_POSITIVE)
}

fn extremes(values: &[f64]) -> (f64, f64) {
    let empty = (f64::INFINITY, f64::NEG_INFINITY);
    values.iter().fold(empty, |(low, high), &x| (low.min(x), high.max(x)))
}

/// The mean, which is exact when all values are equal.
pub(crate) fn mean(values: &[f64]) -> f64 {
    values[0] + values.iter().map(|x| x - values[0]).sum::<f64>() / values.len() as f64
}

/// The unbiased variance, exactly zero when all values are equal.
pub(crate) fn sample_variance(values: &[f64]) -> f64 {
    let centre = mean(values);
    values.iter().map(|x| (x - centre).powi(2)).sum::<f64>() / (values.len() - 1) as f64
}

/// The mean variance within chains, and the variance that also counts their disagreement.
pub(crate) fn within_and_pooled_variance(values: &[f64], length: usize) -> (f64, f64) {
    let (means, variances): (Vec<f64>, Vec<f64>) =
        values.chunks_exact(length).map(|chain| (mean(chain), sample_variance(chain))).unzip();
    let within = mean(&variances);
    (within, within * (1.0 - 1.0 / length as f64) + sample_variance(&means))
}
