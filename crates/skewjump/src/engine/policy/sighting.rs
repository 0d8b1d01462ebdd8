//! Whether a scout is somewhere that the chains missed, and whether that could move an estimate.

use crate::Error;
use crate::engine::measure::contrast::{Baseline, Known, Mass};
use crate::engine::measure::record::Record;

/// In standard errors of a chain that short: a scout within the first on every statistic has
/// joined the chains, and one beyond the second on anything is elsewhere.
const JOINED: f64 = 2.5;
const APART: f64 = 6.0;
/// Among thousands of marginals some are always far off in errors, so one must also be this share
/// of its step away.
const LEAST_GAP: f64 = 0.2;
/// A ladder mixes modes that no scout leaves. It has missed one only if the scout is this many
/// standard deviations away, where at most 1% of the draws can lie.
const UNVISITED: f64 = 10.0;
/// A region matters if it could move an estimate by this share of its error.
const MATTERS: f64 = 0.5;
/// In logs: the allowance for the roughness of a mass, and the lead of a region that has nearly all.
const ROUGHNESS: f64 = 1.0;
pub(super) const DOMINANT: f64 = 8.0;
/// The entropy of a ladder's draws is overstated by their many modes, so no more deficit is believed.
const MOST_DEFICIT: f64 = 3.0;

#[derive(Clone, Debug)]
pub(in crate::engine) struct Sighting {
    /// The quantities on which the scout is surely elsewhere, the furthest first, with its means.
    pub gaps: Vec<(usize, f64)>,
    /// The most mass that the region may plausibly hold.
    pub mass: f64,
    /// Its mean log density over the chains'.
    pub rise: f64,
    pub matters: bool,
    /// Whether the chains' own region is negligible beside it.
    pub dominates: bool,
}

/// None if the scout is where the chains are. On the `foreign` quantities it is known not to be.
pub(super) fn judge(
    baseline: &Baseline,
    record: &Record,
    tempered: bool,
    foreign: &[usize],
) -> Result<Option<Sighting>, Error> {
    let means = baseline.means_in(record);
    if !means.iter().all(|mean| mean.is_finite()) {
        return Err(Error::invalid("a statistic is not finite"));
    }
    let widening = (1.0 + baseline.ticks / record.log_density.count).sqrt();
    Ok(compare(&baseline.quantities, (&means, foreign), (!tempered).then_some(widening), || {
        baseline.mass_in(record)
    }))
}

/// `widening` turns the run's errors into those of the scout. A tempered run has none.
pub(super) fn compare(
    known: &[Known],
    (means, foreign): (&[f64], &[usize]),
    widening: Option<f64>,
    mass: impl FnOnce() -> Mass,
) -> Option<Sighting> {
    // A mode between others may have the chains' mean, and still changes their spread.
    let least_gap = |index: usize| if foreign.contains(&index) { known[index].sd } else { 0.0 };
    let gap = |index: usize| (means[index] - known[index].mean).abs().max(least_gap(index));
    let distance = |index: usize| {
        if foreign.contains(&index) {
            return f64::INFINITY;
        }
        let Known { mean, sd, error, unit } = known[index];
        let scale = widening.map_or(sd.max(error) * UNVISITED / APART, |widening| widening * error);
        let is_slight = unit.is_some_and(|unit| gap(index) < LEAST_GAP * unit);
        if is_slight { 0.0 } else { gap(index) / (scale + 1e-9 * mean.abs() + f64::MIN_POSITIVE) }
    };
    let is_off = |&index: &usize| {
        distance(index)
            > if known[index].unit.is_none() && widening.is_some() { JOINED } else { APART }
    };
    let mut off: Vec<usize> = (0..known.len()).filter(is_off).collect();
    if off.is_empty() {
        return None;
    }
    off.sort_by(|&a, &b| distance(b).total_cmp(&distance(a)));
    let Mass { rise, error, entropy, entropy_of_chains } = mass();
    let spread = entropy - entropy_of_chains;
    let log_mass = match widening {
        Some(_) => rise + 2.0 * error + spread.max(0.0) + ROUGHNESS,
        None => rise + spread.max(-MOST_DEFICIT),
    };
    let mass = log_mass.min(0.0).exp();
    let matters = off.iter().any(|&index| match widening {
        Some(_) => mass * gap(index) > MATTERS * known[index].error,
        // By Cantelli's inequality the draws hold less than (sd / gap)² of such states.
        None => {
            mass > UNVISITED * (known[index].sd / gap(index)).powi(2)
                && mass * gap(index) > APART * known[index].error
        }
    });
    off.retain(|&index| distance(index) > APART);
    Some(Sighting {
        dominates: !off.is_empty() && rise - 2.0 * error - entropy_of_chains > DOMINANT,
        gaps: off.into_iter().map(|index| (index, means[index])).collect(),
        mass,
        rise,
        matters,
    })
}
