//! What follows a round of warm-up. Rounds double in length, and each is tuned by the one before. Sampling begins once
//! the chains agree and the tuning has settled, or once warm-up has used its share of the budget.

use super::plan_search;
use super::speedups::faster_plan;
use super::stopping::{FAR_TO_GO, StoppingRule};
use super::tuning::propose;
pub(crate) use super::tuning::{Readings, learning_work};
use crate::chain::segment::Tuning;
use crate::measure::assessment::Assessment;
use crate::measure::mixing::Mixing;
use crate::schedule::{FIRST_ROUND_INTERVALS, JUDGED_ROUND_INTERVALS, Schedule};
use crate::state::RunState;

/// A round that has ended.
pub(crate) struct Round {
    pub readings: Readings,
    /// Absent if the round had no intervals, or a chain stopped short.
    pub assessment: Option<Assessment>,
    /// Absent unless there is an assessment, the round is long enough to judge, and the run chooses its plan.
    pub mixing: Option<Mixing>,
}

/// Whether a round of sampling shows that warm-up should go on, since a far better plan is likely.
pub(crate) fn reopens(
    state: &RunState,
    schedule: &Schedule,
    rule: &StoppingRule,
    (assessment, mixing): (&Assessment, &Mixing),
) -> bool {
    let has_faster =
        || faster_plan(schedule, rule, state, state.plan(), assessment, mixing).is_some();
    rule.reopens_warmup(mixing, state.work)
        || (rule.rounds_to_converge(mixing) > FAR_TO_GO && has_faster())
}

/// Tunes again, and begins a trial of another plan, the next round of warm-up, or sampling.
pub(crate) fn advance(
    state: &mut RunState,
    schedule: &Schedule,
    rule: &StoppingRule,
    round: Round,
) {
    if plan_search::advance(state, schedule, &round.readings, round.mixing.as_ref()) {
        return;
    }
    let (Round { readings, assessment, mixing }, goal) = (round, state.current.goal);
    let mut proposal = propose(schedule, &state.current, readings, false);
    if state.reportable().is_none() && state.current.rungs() == 1 {
        // On a large model, intervals up to 64 times shorter give a short run something to report.
        let chain_work =
            schedule.pace(&proposal.tuning.plan, 1).planned_work(FIRST_ROUND_INTERVALS);
        let share = rule.affordable_share(chain_work * state.walkers.len() as f64);
        proposal.tuning.durations[0] *= share.max(1.0 / 64.0);
    }
    if let (Some(assessment), Some(mixing)) = (&assessment, &mixing)
        && let Some(plan) =
            faster_plan(schedule, rule, state, &proposal.tuning.plan, assessment, mixing)
    {
        state.current.warmup = true;
        return state.begin(true, 0, Tuning::untuned(plan, proposal.tuning.powers));
    }
    let (warmup, goal) = match assessment {
        None => (true, goal.max(FIRST_ROUND_INTERVALS)),
        Some(assessment) => {
            let is_warm = rule.is_warm(&assessment, mixing.as_ref());
            let has_escalated = state.why_tempered.is_some();
            if is_warm && proposal.settled && goal >= JUDGED_ROUND_INTERVALS {
                let pace = schedule.pace(&proposal.tuning.plan, proposal.sources.len());
                (false, (2 * goal).max(pace.least_sampling_intervals.next_power_of_two()))
            } else if rule.warmup_left(state.work) <= 0.0
                || (!is_warm && rule.is_hopeless(&assessment, state.recent_work(), has_escalated))
            {
                (false, goal)
            } else {
                (true, (2 * goal).max(JUDGED_ROUND_INTERVALS))
            }
        }
    };
    state.current.warmup = true;
    state.rearrange(&proposal.sources);
    state.begin(warmup, goal, proposal.tuning);
    if let Some(mixing) = mixing.filter(|_| proposal.settled) {
        plan_search::open(state, schedule, rule, mixing);
    }
}
