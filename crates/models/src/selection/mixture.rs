//! Mixtures of g-priors, whose integral over g is tabulated as chains come to need it.
//!
//! With n observations, let z = −½(n − 1) log(1 − R²). The log Bayes factor of k columns is z plus an
//! *excess*, which is smooth in z. A table for each k holds it as polynomials, on pieces that widen with z.

use std::f64::consts::{PI, TAU};
use std::sync::OnceLock;

use skewjump_core::{math, vectorized};

/// The largest error of a log Bayes factor from the tables.
pub(super) const PRECISION: f64 = 1e-6;
/// The number of coefficients of each piece's polynomial.
const TERMS: usize = 8;
/// The pieces of a table are equal parts of the octaves of z + `SHIFT`, so a float's high bits name its piece.
const SHIFT: f64 = 4.0;
/// An upper bound on −log(1 − R²), given the floor on the residual sum of squares. The tables end there.
const LARGEST_LOG_MISFIT: f64 = 61.0;
/// The integrand is followed until it has fallen by about this much, in logs.
const DEPTH: f64 = 32.0;
/// The number of values that [`Table::add_excess`] handles in one vector.
const LANES: usize = 8;

/// The prior on g.
#[derive(Clone, Copy, Debug)]
pub(super) enum Mixing {
    /// The hyper-g density p(g) = ½(1 + g/s)^(−3/2)/s, for this scale s.
    Hyper(f64),
    /// The density p(g) = √(n/2π) g^(−3/2) e^(−n/2g).
    ZellnerSiow,
}

type Polynomial = [f64; TERMS];

#[derive(Debug)]
struct Piece {
    excess: Polynomial,
    /// The posterior mean of g/(1 + g).
    shrinkage: Polynomial,
}

type Pieces = Box<[OnceLock<Box<Piece>>]>;

#[derive(Debug)]
pub(super) struct Mixture {
    mixing: Mixing,
    observations: f64,
    /// One table for each number of columns.
    tables: Box<[OnceLock<Pieces>]>,
}

/// The table of the excess for one number of columns.
#[derive(Clone, Copy)]
pub(super) struct Table<'a> {
    mixture: &'a Mixture,
    size: usize,
    pieces: &'a [OnceLock<Box<Piece>>],
    /// The number of low bits of a float that give its place within a piece.
    fine_bits: u32,
}

/// The posterior of g at the nodes of a quadrature.
struct Nodes {
    shrinkages: Vec<f64>,
    weights: Vec<f64>,
    total: f64,
    excess: f64,
}

impl Mixture {
    pub fn new(mixing: Mixing, observations: f64, most_columns: usize) -> Self {
        Self { mixing, observations, tables: (0..=most_columns).map(|_| OnceLock::new()).collect() }
    }

    #[inline]
    pub fn table(&self, size: usize) -> Table<'_> {
        // The bend near z = k/2 is about √k wide, so a larger size needs more pieces in an octave.
        let fine_bits = 50 - (size / 8).max(1).ilog2() / 2;
        let pieces = self.tables[size].get_or_init(|| {
            let largest = SHIFT + 0.5 * self.observations * LARGEST_LOG_MISFIT;
            let count = (largest.to_bits() - SHIFT.to_bits()) >> fine_bits;
            (0..=count).map(|_| OnceLock::new()).collect()
        });
        Table { mixture: self, size, pieces, fine_bits }
    }

    /// g/(1 + g) at this quantile of its posterior.
    pub fn shrinkage_at(&self, size: usize, z: f64, quantile: f64) -> f64 {
        let Nodes { shrinkages, weights, total, .. } = self.nodes(size, z.max(0.0));
        let mut below = quantile * total;
        let passed = weights.iter().take_while(|&weight| {
            below -= weight;
            below > 0.0
        });
        shrinkages[passed.count().min(weights.len() - 1)]
    }

    /// Integrates over g by the trapezoid rule in log g, which converges exponentially.
    fn nodes(&self, size: usize, z: f64) -> Nodes {
        let (count, half_size) = (self.observations, 0.5 * size as f64);
        let half_freedom = 0.5 * (count - 1.0);
        let odds = (z / half_freedom).exp_m1();
        let step = (0.7 / (half_size + 1.0).sqrt()).min(0.35);
        let (log_constant, lowest, [hyper_power, inverse_scale], [g_power, rate]) = match self
            .mixing
        {
            Mixing::Hyper(scale) => {
                (-(2.0 * scale).ln(), -DEPTH - half_size.ln_1p(), [1.5, scale.recip()], [0.0; 2])
            }
            Mixing::ZellnerSiow => {
                let lowest = (count / (4.0 * (half_size + DEPTH))).ln() - 1.0;
                (0.5 * (count / TAU).ln(), lowest, [0.0; 2], [1.5, 0.5 * count])
            }
        };
        let highest = (count * (1.0 + odds)).ln() + 3.0 + DEPTH / (half_size + 0.5);
        let length = ((highest - lowest) / step) as usize + 1;
        let mut weights: Vec<f64> = (0..length).map(|node| lowest + step * node as f64).collect();
        let mut shrinkages = vec![0.0; length];
        let peak = vectorized(
            #[inline(always)]
            || {
                for (value, shrinkage) in weights.iter_mut().zip(&mut shrinkages) {
                    let (log_g, g) = (*value, math::exp(*value));
                    let log_prior =
                        -hyper_power * ln_1p(inverse_scale * g) - g_power * log_g - rate / g;
                    *value = log_g + log_prior
                        - half_size * ln_1p(g)
                        - half_freedom * ln_1p(odds / (1.0 + g));
                    *shrinkage = g / (1.0 + g);
                }
                let peak = weights.iter().copied().fold(f64::MIN, f64::max);
                weights.iter_mut().for_each(|value| *value = math::exp(*value - peak));
                peak
            },
        );
        let total: f64 = weights.iter().sum();
        Nodes { shrinkages, weights, total, excess: log_constant + peak + (step * total).ln() }
    }
}

/// A log(1 + x) that vectorises. The second term restores what rounding took from 1 + x.
#[inline(always)]
fn ln_1p(x: f64) -> f64 {
    let sum = 1.0 + x;
    math::ln(sum) + (x - (sum - 1.0)) / sum
}

impl Table<'_> {
    /// The bits that name z's piece, and its place there from −1 to 1.
    #[inline(always)]
    fn locate(&self, z: f64) -> (u64, f64) {
        let bits = (SHIFT + if z > 0.0 { z } else { 0.0 }).to_bits();
        let fraction = (bits << (64 - self.fine_bits)) >> 12;
        (bits >> self.fine_bits, f64::from_bits(2.0_f64.to_bits() | fraction) - 3.0)
    }

    #[inline(always)]
    fn piece(&self, name: u64) -> &Piece {
        let index = name - (SHIFT.to_bits() >> self.fine_bits);
        self.pieces[index as usize].get_or_init(|| Box::new(self.tabulate(name)))
    }

    #[inline(always)]
    pub fn excess(&self, z: f64) -> f64 {
        let (name, place) = self.locate(z);
        if self.size == 0 { 0.0 } else { evaluate(&self.piece(name).excess, place) }
    }

    pub fn mean_shrinkage(&self, z: f64) -> f64 {
        let (name, place) = self.locate(z);
        evaluate(&self.piece(name).shrinkage, place)
    }

    /// Adds to each z in `values` its excess and `offset`; −∞ stays. Most values lie in the same piece as `usual`, and
    /// are done in vectors.
    #[inline(always)]
    pub fn add_excess(&self, values: &mut [f64], usual: f64, offset: f64) {
        let (usual, _) = self.locate(usual);
        let (polynomial, (chunks, rest)) =
            (self.piece(usual).excess, values.as_chunks_mut::<LANES>());
        let alone = |z: f64| if z == f64::NEG_INFINITY { z } else { z + offset + self.excess(z) };
        for chunk in chunks {
            let (before, mut strays) = (*chunk, 0);
            for z in &mut *chunk {
                let (name, place) = self.locate(*z);
                strays |= name ^ usual;
                *z += offset + evaluate(&polynomial, place);
            }
            if strays != 0 {
                for (out, z) in chunk.iter_mut().zip(before) {
                    let (name, _) = self.locate(z);
                    if name != usual {
                        *out = alone(z);
                    }
                }
            }
        }
        rest.iter_mut().for_each(|z| *z = alone(*z));
    }

    #[cold]
    fn tabulate(&self, name: u64) -> Piece {
        let [low, high] = [name, name + 1].map(|end| f64::from_bits(end << self.fine_bits) - SHIFT);
        let places: Polynomial =
            std::array::from_fn(|node| (PI * (node as f64 + 0.5) / TERMS as f64).cos());
        let values = places.map(|place| {
            let nodes = self.mixture.nodes(self.size, low + 0.5 * (1.0 + place) * (high - low));
            let sum: f64 = nodes.weights.iter().zip(&nodes.shrinkages).map(|(a, b)| a * b).sum();
            (nodes.excess, sum / nodes.total)
        });
        Piece {
            excess: interpolate(&places, values.map(|(excess, _)| excess)),
            shrinkage: interpolate(&places, values.map(|(_, shrinkage)| shrinkage)),
        }
    }
}

/// The coefficients, lowest first, of the polynomial through these points.
fn interpolate(places: &Polynomial, mut values: Polynomial) -> Polynomial {
    // Newton's divided differences, and then his nested form multiplied out.
    for order in 1..TERMS {
        for at in (order..TERMS).rev() {
            values[at] = (values[at] - values[at - 1]) / (places[at] - places[at - order]);
        }
    }
    for order in (0..TERMS - 1).rev() {
        for at in order..TERMS - 1 {
            values[at] -= places[order] * values[at + 1];
        }
    }
    values
}

#[inline(always)]
fn evaluate([a, b, c, d, e, f, g, h]: &Polynomial, x: f64) -> f64 {
    let square = x * x;
    let (low, high) = (a + b * x + square * (c + d * x), e + f * x + square * (g + h * x));
    low + square * square * high
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The Bayes factor's own formula, summed on a grid that is far finer and wider.
    fn by_brute_force(mixing: Mixing, count: f64, size: usize, z: f64) -> (f64, f64) {
        let (half, step) = (0.5 * (count - 1.0), 0.01);
        let misfit = (-z / half).exp();
        let nodes = (-6000..16_000).map(|node| {
            let g = (step * f64::from(node)).exp();
            let log_prior = match mixing {
                Mixing::Hyper(scale) => (0.5 / scale).ln() - 1.5 * (g / scale).ln_1p(),
                Mixing::ZellnerSiow => 0.5 * (count / TAU).ln() - 1.5 * g.ln() - 0.5 * count / g,
            };
            let log_factor = (half - 0.5 * size as f64) * g.ln_1p() - half * (g * misfit).ln_1p();
            (log_factor - z + log_prior + g.ln(), g / (1.0 + g))
        });
        let nodes: Vec<(f64, f64)> = nodes.collect();
        let peak = nodes.iter().map(|&(log, _)| log).fold(f64::MIN, f64::max);
        let sum =
            |power| nodes.iter().map(|(log, s)| (log - peak).exp() * s.powi(power)).sum::<f64>();
        (peak + (step * sum(0)).ln(), sum(1) / sum(0))
    }

    #[test]
    fn tables_match_the_integral_from_no_fit_to_a_perfect_one() {
        let cases =
            [(3, 1), (3, 2), (47, 1), (47, 15), (47, 46), (600, 31), (600, 599), (100_000, 2000)];
        for (count, size) in cases.map(|(count, size)| (f64::from(count), size)) {
            for mixing in [Mixing::Hyper(1.0), Mixing::Hyper(count), Mixing::ZellnerSiow] {
                let (mixture, largest) = (Mixture::new(mixing, count, size), 16.0 * (count - 1.0));
                let bend = [0.45, 0.5, 0.53, 0.6].map(|share| share * size as f64);
                let spread = (0..24).map(|turn| largest * 0.57_f64.powi(turn));
                let all: Vec<f64> = spread.chain(bend).chain([0.0]).collect();
                let (table, mut batch) = (mixture.table(size), all.clone());
                table.add_excess(&mut batch, all[20], 2.0);
                for (z, batched) in all.into_iter().zip(batch) {
                    let (excess, shrinkage) = by_brute_force(mixing, count, size, z);
                    let gaps = [table.excess(z) - excess, table.mean_shrinkage(z) - shrinkage];
                    assert!(gaps.iter().all(|gap| gap.abs() < 1e-6), "{count} {size} {z} {gaps:?}");
                    assert!((batched - z - 2.0 - table.excess(z)).abs() < 1e-9);
                }
            }
        }
    }

    #[test]
    fn the_quantiles_of_the_shrinkage_average_to_its_mean() {
        let mixture = Mixture::new(Mixing::Hyper(1.0), 30.0, 4);
        let draws =
            (0..2000).map(|step| mixture.shrinkage_at(4, 3.0, (f64::from(step) + 0.5) / 2000.0));
        assert!((draws.sum::<f64>() / 2000.0 - mixture.table(4).mean_shrinkage(3.0)).abs() < 1e-3);
    }
}
