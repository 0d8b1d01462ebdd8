//! What a tempered chain measures about its ladder, and the estimate of log Z.
//!
//! The ratio of two neighbouring rungs' normalising constants is bridged through the power halfway
//! between: it is E₀[exp(ΔV/2)] / E₁[exp(−ΔV/2)], for the gap Δ and the log likelihood V.

use serde::{Deserialize, Serialize};
use skewjump_diagnostics::{ess, mcse};

use super::record::{Bins, Record};
use crate::{Error, LogZ, Tempering};

const LONG_BATCHES: usize = 32;
/// With this many effective samples in a batch, its mean's variance is biased by under 3%.
const ESS_PER_BATCH: f64 = 20.0;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct LadderRecord {
    /// Logs of sums over scans: the two terms of each gap, then the draws that the bottom needed.
    bridges: Bins,
    /// The chances of rejection at each gap, summed over scans.
    pub rejections: Vec<f64>,
    scans: u64,
    pub round_trips: u64,
}

impl LadderRecord {
    pub fn new(gaps: usize, shift: u32, first_tick: u64) -> Self {
        let bridges = Bins::of_logs(2 * gaps + 1, shift, first_tick);
        Self { bridges, rejections: vec![0.0; gaps], scans: 0, round_trips: 0 }
    }

    pub fn add_scan(
        &mut self,
        tick: u64,
        powers: &[f64],
        attempts: u64,
        log_likelihood: impl Fn(usize) -> f64,
    ) {
        let gaps = powers.windows(2).enumerate().flat_map(|(gap, ends)| {
            let half = 0.5 * (ends[1] - ends[0]);
            [half * log_likelihood(gap), -half * log_likelihood(gap + 1)]
        });
        let terms = [0.0].into_iter().chain(gaps).chain([(attempts as f64).ln()]);
        for (sum, term) in self.bridges.row_mut(tick).iter_mut().zip(terms) {
            *sum = add_logs(*sum, term);
        }
        self.scans += 1;
    }

    pub fn append(&mut self, next: &Self) {
        self.bridges.append(&next.bridges);
        self.rejections.iter_mut().zip(&next.rejections).for_each(|(sum, more)| *sum += more);
        self.scans += next.scans;
        self.round_trips += next.round_trips;
    }
}

/// log(eᵃ + eᵇ).
#[inline]
pub(super) fn add_logs(a: f64, b: f64) -> f64 {
    if a == f64::NEG_INFINITY { b } else { a.max(b) + (1.0 + (-(a - b).abs()).exp()).ln() }
}

fn ladders(records: &[Record]) -> impl Iterator<Item = &LadderRecord> + Clone {
    records.iter().filter_map(|record| record.ladder.as_ref())
}

/// How the ladder did, if the run is tempered.
pub(super) fn tempering(records: &[Record], powers: &[f64]) -> Option<Tempering> {
    let scans = ladders(records).map(|ladder| ladder.scans).sum::<u64>() as f64;
    let rate =
        |gap: usize| ladders(records).map(|ladder| ladder.rejections[gap]).sum::<f64>() / scans;
    let rejection_rates: Vec<f64> = (0..powers.len() - 1).map(rate).collect();
    (scans > 0.0).then(|| Tempering {
        rungs: powers.len(),
        round_trips: ladders(records).map(|ladder| ladder.round_trips).sum(),
        barrier: rejection_rates.iter().sum(),
        powers: powers.to_vec(),
        rejection_rates,
    })
}

/// The error comes from each bin's first-order effect on the whole sum, so it allows for the
/// correlation between rungs as well as that over time.
pub(super) fn log_z(
    records: &[Record],
    gaps: usize,
    log_reference_mass: f64,
) -> Result<LogZ, Error> {
    let mut effects: Vec<Vec<f64>> =
        ladders(records).map(|ladder| vec![0.0; ladder.bridges.column(0).len()]).collect();
    let bins = effects.iter().map(Vec::len).sum::<usize>() as f64;
    let mut mean = log_reference_mass;
    for column in 0..=2 * gaps {
        let sign = if column % 2 == 0 && column < 2 * gaps { 1.0 } else { -1.0 };
        let sums = ladders(records).flat_map(|ladder| ladder.bridges.column(column));
        let nothing = (f64::NEG_INFINITY, f64::NEG_INFINITY);
        let all =
            sums.clone().fold(nothing, |all, bin| (add_logs(all.0, bin.0), add_logs(all.1, bin.1)));
        mean += sign * (all.1 - all.0);
        for (effect, (weight, sum)) in effects.iter_mut().flatten().zip(sums) {
            *effect += sign * bins * ((sum - all.1).exp() - (weight - all.0).exp());
        }
    }
    Ok(LogZ { mean, mcse: error_of(&effects).map_err(Error::diagnosing("log Z"))? })
}

/// The lag window leans towards caution, and on a well-mixed ladder it reads about 10% high. So
/// where it finds that a few long batches are independent, their means give the error instead.
fn error_of(effects: &[Vec<f64>]) -> Result<f64, skewjump_diagnostics::Error> {
    let length = effects[0].len().div_ceil(LONG_BATCHES.div_ceil(effects.len()));
    let batches = effects.iter().flat_map(|chain| chain.chunks(length));
    let count = batches.clone().count() as f64;
    if ess(effects)? < ESS_PER_BATCH * count || length == 1 {
        return mcse(effects);
    }
    let squares: f64 = batches.map(|batch| batch.iter().sum::<f64>().powi(2)).sum();
    let bins = (effects.len() * effects[0].len()) as f64;
    // Student's 97.5% point over the normal's, to first order.
    let widening = 1.0 + 1.21 / (count - 1.0);
    Ok(widening * (squares * count / (count - 1.0)).sqrt() / bins)
}
