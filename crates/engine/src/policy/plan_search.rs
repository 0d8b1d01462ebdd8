//! Choosing the plan.
//!
//! Now and then warm-up holds a *comparison*. Each candidate of the plan in hand, the *incumbent*, gets a trial
//! of equal work from the same states. A candidate that mixes the slowest quantity clearly faster meets
//! the incumbent again in a final, since the best of several noisy trials flatters itself.

use super::stopping::{StoppingRule, is_lopsided};
use super::tuning::{Readings, propose};
use crate::chain::segment::Tuning;
use crate::measure::mixing::Mixing;
use crate::plan::Plan;
use crate::schedule::{FIRST_ROUND_INTERVALS, JUDGED_ROUND_INTERVALS, Schedule};
use crate::state::{Comparison, RunState};

/// All comparisons together get this share of the work that the incumbent would need to converge.
const SHARE: f64 = 0.03;
/// They get more where a marginal hardly moves, since a better plan is then likely.
const LOPSIDED_SHARE: f64 = 0.25;
/// Until the last, a comparison is held only if its trials are this many times as long as the one before's.
const GROWTH: f64 = 3.0;
/// In the last comparison, a trial may be this many times as long as the incumbent's last round.
const LONGEST_TRIAL: f64 = 8.0;
/// A candidate that cannot finish a trial in this many times its work is out.
const PATIENCE: f64 = 4.0;
/// By how much a candidate must be faster, in the comparison and in the final.
const LEAD: f64 = 1.5;
const FINAL_LEAD: f64 = 1.25;
/// Fewer effective samples than this say little about speed.
const TELLING_ESS: f64 = 12.0;
/// This many are enough to beat an incumbent that is stuck.
const MOVING_ESS: f64 = 2.0;
const STUCK_ESS: f64 = 1e-6;

/// Opens a comparison if one is worth its work. The incumbent's next window has begun, and has to wait.
pub(super) fn open(state: &mut RunState, schedule: &Schedule, rule: &StoppingRule, mixing: Mixing) {
    let Some(plan_search) = &mut state.plan_search else { return };
    let (incumbent, rungs) = (&state.current.tuning.plan, state.current.rungs());
    let share = if is_lopsided(&mixing) { LOPSIDED_SHARE } else { SHARE };
    let allowance = (share * rule.work_to_converge(&mixing) - plan_search.spent)
        .min(0.5 * rule.warmup_left(state.work));
    let longest = if state.current.warmup { mixing.work } else { LONGEST_TRIAL * mixing.work };
    let work_for = |candidates: usize| (allowance / candidates as f64).min(longest);

    let least_work = |plan: &Plan| schedule.least_trial_work(plan, rungs);
    let mut waiting = schedule.menu.candidates(incumbent, plan_search.keeps_balance);
    waiting.sort_by(|a, b| least_work(a).total_cmp(&least_work(b)));
    while waiting.last().is_some_and(|plan| least_work(plan) > work_for(waiting.len())) {
        waiting.pop();
    }
    let work = work_for(waiting.len());
    let growth = if state.current.warmup { GROWTH } else { 1.0 };
    if waiting.is_empty() || work <= growth * plan_search.trial_work {
        return;
    }
    // The incumbent's last round would be too noisy a measure.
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
    call_next(state);
}

/// Takes the next step of a comparison. Returns false if the round that ended was the incumbent's own, or
/// has made its plan the incumbent.
pub(super) fn go_on(
    state: &mut RunState,
    schedule: &Schedule,
    readings: &Readings,
    mixing: Option<&Mixing>,
) -> bool {
    let Some(plan_search) = &mut state.plan_search else { return false };
    let Some(comparison) = &mut plan_search.comparison else { return false };
    let (window, spent) = (&state.current, state.work - comparison.trial_began);
    if mixing.is_none() && spent <= PATIENCE * plan_search.trial_work {
        let tuning = propose(schedule, window, readings.clone(), true).tuning;
        let goal = match window.intervals {
            FIRST_ROUND_INTERVALS if window.goal == FIRST_ROUND_INTERVALS => {
                let intervals =
                    plan_search.trial_work / (window.work / FIRST_ROUND_INTERVALS as f64);
                // To the nearest power of two, as every round's length is.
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
            let lead = lead(mixing, &comparison.incumbent_mixing);
            if comparison.is_final && lead > FINAL_LEAD {
                (plan_search.comparison, plan_search.trial_work) = (None, 0.0);
                return false;
            } else if !comparison.is_final
                && lead > comparison.leader.as_ref().map_or(LEAD, |best| best.1)
            {
                comparison.leader = Some((window.tuning.plan.clone(), lead));
            }
        }
        None => {}
    }
    call_next(state);
    true
}

/// How many times as fast as the incumbent a candidate is.
fn lead(candidate: &Mixing, incumbent: &Mixing) -> f64 {
    let (own, other) = (candidate.ess_beside(incumbent), incumbent.ess_beside(candidate));
    let is_telling = own.is_finite() && own >= if other == 0.0 { MOVING_ESS } else { TELLING_ESS };
    if is_telling { (own / candidate.work) / (other.max(STUCK_ESS) / incumbent.work) } else { 0.0 }
}

/// Whether two plans differ in nothing but their counted costs.
fn is_same(a: &Plan, b: &Plan) -> bool {
    let efforts = |plan: &Plan| plan.updates.iter().map(|own| own.effort).collect::<Vec<_>>();
    (a.sampler, &a.balance) == (b.sampler, &b.balance) && efforts(a) == efforts(b)
}

/// Begins the next trial, or gives the chains back to the incumbent.
fn call_next(state: &mut RunState) {
    let Some(plan_search) = &mut state.plan_search else { return };
    let Some(mut comparison) = plan_search.comparison.take() else { return };
    if let Some((leader, _)) = comparison.leader.take_if(|_| comparison.waiting.is_empty()) {
        (comparison.waiting, comparison.is_final) =
            (vec![leader, comparison.incumbent.tuning.plan.clone()], true);
    }
    for (walker, starts) in state.walkers.iter_mut().zip(&comparison.starts) {
        walker.replicas.clone_from(starts);
    }
    let Some(plan) = comparison.waiting.pop() else {
        return state.begin(
            comparison.incumbent.warmup,
            comparison.incumbent.goal,
            comparison.incumbent.tuning,
        );
    };
    let is_other_sampler = plan.sampler != comparison.incumbent.tuning.plan.sampler;
    let Tuning { powers, learned, .. } = comparison.incumbent.tuning.clone();
    let tuning = Tuning { learned, ..Tuning::untuned(plan, powers) };
    comparison.trial_began = state.work;
    plan_search.comparison = Some(comparison);
    if is_other_sampler {
        state.forget_auxiliary();
    }
    state.begin(true, 0, tuning);
}
