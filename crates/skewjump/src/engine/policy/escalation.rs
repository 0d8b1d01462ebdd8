//! Beginning again, with tempering or in a better mode.

use super::review::Cure;
use super::stopping::Rule;
use crate::Error;
use crate::engine::chain::segment::{Replica, Tuning};
use crate::engine::chain::worker::Worker;
use crate::engine::measure::evidence::Evidence;
use crate::engine::measure::mixing::Mixing;
use crate::engine::plan::Plan;
use crate::engine::schedule::Schedule;
use crate::engine::state::{Race, RunState};

/// A run that keeps finding better modes is in a landscape where that proves nothing.
const MOST_MOVES: u32 = 2;

pub(in crate::engine) struct Escalation<'a> {
    pub worker: &'a dyn Worker,
    pub schedule: &'a Schedule,
    pub rule: &'a Rule,
    pub seed: u64,
}

impl Escalation<'_> {
    /// The work that tempering would take, if the run may turn it on and can afford to.
    fn tempering_work(&self, state: &RunState) -> Option<f64> {
        let work = self.schedule.tempering_work(&self.tempered_plan(state))
            * self.worker.profile().hot_cost;
        (state.may_temper && self.rule.affords(work)).then_some(work)
    }

    /// Tempering, if the holder's chains fall short after a round and are slow enough to need it.
    pub fn cure_for_trap(
        &self,
        state: &RunState,
        evidence: &Evidence,
        mixing: &Mixing,
    ) -> Option<Cure> {
        let (work, rule) = (self.tempering_work(state)?, self.rule);
        let is_on_trial = state.race.as_ref().is_some_and(|race| race.heat.is_some());
        let is_warm = state.current.warmup && rule.is_warm(evidence, Some(mixing));
        if is_on_trial || is_warm || !rule.wants_tempering(evidence, mixing, state.work, work) {
            return None;
        }
        let complaints = rule.standard.complaints(evidence, self.worker.profile());
        Some(Cure::Temper(complaints.into_iter().next()?, None))
    }

    fn tempered_plan(&self, state: &RunState) -> Plan {
        let keeps_balance = state.race.as_ref().is_some_and(|race| race.keeps_balance);
        self.schedule.menu.tempered(state.plan(), keeps_balance)
    }

    /// Begins warm-up again with the cure. Returns false if the run may not, or cannot.
    pub fn apply(&self, state: &mut RunState, cure: Cure) -> Result<bool, Error> {
        let (reason, found) = match cure {
            Cure::MoveTo(found)
                if state.race.is_some()
                    && !state.plan().tempered
                    && state.fresh_beginnings < MOST_MOVES =>
            {
                state
                    .walkers
                    .iter_mut()
                    .for_each(|walker| walker.replicas = vec![Replica::at(found.clone())]);
                begin_again(state, Tuning::untuned(state.plan().clone(), vec![1.0]));
                return Ok(true);
            }
            Cure::MoveTo(found) => ("fresh starts found better modes".to_owned(), Some(found)),
            Cure::Temper(reason, found) => (reason, found),
        };
        if self.tempering_work(state).is_none() {
            return Ok(false);
        }
        state.may_temper = false;
        let Ok(powers) = self.worker.initial_powers(self.seed) else {
            self.worker.forget_failure();
            return Ok(false);
        };
        for (chain, walker) in state.walkers.iter_mut().enumerate() {
            let top =
                found.as_ref().filter(|_| chain % 2 == 0).unwrap_or(&walker.replicas[0].state);
            (walker.replicas, walker.rng) =
                self.worker.ladder_below(top, powers.len(), walker.rng)?;
        }
        state.why_tempered = Some(reason);
        begin_again(state, Tuning::untuned(self.tempered_plan(state), powers));
        Ok(true)
    }
}

fn begin_again(state: &mut RunState, tuning: Tuning) {
    state.race =
        state.race.take().map(|race| Race { keeps_balance: race.keeps_balance, ..Race::default() });
    (state.current.warmup, state.ending, state.review) = (true, None, None);
    state.fresh_beginnings += 1;
    state.begin(true, 0, tuning);
}
