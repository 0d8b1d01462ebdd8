//! What follows a round of warm-up.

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

/// The least share of its usual length that an interval of the first round has.
const SHORTEST_INTERVAL: f64 = 1.0 / 64.0;

/// A round that has ended.
pub(crate) struct Round {
    pub readings: Readings,
    /// Absent if the round had no intervals, or a chain stopped short.
    pub assessment: Option<Assessment>,
    /// Present too if the round is long enough to judge, and the plan is still open.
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
        || faster_plan(schedule, rule, (state.plan(), state), (assessment, mixing)).is_some();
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
    if plan_search::go_on(state, schedule, &round.readings, round.mixing.as_ref()) {
        return;
    }
    let (Round { readings, assessment, mixing }, goal) = (round, state.current.goal);
    let mut proposal = propose(schedule, &state.current, readings, false);
    if state.reportable().is_none() && state.current.rungs() == 1 {
        // On a large model, shorter intervals give a short run something to report.
        let each = schedule.pace(&proposal.tuning.plan, 1).planned_work(FIRST_ROUND_INTERVALS);
        let share = rule.affordable_share(each * state.walkers.len() as f64);
        proposal.tuning.durations[0] *= share.max(SHORTEST_INTERVAL);
    }
    let found = assessment.as_ref().zip(mixing.as_ref());
    if let Some(plan) =
        found.and_then(|own| faster_plan(schedule, rule, (&proposal.tuning.plan, state), own))
    {
        state.current.warmup = true;
        return state.begin(true, 0, Tuning::untuned(plan, proposal.tuning.powers));
    }
    let (warmup, goal) = match assessment {
        None => (true, goal.max(FIRST_ROUND_INTERVALS)),
        Some(assessment) => {
            let is_warm = rule.is_warm(&assessment, mixing.as_ref());
            if is_warm && proposal.settled && goal >= JUDGED_ROUND_INTERVALS {
                let pace = schedule.pace(&proposal.tuning.plan, proposal.sources.len());
                (false, (2 * goal).max(pace.least_sampling_intervals.next_power_of_two()))
            } else if rule.warmup_left(state.work) <= 0.0
                || (!is_warm
                    && rule.is_hopeless(
                        &assessment,
                        state.recent_work(),
                        state.why_tempered.is_some(),
                    ))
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
