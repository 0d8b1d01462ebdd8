//! Two changes of plan that need no trial, since their costs predict what they gain: a target's fallback update for
//! when its sampler is slow, and many copies of each chain that run together in vector lanes.

use super::stopping::{ESS_PER_COPY, StoppingRule, has_stuck_marginal};
use crate::measure::assessment::Assessment;
use crate::measure::mixing::Mixing;
use crate::plan::Plan;
use crate::schedule::{LEAST_SAMPLING, Schedule};
use crate::state::RunState;

/// An effective sample takes about this many attempts at a fallback update.
const FALLBACKS_PER_SAMPLE: f64 = 6.0;
/// The intervals, in all chains together, into which the predicted sampling with copies is cut at least.
const COPIED_INTERVALS: f64 = 512.0;
/// A statistic's effective samples in each copy between two readings of marginals that have an aim.
const ESS_PER_READING: f64 = 4.0;
/// The most variables in all copies of a chain together. More would outgrow the cache, and then the memory.
const MOST_COPIED_VARIABLES: usize = 1 << 22;

/// A faster plan for untempered chains, if there is one. Copies begin at their chain's state, so it must have settled:
/// then they all share any trap that it is in, and trapped chains still disagree.
pub(super) fn faster_plan(
    schedule: &Schedule,
    rule: &StoppingRule,
    state: &RunState,
    plan: &Plan,
    assessment: &Assessment,
    mixing: &Mixing,
) -> Option<Plan> {
    if plan.tempered || plan.in_lanes || rule.warmup_left(state.work) <= 0.0 {
        return None;
    }
    let unchanged = (rule.rounds_to_converge(mixing) * mixing.work).max(LEAST_SAMPLING);
    let copied = in_lanes(schedule, rule, (plan, state.walkers.len()), mixing);
    let copied = copied.filter(|&(_, work)| work < unchanged);
    let least_work = copied.as_ref().map_or(unchanged, |&(_, work)| work);
    let with_fallback = schedule.menu.with_fallback(plan).filter(|(_, cost)| {
        let work = FALLBACKS_PER_SAMPLE * cost * rule.standard.ess * rule.sharpening(mixing);
        has_stuck_marginal(mixing) || work.max(LEAST_SAMPLING) < least_work
    });
    with_fallback.or(copied.filter(|_| rule.may_copy(assessment, mixing))).map(|(plan, _)| plan)
}

/// The plan with copies, and the work that it would need.
fn in_lanes(
    schedule: &Schedule,
    rule: &StoppingRule,
    (plan, chains): (&Plan, usize),
    mixing: &Mixing,
) -> Option<(Plan, f64)> {
    let menu = &schedule.menu;
    let copied = menu.in_lanes(plan)?;
    let copies = menu.copies(&copied, 1);
    let copies = (copies * menu.sweep_length <= MOST_COPIED_VARIABLES).then_some(copies as f64)?;
    // Copies cut a marginal's error as independent chains would, but R-hat holds them to closer agreement.
    let all = mixing.of_copies(copies);
    let rounds = (rule.rounds_to_converge(&all) / rule.sharpening(&all))
        .max(rule.rounds_to_converge(mixing) / copies)
        .max(ESS_PER_COPY / mixing.headline_ess);
    let alone = schedule.pace(plan, 1);
    let events = rounds * mixing.work / alone.work_per_event();
    // Where the marginals' errors decide the run's length, every few effective samples are worth a reading.
    let for_marginals =
        rounds * mixing.headline_ess / ESS_PER_READING * f64::from(rule.sharpening(mixing) > 1.0);
    let intervals = COPIED_INTERVALS.max(for_marginals);
    let most_sweeps = Some((events / (menu.sweep_length as f64 * intervals)).max(1.0));
    let copied = Plan { most_sweeps, ..copied };
    let together = schedule.pace(&copied, 1);
    let sampling = events * copies * together.work_per_event();
    let least = together.planned_work(together.least_sampling_intervals) * chains as f64;
    // Copies need a warm-up of their own, which adds about 30% and loads them into their lanes about six times.
    let loading = 6.0 * chains as f64 * together.planned_work(0);
    Some((copied, 1.3 * sampling.max(least) + loading))
}
