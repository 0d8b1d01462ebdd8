//! Everything about a run that changes as it goes: what a checkpoint holds.
//!
//! The layout of these types, and of those within them, is the checkpoint's format.

use serde::{Deserialize, Serialize};

use super::record::Record;
use super::schedule::{FIRST_ROUND_TICKS, Schedule};
use super::segment::{Piece, Segment, Tally, Tuning, Walker};
use super::threads::Threads;
use super::verdict::{Assessment, Ending};
use crate::{Error, Profile};

/// In warm-up a chain may make this many times the planned events before it is tuned again.
const WARMUP_ALLOWANCE: f64 = 8.0;

/// Consecutive ticks under one tuning: a round of warm-up, or all of sampling.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Stretch {
    pub warmup: bool,
    pub tuning: Tuning,
    pub ticks: u64,
    /// The number of ticks at which the current round ends.
    pub goal: u64,
    pub records: Vec<Record>,
    /// By rung, then by chain.
    pub tallies: Vec<Vec<Tally>>,
}

impl Stretch {
    pub fn new(warmup: bool, tuning: Tuning, goal: u64, chains: usize) -> Self {
        let tallies = vec![vec![Tally::default(); chains]; tuning.powers.len()];
        Self { warmup, tuning, ticks: 0, goal, records: Vec::new(), tallies }
    }

    pub fn rungs(&self) -> usize {
        self.tuning.powers.len()
    }

    /// The segment that starts at this tick.
    pub fn segment(&self, schedule: &Schedule, first_tick: u64) -> Segment {
        let (pace, chains) = (schedule.pace(self.rungs()), self.tallies[0].len());
        let ticks = (self.goal - first_tick).min(pace.segment_ticks);
        // One chain may be far busier than the others.
        let planned = WARMUP_ALLOWANCE * ticks as f64 * pace.events_per_tick * chains as f64;
        // Stopping a chain by its event count would bias it, so in sampling only the budget may.
        let least = if self.warmup { 0 } else { schedule.budgeted_events() };
        Segment {
            tuning: self.tuning.clone(),
            first_tick,
            ticks,
            scans_per_tick: pace.scans_per_tick,
            resolution: schedule.resolution(first_tick + ticks),
            allowance: (planned as u64).max(least),
        }
    }

    pub fn total(&self) -> Tally {
        Tally::total(self.tallies.iter().flatten())
    }

    pub fn assess(&self, profile: &Profile, threads: &Threads) -> Result<Assessment, Error> {
        Assessment::new(profile, &self.records, self.total().moves > 0, threads)
    }

    fn is_reportable(&self) -> bool {
        self.ticks >= FIRST_ROUND_TICKS
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct RunState {
    pub walkers: Vec<Walker>,
    pub current: Stretch,
    /// What to report if the run ends before `current` is long enough.
    previous: Option<Stretch>,
    pub events: u64,
    pub work: f64,
    /// The smallest effective sample size after the last round.
    pub ess: f64,
    pub warmup_seconds: f64,
    pub sampling_seconds: f64,
    pub ending: Option<Ending>,
}

impl RunState {
    /// A state whose first round has no ticks, and only finds the rates at the starts.
    pub fn new(walkers: Vec<Walker>, powers: Vec<f64>) -> Self {
        let tuning = Tuning {
            durations: vec![1.0; powers.len()],
            powers,
            refresh_rate: None,
            origins: Vec::new(),
        };
        Self {
            current: Stretch::new(true, tuning, 0, walkers.len()),
            walkers,
            previous: None,
            events: 0,
            work: 0.0,
            ess: 0.0,
            warmup_seconds: 0.0,
            sampling_seconds: 0.0,
            ending: None,
        }
    }

    /// The latest stretch that is long enough to summarise.
    pub fn reportable(&self) -> Option<&Stretch> {
        if self.current.is_reportable() { Some(&self.current) } else { self.previous.as_ref() }
    }

    /// Takes in a segment. Its records count only if every chain finished, after `ticks` ticks.
    pub fn absorb(&mut self, pieces: Vec<Piece>, ticks: Option<u64>) {
        let current = &mut self.current;
        current.ticks += ticks.unwrap_or(0);
        for (chain, Piece { walker, tallies, record, .. }) in pieces.into_iter().enumerate() {
            self.walkers[chain] = walker;
            for (rung, tally) in current.tallies.iter_mut().zip(tallies) {
                self.events += tally.events;
                rung[chain] = rung[chain].plus(tally);
            }
            match (record.filter(|_| ticks.is_some()), current.records.get_mut(chain)) {
                (Some(record), Some(earlier)) => earlier.append(record),
                (Some(record), None) => current.records.push(record),
                (None, _) => {}
            }
        }
        if current.is_reportable() {
            self.previous = None;
        }
    }

    /// Starts a stretch in which each rung takes the replica of the old rung that `sources` names.
    pub fn begin(&mut self, warmup: bool, goal: u64, tuning: Tuning, sources: &[usize]) {
        for walker in &mut self.walkers {
            walker.replicas =
                sources.iter().map(|&source| walker.replicas[source].clone()).collect();
        }
        let next = Stretch::new(warmup, tuning, goal, self.walkers.len());
        let finished = std::mem::replace(&mut self.current, next);
        if finished.is_reportable() {
            self.previous = Some(finished);
        }
    }
}
