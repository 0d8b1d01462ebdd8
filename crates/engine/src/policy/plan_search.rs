//! The search for a faster plan during warm-up.
//!
//! In a *comparison*, each *candidate* plan gets a trial of equal work from the same states. The best one, if it mixes
//! the slowest quantity clearly faster than the current plan (the *incumbent*), meets that again in a final. The final
//! guards against the winner's curse: the best of several noisy trials looks better than it is.

use super::stopping::{StoppingRule, has_stuck_marginal};
use super::tuning::{Readings, propose};
use crate::chain::segment::Tuning;
use crate::measure::mixing::Mixing;
use crate::plan::Plan;
use crate::schedule::{FIRST_ROUND_INTERVALS, JUDGED_ROUND_INTERVALS, Schedule};
use crate::state::{Comparison, RunState};

/// The factor by which a candidate must beat the incumbent's ESS per unit of work, since short trials are noisy.
const SPEEDUP_TO_QUALIFY: f64 = 1.3;
/// The factor by which a candidate must win the final. It is lower, since the final is not the best of several trials.
const SPEEDUP_TO_WIN: f64 = 1.25;
/// A candidate is dropped once its trial has taken this multiple of the planned work without a result.
const MOST_TRIAL_OVERRUN: f64 = 4.0;

/// Opens a comparison if one is worth its work. The incumbent's next window has begun, and has to wait.
pub(super) fn open(state: &mut RunState, schedule: &Schedule, rule: &StoppingRule, mixing: Mixing) {
    let Some(plan_search) = &mut state.plan_search else { return };
    let (incumbent, rungs) = (&state.current.tuning.plan, state.current.rungs());
    // All comparisons together get this share of the work of sampling. A stuck marginal makes a better plan likely.
    let share = if has_stuck_marginal(&mixing) { 0.25 } else { 0.03 };
    let allowance = (share * rule.work_to_converge(&mixing) - plan_search.spent)
        .min(0.5 * rule.warmup_left(state.work));
    // A trial is no longer than the incumbent's last round, except in the last comparison, just before sampling.
    let longest = if state.current.warmup { mixing.work } else { 8.0 * mixing.work };
    let work_for = |candidates: usize| (allowance / candidates as f64).min(longest);

    let least_work = |plan: &Plan| schedule.least_trial_work(plan, rungs);
    let mut waiting = schedule.menu.candidates(incumbent, plan_search.keeps_balance);
    waiting.sort_by(|a, b| least_work(a).total_cmp(&least_work(b)));
    while waiting.last().is_some_and(|plan| least_work(plan) > work_for(waiting.len())) {
        waiting.pop();
    }
    let work = work_for(waiting.len());
    // A new comparison needs longer trials than the previous one had: three times as long, unless it is the last.
    let growth = if state.current.warmup { 3.0 } else { 1.0 };
    if waiting.is_empty() || work <= growth * plan_search.trial_work {
        return;
    }
    // Beside much longer trials the incumbent's last round is too noisy a measure, so it gets a trial too.
    waiting.extend((work > 2.0 * mixing.work).then(|| incumbent.clone()));
    plan_search.trial_work = work;
    plan_search.comparison = Some(Comparison {
        incumbent: state.current.clone(),
        starts: state.walkers.iter().map(|walker| walker.replicas.clone()).collect(),
        incumbent_mixing: mixing,
        waiting,
        leader: None,
        is_final: false,
        trial_began: state.work,
    });
    begin_next_trial(state);
}

/// Takes the next step of a comparison. Returns false if none is open, or if a candidate has just won the final.
pub(super) fn advance(
    state: &mut RunState,
    schedule: &Schedule,
    readings: &Readings,
    mixing: Option<&Mixing>,
) -> bool {
    let Some(plan_search) = &mut state.plan_search else { return false };
    let Some(comparison) = &mut plan_search.comparison else { return false };
    let (window, spent) = (&state.current, state.work - comparison.trial_began);
    if mixing.is_none() && spent <= MOST_TRIAL_OVERRUN * plan_search.trial_work {
        let tuning = propose(schedule, window, readings.clone(), true).tuning;
        let goal = match window.intervals {
            FIRST_ROUND_INTERVALS if window.goal == FIRST_ROUND_INTERVALS => {
                let interval_work = window.work / FIRST_ROUND_INTERVALS as f64;
                let intervals = plan_search.trial_work / interval_work;
                // Every round's length is a power of two, so take the nearest one.
                ((intervals / 1.5) as u64).next_power_of_two().max(JUDGED_ROUND_INTERVALS)
            }
            _ => window.goal.max(FIRST_ROUND_INTERVALS),
        };
        state.begin(true, goal, tuning);
        return true;
    }
    plan_search.spent += spent;
    match mixing {
        Some(mixing) if is_same(&window.tuning.plan, &comparison.incumbent.tuning.plan) => {
            comparison.incumbent_mixing = mixing.clone();
        }
        Some(mixing) => {
            let speedup = speedup(mixing, &comparison.incumbent_mixing, schedule.length);
            let to_beat = comparison.leader.as_ref().map_or(SPEEDUP_TO_QUALIFY, |(_, best)| *best);
            if comparison.is_final && speedup > SPEEDUP_TO_WIN {
                (plan_search.comparison, plan_search.trial_work) = (None, 0.0);
                return false;
            } else if !comparison.is_final && speedup > to_beat {
                comparison.leader = Some((window.tuning.plan.clone(), speedup));
            }
        }
        None => {}
    }
    begin_next_trial(state);
    true
}

/// The candidate's ESS per unit of work over the incumbent's, or zero if its trial is too short to tell.
fn speedup(candidate: &Mixing, incumbent: &Mixing, length: f64) -> f64 {
    let (ess, to_beat) =
        (candidate.ess_beside(incumbent, length), incumbent.ess_beside(candidate, length));
    // Under a dozen effective samples say little about speed, but two beat an incumbent that is stuck.
    let is_enough = ess.is_finite() && ess >= if to_beat == 0.0 { 2.0 } else { 12.0 };
    if is_enough { (ess / candidate.work) / (to_beat.max(1e-6) / incumbent.work) } else { 0.0 }
}

/// Whether two plans differ in nothing but their counted costs.
fn is_same(a: &Plan, b: &Plan) -> bool {
    let efforts = |plan: &Plan| Vec::from_iter(plan.updates.iter().map(|update| update.effort));
    (a.sampler, &a.balance) == (b.sampler, &b.balance) && efforts(a) == efforts(b)
}

/// Begins the next trial, or gives the chains back to the incumbent.
fn begin_next_trial(state: &mut RunState) {
    let Some(plan_search) = &mut state.plan_search else { return };
    let Some(mut comparison) = plan_search.comparison.take() else { return };
    let incumbent = &comparison.incumbent;
    if let Some((leader, _)) = comparison.leader.take_if(|_| comparison.waiting.is_empty()) {
        comparison.waiting = vec![leader, incumbent.tuning.plan.clone()];
        comparison.is_final = true;
    }
    for (walker, starts) in state.walkers.iter_mut().zip(&comparison.starts) {
        walker.replicas.clone_from(starts);
    }
    let Some(plan) = comparison.waiting.pop() else {
        return state.begin(incumbent.warmup, incumbent.goal, comparison.incumbent.tuning);
    };
    let is_other_sampler = plan.sampler != incumbent.tuning.plan.sampler;
    let Tuning { powers, learned, .. } = incumbent.tuning.clone();
    let tuning = Tuning { learned, ..Tuning::untuned(plan, powers) };
    comparison.trial_began = state.work;
    plan_search.comparison = Some(comparison);
    if is_other_sampler {
        state.forget_auxiliary();
    }
    state.begin(true, 0, tuning);
}
