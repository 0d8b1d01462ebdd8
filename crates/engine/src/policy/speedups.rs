//! Two changes of plan that need no trial, since costs foretell what they gain: a target's fallback
//! for slow sweeps, and many copies of each chain in lanes.

use super::stopping::{ESS_PER_COPY, StoppingRule, is_lopsided};
use crate::measure::assessment::Assessment;
use crate::measure::mixing::Mixing;
use crate::plan::Plan;
use crate::schedule::{LEAST_SAMPLING, Schedule};
use crate::state::RunState;

/// An effective sample takes about this many times the work of one attempt at a fallback.
const FALLBACKS_PER_SAMPLE: f64 = 6.0;
/// Copies need a warm-up of their own, in which they are loaded about this often.
const FURTHER_WARMUP: f64 = 1.3;
const LOADINGS: f64 = 6.0;
/// Larger models have no copies, whose states would outgrow the cache and then the memory.
const MOST_COPIED_VARIABLES: usize = 1 << 17;

/// A better plan for untempered chains that have mixed like this. Copies begin where their chain
/// is, so it must have settled: then they all share any trap of its, and the chains still disagree.
pub(super) fn faster_plan(
    schedule: &Schedule,
    rule: &StoppingRule,
    (plan, state): (&Plan, &RunState),
    (assessment, mixing): (&Assessment, &Mixing),
) -> Option<Plan> {
    if plan.tempered || plan.in_lanes || rule.warmup_left(state.work) <= 0.0 {
        return None;
    }
    let as_it_is = (rule.rounds_to_converge(mixing) * mixing.work).max(LEAST_SAMPLING);
    let copied = in_lanes(schedule, rule, (plan, state.walkers.len()), mixing)
        .filter(|own| own.1 < as_it_is);
    let least = copied.as_ref().map_or(as_it_is, |own| own.1);
    let remedied = schedule.menu.with_fallback(plan).filter(|(_, cost)| {
        is_lopsided(mixing)
            || (FALLBACKS_PER_SAMPLE * cost * rule.standard.ess * rule.sharpening(mixing))
                .max(LEAST_SAMPLING)
                < least
    });
    remedied.or(copied.filter(|_| rule.may_copy(assessment, mixing))).map(|own| own.0)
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
    let [alone, together] = [plan, &copied].map(|own| schedule.pace(own, 1));
    // Copies sharpen a marginal in full, though they must agree on it more closely.
    let all = mixing.of_copies(copies);
    let rounds = (rule.rounds_to_converge(&all) / rule.sharpening(&all))
        .max(rule.rounds_to_converge(mixing) / copies)
        .max(ESS_PER_COPY / mixing.headline_ess);
    let sampling =
        rounds * mixing.work * copies * together.work_per_event() / alone.work_per_event();
    let least = together.planned_work(together.least_sampling_intervals) * chains as f64;
    let loading = LOADINGS * chains as f64 * together.planned_work(0);
    Some((copied, FURTHER_WARMUP * sampling.max(least) + loading))
}
