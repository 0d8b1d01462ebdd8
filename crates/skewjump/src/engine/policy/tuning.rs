//! What a round teaches about the plan that it ran.

use skewjump_samplers::tempering::respaced_powers;

use crate::engine::chain::segment::Tuning;
use crate::engine::measure::log_z::tempering;
use crate::engine::plan::Plan;
use crate::engine::schedule::{JUDGED_ROUND_TICKS, Schedule};
use crate::engine::state::Stretch;

/// A cold rung may run this many times as long as the busiest. A longer scan would stall whenever
/// a swap brought it a lively state.
const LONGEST_SCAN: f64 = 16.0;
const SETTLED_REJECTION: f64 = 0.7;
/// An update that fails this often in a row is run sparingly.
const FAIR_ATTEMPTS: u64 = 200;
/// An update that was cheap in warm-up, as a swap is on empty subsets, may not stay so.
const LEAST_SHARE_OF_COST: f64 = 0.25;

/// What only the chains can tell at the end of a round.
#[derive(Clone, Debug, Default)]
pub(in crate::engine) struct Readings {
    /// The marginals and monitors of one chain.
    pub marginals: Vec<f64>,
    pub refresh_rate: Option<f64>,
}

pub(super) struct Proposal {
    pub tuning: Tuning,
    /// The old rung that each new one starts from.
    pub sources: Vec<usize>,
    /// Whether the round already ran much as this tuning would.
    pub settled: bool,
}

/// The tuning that suits what the chains did in a stretch. A plan on trial keeps its efforts and
/// its ladder.
pub(super) fn propose(
    schedule: &Schedule,
    stretch: &Stretch,
    readings: Readings,
    on_trial: bool,
) -> Proposal {
    let old = &stretch.tuning;
    let plan = counted_plan(schedule, stretch, on_trial);
    let ladder = tempering(&stretch.records, &old.powers).filter(|_| !on_trial);
    let powers = ladder.as_ref().map_or_else(
        || old.powers.clone(),
        |ladder| {
            let fitting = |wanted| schedule.menu.fitting_rungs(&plan, wanted);
            respaced_powers(&old.powers, &ladder.rejection_rates, fitting)
        },
    );
    let colder =
        |&power: &f64| old.powers.partition_point(|&own| own < power).min(old.powers.len() - 1);
    let sources: Vec<usize> = powers.iter().map(colder).collect();

    let pace = schedule.pace(&plan, powers.len());
    let suited: Vec<_> =
        sources.iter().map(|&rung| pace.duration(&stretch.tallies[rung])).collect();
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
    let settled = even && (0.25..4.0).contains(&change);
    let Readings { marginals: origins, refresh_rate } = readings;
    Proposal { tuning: Tuning { plan, powers, durations, refresh_rate, origins }, sources, settled }
}

/// The plan with the costs that were counted, and with the efforts that counts alone can decide.
fn counted_plan(schedule: &Schedule, stretch: &Stretch, on_trial: bool) -> Plan {
    let mut plan = stretch.tuning.plan.clone();
    let may_shift = !on_trial && stretch.ticks >= JUDGED_ROUND_TICKS && plan.sampler.is_some();
    let sampler_moved = stretch.total().moves > 0;
    // A sampler with any rate will move once its scans are long enough.
    let has_rate = !plan.sweeps() && stretch.pace(schedule).duration(&stretch.tallies[0]).is_some();
    for (update, tally) in plan.updates.iter_mut().zip(&stretch.updates) {
        let nominal = schedule.menu.nominal_cost(&stretch.tuning.plan, &update.name);
        let Some(nominal) = nominal.filter(|_| tally.attempts > 0) else { continue };
        update.cost = (tally.work / tally.attempts as f64).max(LEAST_SHARE_OF_COST * nominal);
        if !may_shift || update.is_reflection {
            continue;
        } else if tally.moves > 0 && !sampler_moved && !has_rate {
            update.favour();
        } else if tally.moves == 0 && tally.attempts >= FAIR_ATTEMPTS && sampler_moved {
            update.spare();
        }
    }
    plan
}
