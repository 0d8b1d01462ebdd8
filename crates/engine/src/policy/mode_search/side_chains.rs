//! Side chains: short untempered chains that run beside the run to look for modes, and add nothing to its estimates.
//! The work that they count decides how long a search goes on, so counting differently changes the draws.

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

/// The number of the run's states that stand for where it has been. It bounds the cost of each comparison with them.
pub(super) const VISITED_STATES: usize = 256;
/// The most bytes of packed states in one sample, which bounds the memory that their unpacked entries take.
const MOST_SAMPLE_BYTES: usize = 1 << 22;
/// The most tries at one round. Each shortens the intervals, and a chain that keeps getting busier is running away.
const MOST_TRIES: usize = 4;
/// The most stages in a descent from afar. Few are needed, since each covers most of the way that is left.
const MOST_DESCENTS: usize = 8;

/// Random numbers for a search at this point of a run, far from the chains' streams.
pub(crate) fn search_stream(seed: u64, state: &RunState) -> Stream {
    stream(seed, 1 << 63 | state.events)
}

/// At most `most` of these states, evenly spaced, and fewer if they are large.
pub(super) fn spaced<'a>(states: &[&'a PackedState], most: usize) -> Vec<&'a PackedState> {
    let most = most.min(MOST_SAMPLE_BYTES / states[0].bytes().max(1)).max(2);
    states.iter().copied().step_by(states.len().div_ceil(most)).collect()
}

/// Some of the run's states, and the product of their marginals.
pub(crate) struct Visited<'a> {
    pub states: Vec<&'a PackedState>,
    pub entries: Vec<Entries>,
    pub marginals: Product,
}

impl<'a> Visited<'a> {
    pub fn new(chains: &SideChains<'_>, run: &'a Window, work: f64) -> Result<Self, Error> {
        // Noise in the marginals misleads a push, so they are fitted to as many states as 2% of `work` pays for.
        let affordable = (0.02 * work / chains.schedule.menu.fitting_cost(1)) as usize;
        let states = spaced(&run.kept_states(), affordable.max(VISITED_STATES));
        let entries = chains.entries(&states)?;
        let marginals = Product::fit(&entries, chains.worker.values());
        let stride = states.len().div_ceil(VISITED_STATES);
        let (states, entries) = states.into_iter().zip(entries).step_by(stride).unzip();
        Ok(Self { marginals, states, entries })
    }

    /// Adds states from other regions to the run's, repeated so that together they count for as much as the run.
    pub fn with(&self, chains: &SideChains<'_>, others: &[&'a PackedState]) -> Result<Self, Error> {
        let count = others.len().max(JUDGED_ROUND_INTERVALS as usize);
        let others = others.iter().copied().cycle().take(count);
        let states = Vec::from_iter(spaced(&self.states, count).into_iter().chain(others));
        let entries = chains.entries(&states)?;
        Ok(Self { marginals: Product::fit(&entries, chains.worker.values()), states, entries })
    }
}

/// Makes side chains that move as the run's chains do, and counts all work that is spent on them.
pub(crate) struct SideChains<'a> {
    pub worker: &'a dyn Worker,
    pub schedule: &'a Schedule,
    pub stop: ShouldStop<'a>,
    tuning: Tuning,
    pub pace: Pace,
    work: Cell<f64>,
    /// The highest log density that any side chain has met.
    pub best: Cell<Option<f64>>,
}

/// Which moves a side chain makes in a round.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Moves {
    /// The moves of a chain that falls from its start. Tabu is replaced, since it would first turn bits on.
    Settling,
    /// Every move that the run's chains make.
    All,
    /// No jump and no reflection, so that the chain keeps to its mode.
    Local,
}

impl<'a> SideChains<'a> {
    pub fn new(
        worker: &'a dyn Worker,
        schedule: &'a Schedule,
        run: &Window,
        stop: ShouldStop<'a>,
    ) -> Self {
        let plan = Plan { tempered: false, ..schedule.menu.out_of_lanes(&run.tuning.plan) };
        let pace = schedule.pace(&plan, 1);
        let scale = pace.events_per_scan / run.pace(schedule).events_per_scan;
        let durations = vec![scale * run.tuning.durations[run.rungs() - 1]];
        let tuning = Tuning { plan, powers: vec![1.0], durations, ..run.tuning.clone() };
        Self { worker, schedule, stop, tuning, pace, work: Cell::new(0.0), best: Cell::new(None) }
    }

    pub fn work(&self) -> f64 {
        self.work.get()
    }

    pub fn spend(&self, work: f64) {
        self.work.set(self.work.get() + work);
    }

    /// Unpacks states into their entries, and counts the work of fitting a distribution to them.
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

    /// Lets a distant state fall by long strides, since in single steps its way back would pass for a mode. The fall
    /// ends where there could be mass, as in a heavy tail: where the log density, plus the log of the volume that the
    /// strides have gained, is above `negligible`.
    pub fn descend(
        &self,
        mut state: PackedState,
        negligible: f64,
        rng: &mut Stream,
    ) -> Result<PackedState, Error> {
        let usual = self.tuning.learned.as_ref();
        for _ in 0..MOST_DESCENTS {
            let longer = self.strides_at(&state)?.filter(|strides| strides.outgrows(usual));
            let Some(strides) = longer else { break };
            let log_volume = strides.log_volume() - usual.map_or(0.0, Learned::log_volume);
            if self.worker.log_density(&state)? + log_volume > negligible {
                break;
            }
            let mut chain = self.start(state, 1.0, rng).with_strides(Some(strides));
            chain.run(1, Moves::Settling)?;
            state = chain.state().clone();
        }
        Ok(state)
    }

    /// Starts a side chain whose intervals have this `share` of the run's process time.
    pub fn start(&self, state: PackedState, share: f64, rng: &mut Stream) -> SideChain<'_> {
        let walker = Walker::new(vec![Replica::at(state)], StreamPosition::new(rng.random(), 0));
        let mut round = Window::new(true, self.tuning.clone(), 0, 1);
        round.tuning.durations[0] *= share;
        SideChain { maker: self, walker, round, longest: share }
    }
}

pub(crate) struct SideChain<'a> {
    maker: &'a SideChains<'a>,
    walker: Walker,
    round: Window,
    /// The most process time between this chain's measurements, as a share of that in the main run.
    longest: f64,
}

impl SideChain<'_> {
    pub fn state(&self) -> &PackedState {
        &self.walker.replicas[0].state
    }

    pub fn with_strides(mut self, strides: Option<Learned>) -> Self {
        self.round.tuning.learned = strides;
        self
    }

    /// The process time of one of this chain's intervals, as a share of the run's.
    pub fn interval_share(&self) -> f64 {
        self.round.tuning.durations[0] / self.maker.tuning.durations[0]
    }

    /// Runs for this many intervals, or for fewer if they are very costly. A chain that is far busier than
    /// planned tries again with shorter intervals. There is no record if that fails too, or it was told to stop.
    pub fn run(&mut self, intervals: u64, moves: Moves) -> Result<Option<Record>, Error> {
        let tries = if moves == Moves::Settling { 1 } else { MOST_TRIES };
        (0..tries).find_map(|_| self.try_to_run(intervals, moves).transpose()).transpose()
    }

    fn try_to_run(&mut self, intervals: u64, moves: Moves) -> Result<Option<Record>, Error> {
        let SideChains { worker, schedule, stop, tuning, pace, best, .. } = self.maker;
        let (plan, longest) = (&tuning.plan, self.longest * tuning.durations[0]);
        self.round.goal = intervals;
        let mut segment = self.round.segment_of_at_least(schedule, 0, JUDGED_ROUND_INTERVALS);
        if moves == Moves::Settling {
            segment.tuning.plan.sampler = plan.undirected();
        }
        for (update, [_, cadence]) in plan.updates.iter().zip(&mut segment.cadences) {
            // Updates come at the end of their period, or this chain could leave a mode before an interval saw it. An
            // update that would come only once in a round is left out.
            cadence.delay = cadence.period - 1;
            let leaves_mode = update.is_reflection || update.is_jump();
            if 2 * cadence.period > segment.intervals || (moves == Moves::Local && leaves_mode) {
                cadence.attempts = 0;
            } else if plan.sampler.is_some() {
                cadence.attempts = (cadence.attempts as f64 * self.longest).floor() as u64;
            }
        }
        let result = worker.advance(&self.walker, &segment, *stop)?;
        let counted = pace.work(&result, segment.intervals) + pace.planned_work(0);
        self.maker.spend(counted.max(pace.planned_work(segment.intervals)));
        // Where this chain is far busier than the run's, its intervals are shortened to suit.
        self.round.tuning.durations[0] =
            pace.duration(&result.tallies).map_or(longest, |suited| suited.min(longest));
        self.walker = result.walker;
        if segment.tuning.plan.sampler != plan.sampler {
            self.walker.replicas[0].auxiliary = None;
        }
        let met = self.walker.best.as_ref().map(|&(log_density, _)| log_density);
        best.set(best.get().into_iter().chain(met).reduce(f64::max));
        Ok(result.record)
    }
}
