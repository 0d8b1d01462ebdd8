//! Short chains on the target's rung, which look for modes beside the run and add nothing to its estimates.

use std::cell::Cell;

use skewjump_core::rand::RngExt;
use skewjump_core::{Stream, stream};

use crate::chain::segment::{Replica, StreamPosition, Tuning, Walker};
use crate::chain::worker::{ShouldStop, Worker};
use crate::measure::record::Record;
use crate::modes::Entries;
use crate::modes::product::Product;
use crate::plan::{Learned, Plan};
use crate::schedule::{JUDGED_ROUND_INTERVALS, Pace, Schedule};
use crate::state::{RunState, Window};
use crate::{Error, PackedState};

/// The run's states that stand for where it has been.
pub(super) const VISITED_STATES: usize = 256;
/// The integers that a sample of states may hold.
const MOST_ENTRIES: usize = 1 << 22;
/// Each try at a round shortens its intervals, and a chain that keeps getting busier is running away.
const MOST_TRIES: usize = 4;
/// Each stage of a descent covers most of the way that is left, unless it leads to a light mode.
const MOST_DESCENTS: usize = 8;

/// Random numbers for a search at this point of a run, far from the chains' streams.
pub(super) fn search_stream(seed: u64, state: &RunState) -> Stream {
    stream(seed, 1 << 63 | state.events)
}

/// At most `most` of these states, evenly spaced, and fewer if they are large.
pub(super) fn spaced<'a>(states: &[&'a PackedState], most: usize) -> Vec<&'a PackedState> {
    let most = most.min(MOST_ENTRIES / states[0].bytes().max(1)).max(2);
    states.iter().copied().step_by(states.len().div_ceil(most)).collect()
}

/// Some of the run's states, and the product of their marginals.
pub(super) struct Visited<'a> {
    pub states: Vec<&'a PackedState>,
    pub entries: Vec<Entries>,
    pub marginals: Product,
}

impl<'a> Visited<'a> {
    pub fn new(chains: &LoneChains<'_>, run: &'a Window, work: f64) -> Result<Self, Error> {
        // Noise in the marginals pins a challenge that cools the ties, so more states are better.
        let affordable = (0.02 * work / chains.schedule.menu.fitting_cost(1)) as usize;
        let states = spaced(&run.kept_states(), affordable.max(VISITED_STATES));
        let entries = chains.entries(&states)?;
        let marginals = Product::fit(&entries, chains.worker.values());
        let stride = states.len().div_ceil(VISITED_STATES);
        let (states, entries) = states.into_iter().zip(entries).step_by(stride).unzip();
        Ok(Self { marginals, states, entries })
    }

    /// The same with a state of each of some other regions. Together those count for as much as the run.
    pub fn with(&self, chains: &LoneChains<'_>, others: &[&'a PackedState]) -> Result<Self, Error> {
        let count = others.len().max(JUDGED_ROUND_INTERVALS as usize);
        let others = others.iter().copied().cycle().take(count);
        let states = Vec::from_iter(spaced(&self.states, count).into_iter().chain(others));
        let entries = chains.entries(&states)?;
        Ok(Self { marginals: Product::fit(&entries, chains.worker.values()), states, entries })
    }
}

/// Makes lone chains that move as the run's do, and counts all that is spent on them.
pub(super) struct LoneChains<'a> {
    pub worker: &'a dyn Worker,
    pub schedule: &'a Schedule,
    pub stop: ShouldStop<'a>,
    tuning: Tuning,
    pub pace: Pace,
    work: Cell<f64>,
    /// The highest log density that any has met.
    pub best: Cell<Option<f64>>,
}

/// What a lone chain does in a round.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Gait {
    /// It falls from its start. Tabu would first turn bits on, so it has no direction.
    Settling,
    /// It makes every move that the run's chains do.
    Free,
    /// It keeps to its mode: it makes no jump and no reflection.
    Local,
}

impl<'a> LoneChains<'a> {
    pub fn new(
        worker: &'a dyn Worker,
        schedule: &'a Schedule,
        chains: &Window,
        stop: ShouldStop<'a>,
    ) -> Self {
        let plan = Plan { tempered: false, ..schedule.menu.out_of_lanes(&chains.tuning.plan) };
        let pace = schedule.pace(&plan, 1);
        let scale = pace.events_per_scan / chains.pace(schedule).events_per_scan;
        let durations = vec![scale * chains.tuning.durations[chains.rungs() - 1]];
        let tuning = Tuning { plan, powers: vec![1.0], durations, ..chains.tuning.clone() };
        Self { worker, schedule, stop, tuning, pace, work: Cell::new(0.0), best: Cell::new(None) }
    }

    pub fn work(&self) -> f64 {
        self.work.get()
    }

    pub fn spend(&self, work: f64) {
        self.work.set(self.work.get() + work);
    }

    /// The states' integers. The work that is counted is that of fitting a distribution to them.
    pub fn entries(&self, states: &[&PackedState]) -> Result<Vec<Entries>, Error> {
        self.spend(self.schedule.menu.fitting_cost(states.len()));
        states.iter().map(|state| self.worker.entries(state)).collect()
    }

    /// The run's strides, lengthened where the density is wider around this state.
    pub fn strides_at(&self, state: &PackedState) -> Result<Option<Learned>, Error> {
        let Tuning { plan, learned, .. } = &self.tuning;
        let Some(work) = self.schedule.menu.learning_work(plan, 1) else {
            return Ok(learned.clone());
        };
        self.spend(work);
        Ok(self.worker.learn(&[state])?.map(|wide| wide.or_longer(learned.as_ref())))
    }

    /// Where a state falls to by strides as long as its slope allows. In single steps the way back from afar
    /// is so slow that it would pass for a mode. The fall ends where there could be mass, as in a heavy tail: that
    /// is, where the log density plus the log of the room that the strides have gained is above `negligible`.
    pub fn descend(
        &self,
        mut state: PackedState,
        negligible: f64,
        rng: &mut Stream,
    ) -> Result<PackedState, Error> {
        let usual = self.tuning.learned.as_ref();
        for _ in 0..MOST_DESCENTS {
            let Some(strides) = self.strides_at(&state)?.filter(|strides| strides.outgrows(usual))
            else {
                break;
            };
            let room = strides.log_volume() - usual.map_or(0.0, Learned::log_volume);
            if self.worker.log_density(&state)? + room > negligible {
                break;
            }
            let mut chain = self.start(state, 1.0, rng).with_strides(Some(strides));
            chain.run(1, Gait::Settling)?;
            state = chain.state().clone();
        }
        Ok(state)
    }

    /// A chain whose intervals have this share of the usual length.
    pub fn start(
        &self,
        state: PackedState,
        interval_share: f64,
        rng: &mut Stream,
    ) -> LoneChain<'_> {
        let walker = Walker::new(vec![Replica::at(state)], StreamPosition::new(rng.random(), 0));
        let mut round = Window::new(true, self.tuning.clone(), 0, 1);
        round.tuning.durations[0] *= interval_share;
        LoneChain { maker: self, walker, round, longest: interval_share }
    }
}

pub(super) struct LoneChain<'a> {
    maker: &'a LoneChains<'a>,
    walker: Walker,
    round: Window,
    /// The longest that its intervals may be, as a share of the run's.
    longest: f64,
}

impl LoneChain<'_> {
    pub fn state(&self) -> &PackedState {
        &self.walker.replicas[0].state
    }

    pub fn with_strides(mut self, strides: Option<Learned>) -> Self {
        self.round.tuning.learned = strides;
        self
    }

    /// The process time of its intervals, as a share of that of the run's.
    pub fn interval_share(&self) -> f64 {
        self.round.tuning.durations[0] / self.maker.tuning.durations[0]
    }

    /// Runs for this many intervals, or for fewer if they are very costly. A chain that is far busier than
    /// planned tries again with shorter intervals. There is no record if that fails too, or it was told to stop.
    pub fn run(&mut self, intervals: u64, gait: Gait) -> Result<Option<Record>, Error> {
        let tries = if gait == Gait::Settling { 1 } else { MOST_TRIES };
        (0..tries).find_map(|_| self.try_to_run(intervals, gait).transpose()).transpose()
    }

    fn try_to_run(&mut self, intervals: u64, gait: Gait) -> Result<Option<Record>, Error> {
        let LoneChains { worker, schedule, stop, tuning, pace, best, .. } = self.maker;
        let (plan, longest) = (&tuning.plan, self.longest * tuning.durations[0]);
        self.round.goal = intervals;
        let mut segment = self.round.segment_of_at_least(schedule, 0, JUDGED_ROUND_INTERVALS);
        if gait == Gait::Settling {
            segment.tuning.plan.sampler = plan.undirected();
        }
        for (update, [_, cadence]) in plan.updates.iter().zip(&mut segment.cadences) {
            // A chain that an update takes to a mode stays until the next batch. So must this one, or it
            // would leave unseen. An update that would come but once in a round is left out.
            cadence.delay = cadence.period - 1;
            let leaves_mode = update.is_reflection || update.is_jump();
            if 2 * cadence.period > segment.intervals || (gait == Gait::Local && leaves_mode) {
                cadence.attempts = 0;
            } else if plan.sampler.is_some() {
                cadence.attempts = (cadence.attempts as f64 * self.longest).floor() as u64;
            }
        }
        let result = worker.advance(&self.walker, &segment, *stop)?;
        let counted = pace.work(&result, segment.intervals) + pace.planned_work(0);
        self.maker.spend(counted.max(pace.planned_work(segment.intervals)));
        // Where it is far busier than the chains, its intervals are shortened to suit.
        self.round.tuning.durations[0] =
            pace.duration(&result.tallies).map_or(longest, |suited| suited.min(longest));
        self.walker = result.walker;
        if segment.tuning.plan.sampler != plan.sampler {
            self.walker.replicas[0].auxiliary = None;
        }
        let met = self.walker.best.as_ref().map(|best| best.0);
        best.set(best.get().into_iter().chain(met).reduce(f64::max));
        Ok(result.record)
    }
}
