//! The plain data that passes between the driver and a worker.

use serde::{Deserialize, Serialize};
use skewjump_core::{Counts, Stream, stream};

use crate::measure::record::{LadderRecord, Record, Resolution};
use crate::plan::{Learned, Menu, Plan};
use crate::{Error, PackedState, Profile};

/// One rung's process between segments.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Replica {
    pub state: PackedState,
    /// The sampler's flags or directions. `None` has the next segment set them from the state.
    pub auxiliary: Option<PackedState>,
    /// Whether the replica has visited the bottom rung since it last reached the top. Round trips are counted by this.
    pub climbing: bool,
}

impl Replica {
    pub fn at(state: PackedState) -> Self {
        Self { state, auxiliary: None, climbing: false }
    }
}

/// A chain between segments.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Walker {
    /// One replica for each rung. The last is at the target, and without tempering it is the only one.
    pub replicas: Vec<Replica>,
    /// The replicas of each further copy, if the plan runs in lanes.
    #[serde(default)]
    pub copies: Vec<Vec<Replica>>,
    pub rng: StreamPosition,
    /// The likeliest state seen, after its log density.
    pub best: Option<(f64, PackedState)>,
}

impl Walker {
    pub fn new(replicas: Vec<Replica>, rng: StreamPosition) -> Self {
        Self { replicas, copies: Vec::new(), rng, best: None }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct StreamPosition {
    pub seed: u64,
    pub stream: u64,
    pub words: u128,
}

impl StreamPosition {
    pub fn new(seed: u64, stream: u64) -> Self {
        Self { seed, stream, words: 0 }
    }

    pub fn resume(self) -> Stream {
        let mut rng = stream(self.seed, self.stream);
        rng.set_word_pos(self.words);
        rng
    }

    pub fn advanced_to(self, rng: &Stream) -> Self {
        Self { words: rng.get_word_pos(), ..self }
    }
}

/// The settings that warm-up chooses. They are the same for all chains, and fixed within a window.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Tuning {
    pub plan: Plan,
    /// Each rung's power of the likelihood.
    pub powers: Vec<f64>,
    /// The process time for which each rung runs in a scan.
    pub durations: Vec<f64>,
    /// The rate at which the coordinate sampler redraws its velocity.
    pub refresh_rate: Option<f64>,
    /// A typical value of each marginal. Sums are taken about it so that variances keep their digits.
    pub origins: Vec<f64>,
    #[serde(default)]
    pub learned: Option<Learned>,
}

impl Tuning {
    /// A tuning with unit durations, for a round of no intervals that only finds the rates at the starts.
    pub fn untuned(plan: Plan, powers: Vec<f64>) -> Self {
        let durations = vec![1.0; powers.len()];
        Self { plan, powers, durations, refresh_rate: None, origins: Vec::new(), learned: None }
    }
}

/// How often an update runs: a *batch* of attempts ends one of every `period` scans.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Cadence {
    pub period: u64,
    pub attempts: u64,
    /// The number of scans that pass before the one that ends in the first batch.
    pub delay: u64,
}

impl Cadence {
    pub fn is_due(&self, scan: u64) -> bool {
        scan % self.period == self.delay
    }
}

/// An order to run some intervals, which every chain gets alike.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Segment {
    pub tuning: Tuning,
    pub first_interval: u64,
    pub intervals: u64,
    pub scans_per_interval: u64,
    /// Each update's cadence on the lower rungs, and on the target's rung. In lanes the second serves all rungs.
    pub cadences: Vec<[Cadence; 2]>,
    pub resolution: Resolution,
    /// The events after which a chain gives up the segment, as when its rates have soared since it was tuned.
    pub allowance: u64,
}

impl Segment {
    /// Calls `run` on each interval in turn, until it returns false. Returns whether all of them were completed.
    pub fn run_intervals(
        &self,
        run: impl FnMut(u64) -> Result<bool, Error>,
    ) -> Result<bool, Error> {
        let mut outcomes = (self.first_interval..self.first_interval + self.intervals).map(run);
        outcomes.find(|outcome| !matches!(outcome, Ok(true))).unwrap_or(Ok(true))
    }

    /// The [index](Menu::index_of) of each of the plan's updates, with an empty tally.
    pub fn untried_updates(&self, menu: &Menu) -> Result<Vec<(Option<usize>, UpdateTally)>, Error> {
        let plan = &self.tuning.plan;
        let indices = plan.updates.iter().map(|update| menu.index_of(plan, update));
        indices.map(|index| Ok((index?, UpdateTally::default()))).collect()
    }

    pub fn empty_record(&self, profile: &Profile) -> Record {
        let Self { ref tuning, first_interval, resolution, .. } = *self;
        let gaps = tuning.powers.len() - 1;
        Record {
            ladder: (gaps > 0).then(|| LadderRecord::new(gaps, resolution.bridges, first_interval)),
            ..Record::new(profile.statistics.len(), profile.watched(), resolution, first_interval)
        }
    }
}

/// What a chain did on one rung.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Tally {
    pub events: u64,
    pub moves: u64,
    pub reversals: u64,
    pub time: f64,
    /// The sampler's total rate at the end.
    pub rate: f64,
}

impl Tally {
    pub fn plus(self, later: Self) -> Self {
        Self {
            events: self.events + later.events,
            moves: self.moves + later.moves,
            reversals: self.reversals + later.reversals,
            time: self.time + later.time,
            rate: later.rate,
        }
    }

    pub fn total<'a>(tallies: impl IntoIterator<Item = &'a Self>) -> Self {
        tallies.into_iter().copied().fold(Self::default(), Self::plus)
    }

    pub fn counts(self) -> Counts {
        let mut counts = Counts::default();
        (counts.events, counts.moves, counts.reversals) = (self.events, self.moves, self.reversals);
        counts
    }
}

/// What one kind of update did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct UpdateTally {
    pub attempts: u64,
    pub moves: u64,
    /// The batches in which the state moved, so that the sampler had to recompute its rates.
    pub displacements: u64,
    pub work: f64,
}

impl UpdateTally {
    pub fn plus(self, other: Self) -> Self {
        Self {
            attempts: self.attempts + other.attempts,
            moves: self.moves + other.moves,
            displacements: self.displacements + other.displacements,
            work: self.work + other.work,
        }
    }
}

/// What one chain hands back after a segment.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct SegmentResult {
    pub walker: Walker,
    pub tallies: Vec<Tally>,
    pub updates: Vec<UpdateTally>,
    /// The draws from the reference that were forbidden, and had to be made again.
    pub wasted_draws: u64,
    /// What the chain measured, or `None` if it stopped short.
    pub record: Option<Record>,
    /// The marginals and monitors at the last state.
    pub marginals: Vec<f64>,
}
