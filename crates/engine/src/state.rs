//! Everything about a run that changes as it goes: what a checkpoint holds.
//!
//! The field names of these types, and of the types within them, are the checkpoint's format. A new field needs
//! `#[serde(default)]`, and a renamed one `#[serde(rename)]`.

use serde::{Deserialize, Serialize};

use crate::chain::segment::{Replica, Segment, SegmentResult, Tally, Tuning, UpdateTally, Walker};
use crate::chain::worker::Worker;
use crate::measure::assessment::{Assessment, Motion};
use crate::measure::floors::{Floor, Step};
use crate::measure::mixing::Mixing;
use crate::measure::record::Record;
use crate::measure::verdict::Ending;
use crate::plan::{Learned, Plan};
use crate::schedule::{FIRST_ROUND_INTERVALS, Pace, Schedule};
use crate::threads::Threads;
use crate::{Error, PackedState};

/// In warm-up, a chain is stopped and tuned again once it makes this many times the events planned for all chains.
const WARMUP_ALLOWANCE: f64 = 8.0;

/// Consecutive intervals under one tuning: a round of warm-up, or all of sampling.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Window {
    pub warmup: bool,
    pub tuning: Tuning,
    #[serde(rename = "ticks")]
    pub intervals: u64,
    /// The number of intervals at which the current round ends.
    pub goal: u64,
    pub records: Vec<Record>,
    /// What the sampler did, by rung and then by chain.
    pub tallies: Vec<Vec<Tally>>,
    /// What each of the plan's updates did, on all rungs of all chains together.
    pub updates: Vec<UpdateTally>,
    pub work: f64,
}

impl Window {
    pub fn new(warmup: bool, tuning: Tuning, goal: u64, chains: usize) -> Self {
        let tallies = vec![vec![Tally::default(); chains]; tuning.powers.len()];
        let updates = vec![UpdateTally::default(); tuning.plan.updates.len()];
        Self { warmup, tuning, goal, tallies, updates, ..Self::default() }
    }

    pub fn rungs(&self) -> usize {
        self.tuning.powers.len()
    }

    pub fn pace(&self, schedule: &Schedule) -> Pace {
        schedule.pace(&self.tuning.plan, self.rungs())
    }

    /// The segment that starts at this interval.
    pub fn segment(&self, schedule: &Schedule, first_interval: u64) -> Segment {
        self.segment_of_at_least(schedule, first_interval, 0)
    }

    /// The segment that starts at `first_interval`, lengthened to `intervals` if the round has that many left.
    pub fn segment_of_at_least(
        &self,
        schedule: &Schedule,
        first_interval: u64,
        intervals: u64,
    ) -> Segment {
        let (pace, chains) = (self.pace(schedule), self.tallies[0].len());
        let intervals = (self.goal - first_interval).min(pace.segment_intervals.max(intervals));
        // One chain may be far busier than the others.
        let planned =
            WARMUP_ALLOWANCE * intervals as f64 * pace.events_per_interval * chains as f64;
        // Stopping a chain by its event count would bias it, so in sampling only the budget may.
        let least = if self.warmup { 0 } else { pace.budgeted_events };
        let resolution = schedule.resolution(first_interval + intervals);
        Segment {
            tuning: self.tuning.clone(),
            first_interval,
            intervals,
            scans_per_interval: pace.scans_per_interval,
            cadences: pace.cadences,
            resolution: self
                .records
                .first()
                .map_or(resolution, |record| record.no_finer(resolution)),
            allowance: (planned as u64).max(least),
        }
    }

    /// What the sampler did, on all rungs of all chains together.
    pub fn total(&self) -> Tally {
        Tally::total(self.tallies.iter().flatten())
    }

    /// The sampler's events, and the attempts at updates.
    pub fn events(&self) -> u64 {
        self.total().events + self.updates.iter().map(|tally| tally.attempts).sum::<u64>()
    }

    pub fn assessment(
        &self,
        worker: &dyn Worker,
        schedule: &Schedule,
        threads: &Threads,
    ) -> Result<Assessment, Error> {
        let steps = || worker.steps(&self.records[0].states.items[0]);
        self.assessment_given(steps, worker, schedule, threads)
    }

    /// Assesses the window, with `steps` to find how far a single move can change each statistic.
    pub fn assessment_given(
        &self,
        steps: impl FnOnce() -> Result<Vec<Step>, Error>,
        worker: &dyn Worker,
        schedule: &Schedule,
        threads: &Threads,
    ) -> Result<Assessment, Error> {
        let (plan, pace) = (&self.tuning.plan, self.pace(schedule));
        let mut updates = plan.updates.iter().zip(&self.updates);
        let updated = updates.any(|(update, tally)| !update.is_reflection && tally.moves > 0);
        let motion = match pace.duration(&self.tallies[0]) {
            None if !plan.mixes_by_updates() => Motion::Impossible,
            _ if updated || self.total().moves > 0 => Motion::Some,
            _ => Motion::None,
        };
        let is_fair_trial = schedule.is_fair_trial(&pace, self.rungs(), self.intervals);
        let copies = schedule.menu.copies(plan, self.rungs());
        let measured = (&self.records[..], &self.tuning.origins[..], copies);
        Assessment::new(worker.profile(), measured, (motion, is_fair_trial), steps, threads)
    }

    /// The states that all chains kept.
    pub fn kept_states(&self) -> Vec<&PackedState> {
        self.records.iter().flat_map(|record| &record.states.items).collect()
    }

    pub fn is_reportable(&self) -> bool {
        self.intervals >= FIRST_ROUND_INTERVALS
    }
}

/// The search for a plan, in `policy::plan_search`.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct PlanSearch {
    /// Whether the user chose the balancing function.
    pub keeps_balance: bool,
    /// The work of all trials so far.
    pub spent: f64,
    /// The work meant for each trial of the latest comparison.
    pub trial_work: f64,
    #[serde(rename = "heat")]
    pub comparison: Option<Comparison>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Comparison {
    /// The window that follows if no candidate wins.
    #[serde(rename = "holder")]
    pub incumbent: Window,
    #[serde(rename = "holder_mixing")]
    pub incumbent_mixing: Mixing,
    /// Each chain's replicas, from which every trial begins.
    pub starts: Vec<Vec<Replica>>,
    /// The candidates that have yet to be tried. The last is next.
    pub waiting: Vec<Plan>,
    /// The best candidate so far, with its speed as a multiple of the incumbent's.
    pub leader: Option<(Plan, f64)>,
    /// Whether the leader is on its second trial, which decides if it replaces the incumbent.
    pub is_final: bool,
    /// The run's work when the current trial began.
    pub trial_began: f64,
}

/// The findings of `policy::review`, the last check of a run whose chains seem to have converged.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Review {
    /// Why the run cannot be believed after all.
    pub doubt: Option<String>,
    pub floors: Vec<Floor>,
    pub best_log_density: Option<f64>,
}

/// A round that has been run, but whose judging a stop cut short.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Unjudged {
    /// Whether every chain reached the round's goal.
    pub complete: bool,
    /// The first chain's marginals and monitors at the end of the round.
    pub marginals: Vec<f64>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct RunState {
    pub walkers: Vec<Walker>,
    pub current: Window,
    /// What to report if the run ends before `current` is long enough.
    pub previous: Option<Window>,
    #[serde(default)]
    pub unjudged: Option<Unjudged>,
    /// `None` if the user named a sampler, so that warm-up may not choose the plan.
    #[serde(rename = "race")]
    pub plan_search: Option<PlanSearch>,
    /// Whether the run is untempered, and the options let it turn tempering on.
    pub may_temper: bool,
    pub why_tempered: Option<String>,
    /// Whether the run has found that no ladder can be made, or none that would help.
    #[serde(default)]
    pub has_no_ladder: bool,
    /// How often warm-up has begun again.
    #[serde(rename = "fresh_beginnings")]
    pub restarts: u32,
    /// The run's work when warm-up last began.
    #[serde(default)]
    pub began_at: f64,
    /// The work that the run must reach before slow chains prompt another search for modes.
    #[serde(default)]
    pub next_search: f64,
    pub review: Option<Review>,
    pub events: u64,
    pub work: f64,
    /// The smallest effective sample size after the last round.
    pub ess: f64,
    pub warmup_seconds: f64,
    pub sampling_seconds: f64,
    pub ending: Option<Ending>,
    /// Whether the options that began the run would have taken an exact answer.
    #[serde(default)]
    pub may_sum: bool,
    /// The user's time limit in seconds when the run was last started or resumed.
    #[serde(default)]
    pub time_limit: Option<f64>,
}

impl RunState {
    /// A state whose first round has no intervals, and only finds the rates at the starts.
    pub fn new(walkers: Vec<Walker>, tuning: Tuning, plan_search: Option<PlanSearch>) -> Self {
        let current = Window::new(true, tuning, 0, walkers.len());
        Self { walkers, current, plan_search, ..Self::default() }
    }

    /// Whether `limit` gives the run more time than the limit that it last had. `None` is no limit.
    pub fn gains_time(&self, limit: Option<f64>) -> bool {
        self.time_limit.is_some_and(|earlier| limit.is_none_or(|limit| limit > earlier))
    }

    /// Whether the run may change its plan. It may not if the user named a sampler.
    pub fn chooses_plan(&self) -> bool {
        self.plan_search.is_some()
    }

    /// The run's plan. While a candidate is on trial, this is the incumbent's.
    pub fn plan(&self) -> &Plan {
        let comparison = self.plan_search.as_ref().and_then(|search| search.comparison.as_ref());
        &comparison.map_or(&self.current, |comparison| &comparison.incumbent).tuning.plan
    }

    /// How often the chains have tried each of the plan's jumps, on average, if it has any.
    pub fn attempts_at_each_jump(&self) -> Option<f64> {
        let plan = &self.current.tuning.plan;
        let place = plan.updates.iter().position(|update| update.is_jump())?;
        Some(self.current.updates[place].attempts as f64 / plan.jumps.len() as f64)
    }

    /// The work since warm-up last began.
    pub fn recent_work(&self) -> f64 {
        self.work - self.began_at
    }

    /// Whether the run has had to begin again for its modes, and has no ladder to find the rest.
    pub fn has_met_modes(&self) -> bool {
        self.restarts > 0 && !self.plan().tempered
    }

    /// Every window that is kept.
    pub fn windows_mut(&mut self) -> impl Iterator<Item = &mut Window> {
        let comparison = self.plan_search.as_mut().and_then(|search| search.comparison.as_mut());
        let incumbent = comparison.map(|comparison| &mut comparison.incumbent);
        self.previous.iter_mut().chain(incumbent).chain([&mut self.current])
    }

    /// The latest window that is long enough to summarise.
    pub fn reportable(&self) -> Option<&Window> {
        if self.current.is_reportable() { Some(&self.current) } else { self.previous.as_ref() }
    }

    /// Takes in each chain's result of a segment. `intervals` is `None` if a chain stopped short: no record is then
    /// kept.
    pub fn absorb(
        &mut self,
        schedule: &Schedule,
        results: Vec<SegmentResult>,
        intervals: Option<u64>,
    ) {
        let current = &mut self.current;
        let (pace, earlier_events) = (current.pace(schedule), current.events());
        current.intervals += intervals.unwrap_or(0);
        for (chain, result) in results.into_iter().enumerate() {
            let work = pace.work(&result, intervals.unwrap_or(0));
            (self.work, current.work) = (self.work + work, current.work + work);
            self.walkers[chain] = result.walker;
            for (rung, tally) in current.tallies.iter_mut().zip(result.tallies) {
                rung[chain] = rung[chain].plus(tally);
            }
            for (total, tally) in current.updates.iter_mut().zip(result.updates) {
                *total = total.plus(tally);
            }
            match (result.record.filter(|_| intervals.is_some()), current.records.get_mut(chain)) {
                (Some(record), Some(earlier)) => earlier.append(record),
                (Some(record), None) => current.records.push(record),
                (None, _) => {}
            }
        }
        self.events += current.events() - earlier_events;
        if current.is_reportable() {
            self.previous = None;
        }
    }

    /// Gives each rung the replica of the old rung that `sources` names.
    pub fn rearrange(&mut self, sources: &[usize]) {
        for walker in &mut self.walkers {
            for ladder in walker.copies.iter_mut().chain([&mut walker.replicas]) {
                *ladder = sources.iter().map(|&source| ladder[source].clone()).collect();
            }
        }
    }

    /// Drops the samplers' auxiliary values, so that the next segment sets them from the states.
    pub fn forget_auxiliary(&mut self) {
        let replicas = self.walkers.iter_mut().flat_map(|walker| &mut walker.replicas);
        replicas.for_each(|replica| replica.auxiliary = None);
    }

    /// Starts a window.
    pub fn begin(&mut self, warmup: bool, goal: u64, tuning: Tuning) {
        let compounds = |tuning: &Tuning| Learned::compound_count(tuning.learned.as_ref());
        if compounds(&tuning) != compounds(&self.current.tuning) {
            self.forget_auxiliary();
        }
        let next = Window::new(warmup, tuning, goal, self.walkers.len());
        let finished = std::mem::replace(&mut self.current, next);
        if finished.is_reportable() {
            self.previous = Some(finished);
        }
    }
}
