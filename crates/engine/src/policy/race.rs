//! Choosing the plan.
//!
//! Now and then warm-up holds a *heat*. Each rival of the plan in hand, the *holder*, gets a trial
//! of equal work from the same states. A rival that mixes the slowest quantity clearly faster meets
//! the holder again in a final, since the best of several noisy trials flatters itself.

use super::stopping::{Rule, is_lopsided};
use super::tuning::{Readings, propose};
use crate::chain::segment::Tuning;
use crate::measure::mixing::Mixing;
use crate::plan::Plan;
use crate::schedule::{FIRST_ROUND_TICKS, JUDGED_ROUND_TICKS, Schedule};
use crate::state::{Heat, RunState};

/// All heats together get this share of the work that the holder would need to converge.
const SHARE: f64 = 0.03;
/// They get more where a marginal hardly moves, since a better plan is then likely.
const LOPSIDED_SHARE: f64 = 0.25;
/// Until the last, a heat is held only if its trials are this many times as long as the one before's.
const GROWTH: f64 = 3.0;
/// In the last heat, a trial may be this many times as long as the holder's last round.
const LONGEST_TRIAL: f64 = 8.0;
/// A rival that cannot finish a trial in this many times its work is out.
const PATIENCE: f64 = 4.0;
/// By how much a rival must be faster, in the heat and in the final.
const LEAD: f64 = 1.5;
const FINAL_LEAD: f64 = 1.25;
/// Fewer effective samples than this say little about speed.
const TELLING_ESS: f64 = 12.0;
/// This many are enough to beat a holder that is stuck.
const MOVING_ESS: f64 = 2.0;
const STUCK_ESS: f64 = 1e-6;

/// Opens a heat if one is worth its work. The holder's next stretch has begun, and has to wait.
pub(super) fn open(state: &mut RunState, schedule: &Schedule, rule: &Rule, mixing: Mixing) {
    let Some(race) = &mut state.race else { return };
    let (holder, rungs) = (&state.current.tuning.plan, state.current.rungs());
    let share = if is_lopsided(&mixing) { LOPSIDED_SHARE } else { SHARE };
    let allowance = (share * rule.work_to_converge(&mixing) - race.spent)
        .min(0.5 * rule.warmup_left(state.work));
    let longest = if state.current.warmup { mixing.work } else { LONGEST_TRIAL * mixing.work };
    let work_for = |rivals: usize| (allowance / rivals as f64).min(longest);

    let least_work = |plan: &Plan| schedule.least_trial_work(plan, rungs);
    let mut waiting = schedule.menu.rivals(holder, race.keeps_balance);
    waiting.sort_by(|a, b| least_work(a).total_cmp(&least_work(b)));
    while waiting.last().is_some_and(|plan| least_work(plan) > work_for(waiting.len())) {
        waiting.pop();
    }
    let work = work_for(waiting.len());
    let growth = if state.current.warmup { GROWTH } else { 1.0 };
    if waiting.is_empty() || work <= growth * race.trial_work {
        return;
    }
    // The holder's last round would be too noisy a measure.
    waiting.extend((work > 2.0 * mixing.work).then(|| holder.clone()));
    race.trial_work = work;
    race.heat = Some(Heat {
        holder: state.current.clone(),
        starts: state.walkers.iter().map(|walker| walker.replicas.clone()).collect(),
        holder_mixing: mixing,
        waiting,
        leader: None,
        is_final: false,
        trial_began: state.work,
    });
    call_next(state);
}

/// Takes the next step of a heat. Returns false if the round that ended was the holder's own, or
/// has made its plan the holder.
pub(super) fn go_on(
    state: &mut RunState,
    schedule: &Schedule,
    readings: &Readings,
    mixing: Option<&Mixing>,
) -> bool {
    let Some(race) = &mut state.race else { return false };
    let Some(heat) = &mut race.heat else { return false };
    let (stretch, spent) = (&state.current, state.work - heat.trial_began);
    if mixing.is_none() && spent <= PATIENCE * race.trial_work {
        let tuning = propose(schedule, stretch, readings.clone(), true).tuning;
        let goal = match stretch.ticks {
            FIRST_ROUND_TICKS if stretch.goal == FIRST_ROUND_TICKS => {
                let ticks = race.trial_work / (stretch.work / FIRST_ROUND_TICKS as f64);
                // To the nearest power of two, as every round's length is.
                ((ticks / 1.5) as u64).next_power_of_two().max(JUDGED_ROUND_TICKS)
            }
            _ => stretch.goal.max(FIRST_ROUND_TICKS),
        };
        state.begin(true, goal, tuning);
        return true;
    }
    race.spent += spent;
    match mixing {
        Some(mixing) if is_same(&stretch.tuning.plan, &heat.holder.tuning.plan) => {
            heat.holder_mixing = mixing.clone();
        }
        Some(mixing) => {
            let lead = lead(mixing, &heat.holder_mixing);
            if heat.is_final && lead > FINAL_LEAD {
                (race.heat, race.trial_work) = (None, 0.0);
                return false;
            } else if !heat.is_final && lead > heat.leader.as_ref().map_or(LEAD, |best| best.1) {
                heat.leader = Some((stretch.tuning.plan.clone(), lead));
            }
        }
        None => {}
    }
    call_next(state);
    true
}

/// How many times as fast as the holder a rival is.
fn lead(rival: &Mixing, holder: &Mixing) -> f64 {
    let (own, other) = (rival.ess_beside(holder), holder.ess_beside(rival));
    let is_telling = own.is_finite() && own >= if other == 0.0 { MOVING_ESS } else { TELLING_ESS };
    if is_telling { (own / rival.work) / (other.max(STUCK_ESS) / holder.work) } else { 0.0 }
}

/// Whether two plans differ in nothing but their counted costs.
fn is_same(a: &Plan, b: &Plan) -> bool {
    let efforts = |plan: &Plan| plan.updates.iter().map(|own| own.effort).collect::<Vec<_>>();
    (a.sampler, &a.balance) == (b.sampler, &b.balance) && efforts(a) == efforts(b)
}

/// Begins the next trial, or gives the chains back to the holder.
fn call_next(state: &mut RunState) {
    let Some(race) = &mut state.race else { return };
    let Some(mut heat) = race.heat.take() else { return };
    if let Some((leader, _)) = heat.leader.take_if(|_| heat.waiting.is_empty()) {
        (heat.waiting, heat.is_final) = (vec![leader, heat.holder.tuning.plan.clone()], true);
    }
    for (walker, starts) in state.walkers.iter_mut().zip(&heat.starts) {
        walker.replicas.clone_from(starts);
    }
    let Some(plan) = heat.waiting.pop() else {
        return state.begin(heat.holder.warmup, heat.holder.goal, heat.holder.tuning);
    };
    let is_other_sampler = plan.sampler != heat.holder.tuning.plan.sampler;
    let Tuning { powers, learned, .. } = heat.holder.tuning.clone();
    let tuning = Tuning { learned, ..Tuning::untuned(plan, powers) };
    heat.trial_began = state.work;
    race.heat = Some(heat);
    if is_other_sampler {
        state.forget_auxiliary();
    }
    state.begin(true, 0, tuning);
}
