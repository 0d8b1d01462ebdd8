//! What warm-up learns from a round.

use skewjump_samplers::Sampler;
use skewjump_samplers::tempering::respaced_powers;

use super::ladder::tempering;
use super::schedule::Schedule;
use super::segment::Tuning;
use super::state::Stretch;
use super::worker::Worker;

/// A cold rung may run this many times as long as the busiest. A longer scan would stall whenever
/// a swap brought it a lively state.
const LONGEST_SCAN: f64 = 16.0;
const SETTLED_REJECTION: f64 = 0.7;

pub(super) struct Proposal {
    pub tuning: Tuning,
    /// The old rung that each new one starts from.
    pub sources: Vec<usize>,
    /// Whether the round already ran much as this tuning would.
    pub settled: bool,
}

/// The tuning that suits what the chains did in a stretch.
pub(super) fn propose(
    worker: &dyn Worker,
    schedule: &Schedule,
    stretch: &Stretch,
    origins: Vec<f64>,
) -> Proposal {
    let old = &stretch.tuning;
    let ladder = tempering(&stretch.records, &old.powers);
    let powers = ladder.as_ref().map_or_else(
        || old.powers.clone(),
        |ladder| respaced_powers(&old.powers, &ladder.rejection_rates),
    );
    let colder =
        |&power: &f64| old.powers.partition_point(|&own| own < power).min(old.powers.len() - 1);
    let sources: Vec<usize> = powers.iter().map(colder).collect();

    let pace = schedule.pace(powers.len());
    let suited: Vec<_> =
        sources.iter().map(|&rung| schedule.duration(pace, stretch.tallies[rung].iter())).collect();
    // The bottom of a ladder is redrawn, not run.
    let running = &suited[usize::from(powers.len() > 1)..];
    let longest = running
        .iter()
        .flatten()
        .copied()
        .reduce(f64::min)
        .map_or(1.0, |least| LONGEST_SCAN * least);
    let durations: Vec<f64> =
        suited.iter().map(|duration| duration.map_or(longest, |own| own.min(longest))).collect();

    let change = durations[powers.len() - 1] / old.durations[old.powers.len() - 1];
    let even = ladder
        .iter()
        .flat_map(|ladder| &ladder.rejection_rates)
        .all(|&rate| rate < SETTLED_REJECTION);
    let refreshes = worker.profile().sampler == Sampler::Coordinate;
    let refresh_rate = refreshes.then(|| worker.refresh_rate(stretch.total()));
    let settled = even && (0.25..4.0).contains(&change);
    Proposal { tuning: Tuning { powers, durations, refresh_rate, origins }, sources, settled }
}
