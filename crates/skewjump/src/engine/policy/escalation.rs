//! Beginning again, with tempering, with a hop between modes, or in a better mode.

use skewjump_core::Stride;

use super::hops;
use super::review::Cure;
use super::sighting::DOMINANT;
use super::stopping::Rule;
use crate::Error;
use crate::coordinates::Packed;
use crate::engine::chain::segment::{Replica, Tuning};
use crate::engine::chain::worker::Worker;
use crate::engine::measure::contrast::least_lead;
use crate::engine::measure::evidence::Evidence;
use crate::engine::measure::mixing::Mixing;
use crate::engine::plan::{Learned, Plan};
use crate::engine::schedule::Schedule;
use crate::engine::state::{Race, RunState};

/// A run that keeps finding better modes is in a landscape where that proves nothing.
const MOST_MOVES: u32 = 2;
/// In a shorter round, a chain that lags may still be on its way from the start.
const SETTLED_TICKS: u64 = 128;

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

    /// Tempering or a hop, if the holder's chains fall short after a round and are slow enough to need it.
    pub fn cure_for_trap(
        &self,
        state: &RunState,
        evidence: &Evidence,
        mixing: &Mixing,
    ) -> Option<Cure> {
        let rule = self.rule;
        let is_on_trial = state.race.as_ref().is_some_and(|race| race.heat.is_some());
        if self.worker.profile().hops && !is_on_trial {
            return hops::between_chains(state, evidence, mixing).map(Cure::Hop);
        } else if is_on_trial || (state.current.warmup && rule.is_warm(evidence, Some(mixing))) {
            return None;
        }
        let Some(work) = self.tempering_work(state) else { return self.stragglers(state) };
        if !rule.wants_tempering(evidence, mixing, state.work, work) {
            return None;
        }
        let complaints = rule.standard.complaints(evidence, self.worker.profile());
        Some(Cure::Temper(complaints.into_iter().next()?, None))
    }

    /// The chains that an update has not yet carried to the mode that another has found.
    fn stragglers(&self, state: &RunState) -> Option<Cure> {
        let may_follow = self.worker.profile().follows_leader && !state.plan().tempered;
        let records = &state.current.records;
        if !may_follow
            || state.fresh_beginnings >= MOST_MOVES
            || state.current.ticks < SETTLED_TICKS
        {
            return None;
        }
        let height = |chain: &usize| records[*chain].log_density.mean;
        let leader = (0..records.len()).max_by(|a, b| height(a).total_cmp(&height(b)))?;
        let is_behind = |&chain: &usize| least_lead(&records[leader], &records[chain]) > DOMINANT;
        let behind: Vec<usize> = (0..records.len()).filter(is_behind).collect();
        (!behind.is_empty())
            .then(|| Cure::Follow(behind, state.walkers[leader].replicas[0].state.clone()))
    }

    fn tempered_plan(&self, state: &RunState) -> Plan {
        let keeps_balance = state.race.as_ref().is_some_and(|race| race.keeps_balance);
        self.schedule.menu.tempered(state.plan(), keeps_balance)
    }

    fn add_hop(&self, state: &mut RunState, hop: Vec<Stride>) {
        let learned = &mut state.current.tuning.learned;
        *learned = Some(Learned::with_hop(learned.as_ref(), self.schedule.menu.generators, hop));
        state.forget_auxiliary();
    }

    /// Begins warm-up again with the cure, or lets sampling go on. Returns false if the run may not, or cannot.
    pub fn apply(&self, state: &mut RunState, cure: Cure) -> Result<bool, Error> {
        let (reason, found) = match cure {
            Cure::Follow(chains, found) => {
                move_to(state, chains, &found);
                return Ok(true);
            }
            Cure::MoveTo(found)
                if state.race.is_some()
                    && !state.plan().tempered
                    && state.fresh_beginnings < MOST_MOVES =>
            {
                move_to(state, 0..state.walkers.len(), &found);
                return Ok(true);
            }
            Cure::MoveTo(found) => ("fresh starts found better modes".to_owned(), Some(found)),
            Cure::Hop(hop) => {
                self.add_hop(state, hop);
                begin_again_untempered(state);
                return Ok(true);
            }
            Cure::HopTo(found, means) => {
                let Some(hop) = hops::to_sighting(state, &found, &means) else { return Ok(false) };
                self.add_hop(state, hop);
                // With half of them there, the chains disagree if the hop is never taken.
                move_to(state, (0..state.walkers.len()).step_by(2), &found);
                return Ok(true);
            }
            Cure::Temper(reason, found) => (reason, found),
            Cure::Outlast(reason) if self.tempering_work(state).is_some() => (reason, None),
            Cure::Outlast(_) => {
                let goes_on = state.may_temper && self.rule.may_outlast(state.work);
                state.review.take_if(|_| goes_on);
                return Ok(goes_on);
            }
        };
        if self.tempering_work(state).is_none() {
            return Ok(false);
        }
        let Ok(powers) = self.worker.initial_powers(self.seed) else {
            state.may_temper = false;
            self.worker.forget_failure();
            return Ok(false);
        };
        // The state changes only once the model is done with, so that a stop cannot leave it half made.
        let mut walkers = state.walkers.clone();
        for (chain, walker) in walkers.iter_mut().enumerate() {
            let top =
                found.as_ref().filter(|_| chain % 2 == 0).unwrap_or(&walker.replicas[0].state);
            (walker.replicas, walker.rng) =
                self.worker.ladder_below(top, powers.len(), walker.rng)?;
        }
        (state.walkers, state.may_temper, state.why_tempered) = (walkers, false, Some(reason));
        begin_again(state, Tuning::untuned(self.tempered_plan(state), powers));
        Ok(true)
    }
}

fn move_to(state: &mut RunState, chains: impl IntoIterator<Item = usize>, found: &Packed) {
    for chain in chains {
        state.walkers[chain].replicas = vec![Replica::at(found.clone())];
    }
    begin_again_untempered(state);
}

fn begin_again_untempered(state: &mut RunState) {
    let learned = state.current.tuning.learned.clone();
    begin_again(state, Tuning { learned, ..Tuning::untuned(state.plan().clone(), vec![1.0]) });
}

fn begin_again(state: &mut RunState, tuning: Tuning) {
    state.race =
        state.race.take().map(|race| Race { keeps_balance: race.keeps_balance, ..Race::default() });
    (state.current.warmup, state.ending, state.review) = (true, None, None);
    state.fresh_beginnings += 1;
    state.walkers.iter_mut().for_each(|walker| walker.copies.clear());
    state.begin(true, 0, tuning);
}
