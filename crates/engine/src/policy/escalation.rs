//! Restarting warm-up with a cure for chains that miss modes: jumps between the modes, a move to a far heavier mode, or
//! parallel tempering. Jumps are tried first, and tempering when they fail or keep finding further modes.

use super::mode_search::joining::{self, Join};
use super::mode_search::side_chains::{SideChains, search_stream};
use super::mode_search::weighing::{Link, SHORT_FIT};
use super::review::{Cure, Doubt};
use super::stopping::{FAR_TO_GO, SLOWER_THAN_TEMPERING, StoppingRule};
use super::tuning::is_on_trial;
use crate::Error;
use crate::chain::segment::{Replica, Tuning};
use crate::chain::worker::{Worker, forgiving};
use crate::measure::assessment::Assessment;
use crate::measure::mixing::Mixing;
use crate::plan::Plan;
use crate::schedule::{FIRST_ROUND_INTERVALS, Schedule};
use crate::state::{PlanSearch, RunState};

/// The restarts after which a run stops joining modes, since its landscape is rugged. If it can be tempered it turns to
/// that after half as many, or after an eighth if tempering would have been far quicker.
const MOST_RESTARTS: u32 = 16;
/// A jump is added to slow chains only if it forgets a mode in this share of their work per effective sample.
const MOST_JUMP_WORK: f64 = 0.06;
/// Where the run could be tempered instead, a jump must also cross between its modes in this share of attempts.
const LEAST_JUMP_RATE: f64 = 0.06;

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

    /// Whether the run may restart once more to join modes.
    fn may_join(&self, state: &RunState) -> bool {
        let most = match self.tempering_work(state) {
            Some(work) if state.work > SLOWER_THAN_TEMPERING * work => MOST_RESTARTS / 8,
            Some(_) => MOST_RESTARTS / 2,
            None => MOST_RESTARTS,
        };
        state.chooses_plan() && state.restarts < most
    }

    /// Restarts with jumps or tempering, if unconverged chains are slow enough to need it. Returns whether it did.
    pub fn free_from_trap(
        &self,
        state: &mut RunState,
        assessment: &Assessment,
        mixing: &Mixing,
    ) -> Result<bool, Error> {
        let rule = self.rule;
        if is_on_trial(state) || (state.current.warmup && rule.is_warm(assessment, Some(mixing))) {
            return Ok(false);
        }
        let complaints = rule.standard.complaints(assessment, self.worker.profile());
        let Some(reason) = complaints.into_iter().next() else { return Ok(false) };
        let (work, tempering) = (state.recent_work(), self.tempering_work(state));
        let wants_tempering =
            tempering.is_some_and(|cure_work| rule.is_stalled(assessment, mixing, work, cure_work));
        // In a shorter round, chains that wander among many modes would each seem to keep to one.
        let is_due = state.work >= state.next_search && state.current.intervals >= SHORT_FIT;
        let mut cure = None;
        let least_ess = mixing.headline_ess.min(mixing.marginal_ess);
        // The intervals for each effective sample of the slowest quantity.
        let memory = (assessment.intervals / least_ess).min(state.current.intervals as f64 / 4.0);
        // Chains that forget their states within a short round are in no modes that could be told apart.
        let is_slow = memory > FIRST_ROUND_INTERVALS as f64
            && rule.is_worth_a_search(assessment, mixing, work);
        if (wants_tempering || (is_due && is_slow))
            && self.may_join(state)
            && !state.plan().tempered
        {
            let chains = SideChains::new(self.worker, self.schedule, &state.current, &|| false);
            let is_quick = |link: &Link| {
                let work = link.forgetting_work(&self.schedule.menu);
                (link.rate() >= LEAST_JUMP_RATE || tempering.is_none())
                    && rule.affords_jumps(work)
                    && work * least_ess < MOST_JUMP_WORK * mixing.work
            };
            let mut rng = search_stream(self.seed, state);
            let search = || joining::search(&chains, state, memory, &is_quick, &mut rng);
            cure = forgiving(self.worker, search).and_then(Result::ok).flatten().map(Cure::Join);
            state.work += chains.work();
            // If this search finds no cure, the next waits until the work since the last restart has grown fourfold.
            state.next_search = state.began_at + FAR_TO_GO * state.recent_work();
        }
        let cure = cure.or(wants_tempering.then_some(Cure::Temper(None)));
        cure.map_or(Ok(false), |cure| self.apply(state, Doubt::new(reason, cure)))
    }

    fn tempered_plan(&self, state: &RunState) -> Plan {
        let keeps_balance = state.plan_search.as_ref().is_some_and(|search| search.keeps_balance);
        self.schedule.menu.tempered(state.plan(), keeps_balance)
    }

    /// Begins warm-up again with a doubt's cure. Returns false if the run may not, or cannot.
    pub fn apply(&self, state: &mut RunState, doubt: Doubt) -> Result<bool, Error> {
        let may_walk = !matches!(doubt.cure, Cure::Draws { .. });
        let missed = match doubt.cure {
            Cure::Join(join) if self.may_join(state) => {
                self.join(state, join);
                return Ok(true);
            }
            Cure::Join(mut join) => join.placements.pop().map(|(_, missed)| missed),
            Cure::Temper(missed) => missed,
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
            let top = missed.as_ref().filter(|_| chain % 2 == 0);
            let top = top.unwrap_or(&walker.replicas[0].state);
            (walker.replicas, walker.rng) =
                self.worker.ladder_below(top, powers.len(), walker.rng)?;
        }
        (state.walkers, state.may_temper) = (walkers, false);
        state.why_tempered = Some(doubt.reason);
        restart(state, Tuning::untuned(Plan { walks, ..self.tempered_plan(state) }, powers));
        Ok(true)
    }

    fn join(&self, state: &mut RunState, Join { links, placements }: Join) {
        let Tuning { powers, learned, .. } = state.current.tuning.clone();
        for (chain, start) in placements {
            state.walkers[chain].replicas[powers.len() - 1] = Replica::at(start);
        }
        let mut plan = state.plan().clone();
        if let Some(rate) = links.iter().map(Link::rate).reduce(f64::min) {
            let menu = &self.schedule.menu;
            let interval_work = self.schedule.pace(&menu.out_of_lanes(&plan), 1).interval_work;
            let jumps = links.into_iter().map(|link| link.jump);
            plan = menu.with_jumps(&plan, jumps, rate * interval_work);
        }
        restart(state, Tuning { learned, ..Tuning::untuned(plan, powers) });
    }
}

fn restart(state: &mut RunState, tuning: Tuning) {
    if let Some(search) = &mut state.plan_search {
        *search = PlanSearch { keeps_balance: search.keeps_balance, ..PlanSearch::default() };
    }
    (state.current.warmup, state.ending, state.review) = (true, None, None);
    state.restarts += 1;
    (state.began_at, state.next_search) = (state.work, 0.0);
    state.walkers.iter_mut().for_each(|walker| walker.copies.clear());
    state.begin(true, 0, tuning);
}
