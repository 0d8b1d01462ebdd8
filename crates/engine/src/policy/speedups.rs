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
/// A model with more variables gets no copies, whose states would outgrow the cache and then the memory.
const MOST_COPIED_VARIABLES: usize = 1 << 17;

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
    let copied = menu.in_lanes(plan).filter(|_| menu.generators <= MOST_COPIED_VARIABLES)?;
    let copies = menu.copies(&copied, 1) as f64;
    let [alone, together] = [plan, &copied].map(|plan| schedule.pace(plan, 1));
    // Copies cut a marginal's error as independent chains would, but R-hat holds them to closer agreement.
    let all = mixing.of_copies(copies);
    let rounds = (rule.rounds_to_converge(&all) / rule.sharpening(&all))
        .max(rule.rounds_to_converge(mixing) / copies)
        .max(ESS_PER_COPY / mixing.headline_ess);
    let sampling =
        rounds * mixing.work * copies * together.work_per_event() / alone.work_per_event();
    let least = together.planned_work(together.least_sampling_intervals) * chains as f64;
    // Copies need a warm-up of their own, which adds about 30% and loads them into their lanes about six times.
    let loading = 6.0 * chains as f64 * together.planned_work(0);
    Some((copied, 1.3 * sampling.max(least) + loading))
}
