//! Beginning again: with jumps between modes, in a better mode, or with tempering.

use super::joining;
use super::lone::{LoneChains, search_stream};
use super::review::{Cure, Doubt};
use super::stopping::{FAR_TO_GO, SLOWER_THAN_TEMPERING, StoppingRule};
use super::weighing::{FIT_INTERVALS, Link};
use crate::chain::segment::{Replica, Tuning};
use crate::chain::worker::{Worker, forgiving};
use crate::measure::assessment::Assessment;
use crate::measure::mixing::Mixing;
use crate::plan::Plan;
use crate::schedule::{FIRST_ROUND_INTERVALS, Schedule};
use crate::state::{PlanSearch, RunState};
use crate::{Error, PackedState};

/// A run that keeps finding modes is in a rugged landscape, and gives up after this many new beginnings. If it
/// can be tempered it turns to that after half as many, or an eighth if that would have been far quicker.
const MOST_BEGINNINGS: u32 = 16;
/// A jump is added to slow chains if it forgets a mode in this share of the work that they take. Where
/// there is a ladder to be had, it must also cross in this share of its attempts.
const GAIN: f64 = 0.06;

pub(crate) struct Escalation<'a> {
    pub worker: &'a dyn Worker,
    pub schedule: &'a Schedule,
    pub rule: &'a StoppingRule,
    pub seed: u64,
}

impl Escalation<'_> {
    /// The work that tempering would take, if the run may turn it on and can afford to.
    fn tempering_work(&self, state: &RunState) -> Option<f64> {
        let work = self.schedule.tempering_work(&self.tempered_plan(state))
            * self.worker.profile().hints.hot_rung_cost;
        (state.may_temper && !state.has_no_ladder && self.rule.affords(work)).then_some(work)
    }

    fn may_join(&self, state: &RunState) -> bool {
        let most = match self.tempering_work(state) {
            Some(work) if state.work > SLOWER_THAN_TEMPERING * work => MOST_BEGINNINGS / 8,
            Some(_) => MOST_BEGINNINGS / 2,
            None => MOST_BEGINNINGS,
        };
        state.chooses_plan() && state.restarts < most
    }

    /// Begins again with jumps or with tempering, if the incumbent's chains fall short after a round and
    /// are slow enough to need it. Returns whether it did.
    pub fn free_from_trap(
        &self,
        state: &mut RunState,
        assessment: &Assessment,
        mixing: &Mixing,
    ) -> Result<bool, Error> {
        let rule = self.rule;
        let is_on_trial =
            state.plan_search.as_ref().is_some_and(|plan_search| plan_search.comparison.is_some());
        if is_on_trial || (state.current.warmup && rule.is_warm(assessment, Some(mixing))) {
            return Ok(false);
        }
        let complaints = rule.standard.complaints(assessment, self.worker.profile());
        let Some(reason) = complaints.into_iter().next() else { return Ok(false) };
        let (work, tempering) = (state.recent_work(), self.tempering_work(state));
        let wants_tempering =
            tempering.is_some_and(|cure_work| rule.is_stalled(assessment, mixing, work, cure_work));
        // In a shorter round, chains that wander among many modes would each seem to keep to one.
        let is_due = state.work >= state.next_search && state.current.intervals >= FIT_INTERVALS[0];
        let mut cure = None;
        let slowest = mixing.headline_ess.min(mixing.marginal_ess);
        let memory = (assessment.intervals / slowest).min(state.current.intervals as f64 / 4.0);
        // Chains that forget their states within a short round are in no modes that could be told apart.
        if (wants_tempering
            || (is_due
                && memory > FIRST_ROUND_INTERVALS as f64
                && rule.is_worth_a_search(assessment, mixing, work)))
            && self.may_join(state)
            && !state.plan().tempered
        {
            let chains = LoneChains::new(self.worker, self.schedule, &state.current, &|| false);
            let is_quick = |link: &Link| {
                let work = link.forgetting_work(&self.schedule.menu);
                (link.rate() >= GAIN || tempering.is_none())
                    && rule.affords_jumps(work)
                    && work * slowest < GAIN * mixing.work
            };
            let mut rng = search_stream(self.seed, state);
            let search = || joining::cure(&chains, state, memory, &is_quick, &mut rng);
            cure = forgiving(self.worker, search).and_then(Result::ok).flatten();
            state.work += chains.work();
            // After a vain search, the next waits until the run has gone far.
            state.next_search = state.began_at + FAR_TO_GO * state.recent_work();
        }
        let cure = cure.or(wants_tempering.then_some(Cure::Temper(None)));
        cure.map_or(Ok(false), |cure| self.apply(state, Doubt::new(reason, cure)))
    }

    fn tempered_plan(&self, state: &RunState) -> Plan {
        let keeps_balance =
            state.plan_search.as_ref().is_some_and(|plan_search| plan_search.keeps_balance);
        self.schedule.menu.tempered(state.plan(), keeps_balance)
    }

    /// Begins warm-up again with a doubt's cure. Returns false if the run may not, or cannot.
    pub fn apply(&self, state: &mut RunState, doubt: Doubt) -> Result<bool, Error> {
        let may_walk = !matches!(doubt.cure, Cure::Draws { .. });
        let found = match doubt.cure {
            Cure::Join { links, moves } if self.may_join(state) => {
                self.join(state, links, moves);
                return Ok(true);
            }
            Cure::Join { mut moves, .. } => moves.pop().map(|(_, found)| found),
            Cure::Temper(found) => found,
            Cure::Draws { .. } => None,
        };
        if self.tempering_work(state).is_none() {
            return Ok(false);
        }
        let ladder = self.worker.first_ladder(self.seed).ok();
        let Some((powers, walks)) = ladder.filter(|&(_, walks)| may_walk || !walks) else {
            state.has_no_ladder = true;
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
        (state.walkers, state.may_temper, state.why_tempered) =
            (walkers, false, Some(doubt.reason));
        begin_again(state, Tuning::untuned(Plan { walks, ..self.tempered_plan(state) }, powers));
        Ok(true)
    }

    fn join(&self, state: &mut RunState, links: Vec<Link>, moves: Vec<(usize, PackedState)>) {
        let Tuning { powers, learned, .. } = state.current.tuning.clone();
        for (chain, found) in moves {
            state.walkers[chain].replicas[powers.len() - 1] = Replica::at(found);
        }
        let mut plan = state.plan().clone();
        if let Some(rate) = links.iter().map(Link::rate).reduce(f64::min) {
            let interval =
                self.schedule.pace(&self.schedule.menu.out_of_lanes(&plan), 1).interval_work;
            let jumps = links.into_iter().map(|link| link.jump);
            plan = self.schedule.menu.with_jumps(&plan, jumps, rate * interval);
        }
        begin_again(state, Tuning { learned, ..Tuning::untuned(plan, powers) });
    }
}

fn begin_again(state: &mut RunState, tuning: Tuning) {
    state.plan_search = state.plan_search.take().map(|plan_search| PlanSearch {
        keeps_balance: plan_search.keeps_balance,
        ..PlanSearch::default()
    });
    (state.current.warmup, state.ending, state.review) = (true, None, None);
    state.restarts += 1;
    (state.began_at, state.next_search) = (state.work, 0.0);
    state.walkers.iter_mut().for_each(|walker| walker.copies.clear());
    state.begin(true, 0, tuning);
}
