//! What a round teaches about the plan that it ran.

use skewjump_samplers::tempering::respaced_powers;

use crate::chain::segment::Tuning;
use crate::measure::log_z::tempering;
use crate::plan::{Learned, Plan};
use crate::schedule::{JUDGED_ROUND_INTERVALS, Schedule};
use crate::state::{RunState, Window};

/// A cold rung may run this many times as long as the busiest. A longer scan would stall whenever
/// a swap brought it a lively state.
const LONGEST_SCAN: f64 = 16.0;
const SETTLED_REJECTION: f64 = 0.7;
/// An update that fails this often in a row is run sparingly.
const FAIR_ATTEMPTS: u64 = 200;
/// An update that was cheap in warm-up, as a swap is on empty subsets, may not stay so.
const LEAST_SHARE_OF_COST: f64 = 0.25;
/// Learning generators may take this many times a round's work, or this much.
const LEARNING: f64 = 2.0;
const CHEAP: f64 = 1e6;

/// What only the chains can tell at the end of a round.
#[derive(Clone, Debug, Default)]
pub(crate) struct Readings {
    /// The marginals and monitors of one chain.
    pub marginals: Vec<f64>,
    pub refresh_rate: Option<f64>,
    /// Absent if the generators are to stay as they were.
    pub learned: Option<Learned>,
}

/// The work of learning generators from the round that has ended, if that is due.
pub(crate) fn learning_work(schedule: &Schedule, state: &RunState) -> Option<f64> {
    let (window, states) = (&state.current, state.current.kept_states().len());
    let is_on_trial =
        state.plan_search.as_ref().is_some_and(|plan_search| plan_search.comparison.is_some());
    let work = schedule.menu.learning_work(&window.tuning.plan, states)?;
    (!is_on_trial && states > 0 && work <= (LEARNING * window.work).max(CHEAP)).then_some(work)
}

pub(super) struct Proposal {
    pub tuning: Tuning,
    /// The old rung that each new one starts from.
    pub sources: Vec<usize>,
    /// Whether the round already ran much as this tuning would.
    pub settled: bool,
}

/// The tuning that suits what the chains did in a window. A plan on trial keeps its efforts and
/// its ladder.
pub(super) fn propose(
    schedule: &Schedule,
    window: &Window,
    readings: Readings,
    on_trial: bool,
) -> Proposal {
    let old = &window.tuning;
    let plan = counted_plan(schedule, window, on_trial);
    let ladder = tempering(&window.records, &old.powers).filter(|_| !on_trial);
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
    let suited: Vec<_> = sources.iter().map(|&rung| pace.duration(&window.tallies[rung])).collect();
    let running = &suited[usize::from(plan.redraws_bottom())..];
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
    let Readings { marginals: origins, refresh_rate, learned } = readings;
    let has_grown = learned.as_ref().is_some_and(|own| own.outgrows(old.learned.as_ref()));
    let settled = even && (0.25..4.0).contains(&change) && !has_grown;
    let learned = learned.or_else(|| old.learned.clone());
    let tuning = Tuning { plan, powers, durations, refresh_rate, origins, learned };
    Proposal { tuning, sources, settled }
}

/// The plan with the costs that were counted, and with the efforts that counts alone can decide.
fn counted_plan(schedule: &Schedule, window: &Window, on_trial: bool) -> Plan {
    let mut plan = window.tuning.plan.clone();
    // Without a sampler, a space's first update stands in for it.
    let leader = match plan.sampler {
        None if schedule.menu.updates.iter().any(|(_, is_own)| *is_own) => None,
        None => window.updates.first().map(|own| own.moves),
        Some(_) => Some(window.total().moves),
    };
    let may_shift = !on_trial && window.intervals >= JUDGED_ROUND_INTERVALS && leader.is_some();
    let leader_moved = leader > Some(0);
    let mut updates = plan.updates.iter().zip(&window.updates);
    let others_moved = leader_moved
        || updates
            .any(|(update, tally)| tally.moves > 0 && !update.is_reflection && !update.is_jump());
    // A sampler with any rate will move once its scans are long enough.
    let has_rate = !plan.sweeps() && window.pace(schedule).duration(&window.tallies[0]).is_some();
    for (update, tally) in plan.updates.iter_mut().zip(&window.updates) {
        let nominal = schedule.menu.nominal_cost(&window.tuning.plan, &update.name);
        let Some(nominal) = nominal.filter(|_| tally.attempts > 0) else { continue };
        update.cost = (tally.work / tally.attempts as f64).max(LEAST_SHARE_OF_COST * nominal);
        if !may_shift || update.is_reflection || update.is_jump() {
            continue;
        } else if tally.moves > 0 && !leader_moved && !has_rate {
            update.favour();
        } else if tally.moves == 0 && tally.attempts >= FAIR_ATTEMPTS && others_moved {
            update.spare();
        }
    }
    plan
}
