//! Tuning a plan by the round that it just ran: the powers of the ladder, the length of a scan on each rung, and the
//! cost and effort of each update. All of it goes by counts of events, never by the clock.

use skewjump_samplers::tempering::respaced_powers;

use crate::chain::segment::Tuning;
use crate::measure::log_z::tempering;
use crate::plan::{Learned, Plan, PlannedUpdate};
use crate::schedule::{JUDGED_ROUND_INTERVALS, Schedule};
use crate::state::{RunState, Window};

/// A cold rung's scan may be this many times as long as the busiest rung's, in process time. A longer scan would stall
/// whenever a swap brought it a state with high rates.
const MOST_SCAN_RATIO: f64 = 16.0;
/// A ladder has settled only if every pair of neighbouring rungs rejects under this share of its swaps.
const SETTLED_REJECTION: f64 = 0.7;
/// An update that never moved in this many attempts, while something else did, is run sparingly.
const FAIR_ATTEMPTS: u64 = 200;

/// What the driver reads from the chains and the model at the end of a round.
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
    let work = schedule.menu.learning_work(&window.tuning.plan, states)?;
    // Learning may take twice the round's work, and a millisecond in any case.
    (!is_on_trial(state) && states > 0 && work <= (2.0 * window.work).max(1e6)).then_some(work)
}

/// Whether the current window is a trial in a comparison of plans.
pub(super) fn is_on_trial(state: &RunState) -> bool {
    state.plan_search.as_ref().is_some_and(|search| search.comparison.is_some())
}

pub(super) struct Proposal {
    pub tuning: Tuning,
    /// The old rung that each new one starts from.
    pub sources: Vec<usize>,
    /// Whether the round already ran much as this tuning would.
    pub settled: bool,
}

/// The tuning that suits what the chains did in a window. A plan on trial keeps its efforts and its ladder.
pub(super) fn propose(
    schedule: &Schedule,
    window: &Window,
    readings: Readings,
    on_trial: bool,
) -> Proposal {
    let old = &window.tuning;
    let plan = counted_plan(schedule, window, on_trial);
    let ladder = tempering(&window.records, &old.powers).filter(|_| !on_trial);
    let fitting = |wanted| schedule.menu.fitting_rungs(&plan, wanted);
    let powers = match &ladder {
        Some(ladder) => respaced_powers(&old.powers, &ladder.rejection_rates, fitting),
        None => old.powers.clone(),
    };
    let old_top = old.powers.len() - 1;
    let colder = |&power: &f64| old.powers.partition_point(|&lower| lower < power).min(old_top);
    let sources: Vec<usize> = powers.iter().map(colder).collect();

    let pace = schedule.pace(&plan, powers.len());
    let suited: Vec<_> = sources.iter().map(|&rung| pace.duration(&window.tallies[rung])).collect();
    let running = &suited[usize::from(plan.redraws_bottom())..];
    let shortest = running.iter().flatten().copied().reduce(f64::min);
    let longest = shortest.map_or(1.0, |shortest| MOST_SCAN_RATIO * shortest);
    let capped = |duration: Option<f64>| duration.map_or(longest, |time| time.min(longest));
    let durations: Vec<f64> = suited.into_iter().map(capped).collect();

    let change = durations[powers.len() - 1] / old.durations[old_top];
    let mut rejections = ladder.iter().flat_map(|ladder| &ladder.rejection_rates);
    let swaps_well = rejections.all(|&rate| rate < SETTLED_REJECTION);
    let Readings { marginals: origins, refresh_rate, learned } = readings;
    let has_grown = learned.as_ref().is_some_and(|new| new.outgrows(old.learned.as_ref()));
    let settled = swaps_well && (0.25..4.0).contains(&change) && !has_grown;
    let learned = learned.or_else(|| old.learned.clone());
    let tuning = Tuning { plan, powers, durations, refresh_rate, origins, learned };
    Proposal { tuning, sources, settled }
}

/// The plan with the costs that were counted, and with the efforts that counts alone can decide.
fn counted_plan(schedule: &Schedule, window: &Window, on_trial: bool) -> Plan {
    let mut plan = window.tuning.plan.clone();
    // The leader is the sampler or, if there is neither a sampler nor an update of the model's, the first update.
    let leader_moves = match plan.sampler {
        None if schedule.menu.updates.iter().any(|(_, of_model)| *of_model) => None,
        None => window.updates.first().map(|tally| tally.moves),
        Some(_) => Some(window.total().moves),
    };
    let may_shift =
        !on_trial && window.intervals >= JUDGED_ROUND_INTERVALS && leader_moves.is_some();
    let leader_moved = leader_moves > Some(0);
    let is_local = |update: &PlannedUpdate| !update.is_reflection && !update.is_jump();
    let mut updates = plan.updates.iter().zip(&window.updates);
    let others_moved =
        leader_moved || updates.any(|(update, tally)| tally.moves > 0 && is_local(update));
    // A sampler with any rate will move once its scans are long enough.
    let has_rate = !plan.sweeps() && window.pace(schedule).duration(&window.tallies[0]).is_some();
    for (update, tally) in plan.updates.iter_mut().zip(&window.updates) {
        let nominal = schedule.menu.nominal_cost(&window.tuning.plan, &update.name);
        let Some(nominal) = nominal.filter(|_| tally.attempts > 0) else { continue };
        // An update that was cheap in warm-up, as a swap is on empty subsets, may not stay so.
        update.cost = (tally.work / tally.attempts as f64).max(0.25 * nominal);
        if !may_shift || !is_local(update) {
            continue;
        } else if tally.moves > 0 && !leader_moved && !has_rate {
            update.favour();
        } else if tally.moves == 0 && tally.attempts >= FAIR_ATTEMPTS && others_moved {
            update.spare();
        }
    }
    plan
}
