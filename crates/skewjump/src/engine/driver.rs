//! Warm-up and the doubling rounds.

use std::time::Instant;

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use serde::{Deserialize, Serialize};
use serde_json::Map;
use skewjump_samplers::Sampler;

use super::record::Record;
use super::schedule::{FIRST_ROUND_TICKS, JUDGED_ROUND_TICKS, Schedule};
use super::segment::{Piece, Segment, StreamPosition, Tally, Tuning, Walker};
use super::verdict::{Assessment, Ending, marginal_complaint};
use super::worker::Worker;
use super::{Run, estimates};
use crate::options::DEFAULT_ESS;
use crate::summary::FORMAT_VERSION;
use crate::{Draws, Error, Estimate, Options, Progress, Seconds, Summary};

/// The share of the budget after which warm-up ends regardless.
const WARMUP_SHARE: f64 = 0.15;
/// The share of the budget after which a trapped run gives up.
const TRAPPED_SHARE: f64 = 0.02;
/// The share of the budget that may go on sharpening the marginals of a converged run.
const PRECISION_SHARE: f64 = 0.1;
/// In warm-up a chain may make this many times the planned events before it is tuned again.
const WARMUP_ALLOWANCE: f64 = 8.0;

/// Consecutive ticks under one tuning: a round of warm-up, or all of sampling.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Stretch {
    warmup: bool,
    tuning: Tuning,
    ticks: u64,
    /// The number of ticks at which the current round ends.
    goal: u64,
    records: Vec<Record>,
    tallies: Vec<Tally>,
}

/// Everything about a run that changes as it goes.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct RunState {
    walkers: Vec<Walker>,
    current: Stretch,
    /// What to report if the run ends before `current` is long enough.
    previous: Option<Stretch>,
    events: u64,
    work: f64,
    ess: f64,
    seconds: Seconds,
}

pub(super) struct Driver<'a> {
    worker: &'a dyn Worker,
    options: &'a Options,
    schedule: Schedule,
    pool: Option<ThreadPool>,
    began: Instant,
    state: RunState,
}

impl<'a> Driver<'a> {
    pub fn start(
        worker: &'a dyn Worker,
        options: &'a Options,
        began: Instant,
    ) -> Result<Self, Error> {
        let streams =
            (0..options.chains as u64).map(|chain| StreamPosition::new(options.seed, chain));
        let walkers = streams.map(|rng| worker.start(rng)).collect::<Result<Vec<_>, _>>()?;
        let state_bytes = walkers[0].state.bytes();
        let tuning = Tuning { spacing: 1.0, refresh_rate: None, origins: Vec::new() };
        let current = Stretch::new(true, tuning, 0, options.chains);
        let seconds = Seconds::default();
        let mut driver = Self {
            worker,
            options,
            schedule: Schedule::new(worker.profile(), options, worker.generators(), state_bytes),
            pool: thread_pool(options)?,
            began,
            state: RunState {
                walkers,
                current,
                previous: None,
                events: 0,
                work: 0.0,
                ess: 0.0,
                seconds,
            },
        };
        // A round of no ticks finds the rates at the starts.
        driver.step()?;
        driver.state.seconds = Seconds { setup: began.elapsed().as_secs_f64(), ..seconds };
        Ok(driver)
    }

    /// Runs to the end. Returns the run and the estimates of the monitors.
    pub fn finish(mut self) -> Result<(Run, Vec<Estimate>), Error> {
        loop {
            let (warmup, began) = (self.state.current.warmup, Instant::now());
            let ending = self.step()?;
            let seconds = &mut self.state.seconds;
            *(if warmup { &mut seconds.warmup } else { &mut seconds.sampling }) +=
                began.elapsed().as_secs_f64();
            if let Some(ending) = ending {
                return self.conclude(ending);
            }
            self.options.on_progress.iter().for_each(|handler| handler(&self.progress()));
        }
    }

    /// Runs one segment, and judges the round if that ends it.
    fn step(&mut self) -> Result<Option<Ending>, Error> {
        let segment = self.next_segment();
        let pieces = self.run(&segment)?;
        let complete = pieces.iter().all(|piece| piece.record.is_some());
        if !complete && self.must_stop() {
            return Ok(Some(Ending::OutOfTime));
        }
        if !complete && !self.state.current.warmup && self.reportable().is_some() {
            return Ok(Some(Ending::OutOfBudget));
        }
        let origins = self.absorb(pieces, complete.then_some(segment.ticks));
        let Stretch { warmup, ticks, goal, .. } = self.state.current;
        if !complete || goal == 0 {
            if self.budget_spent() >= 1.0 && self.reportable().is_some() {
                return Ok(Some(Ending::OutOfBudget));
            }
            self.retune(true, goal.max(FIRST_ROUND_TICKS), origins);
        } else if ticks == goal && warmup {
            self.end_warmup_round(origins)?;
        } else if ticks == goal {
            return self.end_sampling_round();
        } else if !warmup && self.budget_spent() >= 1.0 && self.reportable().is_some() {
            return Ok(Some(Ending::OutOfBudget));
        }
        Ok(None)
    }

    fn next_segment(&self) -> Segment {
        let Stretch { warmup, ref tuning, ticks: first_tick, goal, .. } = self.state.current;
        let ticks = (goal - first_tick).min(self.schedule.segment_ticks);
        let planned = WARMUP_ALLOWANCE * ticks as f64 * self.schedule.events_per_tick;
        let mut allowance = planned as u64 * self.options.chains as u64;
        if !warmup {
            // Stopping a chain by its event count would bias it, so only the budget may.
            allowance = allowance.max(self.schedule.events_in(self.schedule.budget));
        }
        let resolution = self.schedule.resolution(first_tick + ticks);
        Segment { tuning: tuning.clone(), first_tick, ticks, resolution, allowance }
    }

    fn run(&self, segment: &Segment) -> Result<Vec<Piece>, Error> {
        let advance = |walker| self.worker.advance(walker, segment, &|| self.must_stop());
        let walkers = &self.state.walkers;
        // Errors are collected in order, so that the one reported does not depend on the threads.
        let pieces: Vec<_> = match &self.pool {
            Some(pool) => {
                pool.install(|| walkers.par_iter().with_max_len(1).map(advance).collect())
            }
            None => walkers.iter().map(advance).collect(),
        };
        pieces.into_iter().collect()
    }

    /// Takes in a segment, with its records if every chain finished its `ticks`. Returns the first
    /// chain's marginals.
    fn absorb(&mut self, mut pieces: Vec<Piece>, ticks: Option<u64>) -> Vec<f64> {
        let (state, origins) = (&mut self.state, std::mem::take(&mut pieces[0].marginals));
        let events = pieces.iter().map(|piece| piece.tally.events).sum();
        state.events += events;
        state.work += self.schedule.work(events, ticks.unwrap_or(0));
        state.current.ticks += ticks.unwrap_or(0);
        for (chain, Piece { walker, tally, record, .. }) in pieces.into_iter().enumerate() {
            state.walkers[chain] = walker;
            state.current.tallies[chain] = state.current.tallies[chain].plus(tally);
            match (record.filter(|_| ticks.is_some()), state.current.records.get_mut(chain)) {
                (Some(record), Some(earlier)) => earlier.append(record),
                (Some(record), None) => state.current.records.push(record),
                (None, _) => {}
            }
        }
        if state.current.ticks >= FIRST_ROUND_TICKS {
            state.previous = None;
        }
        origins
    }

    /// Starts a new stretch, tuned by what the chains did in the current one.
    fn retune(&mut self, warmup: bool, goal: u64, origins: Vec<f64>) {
        let Stretch { tallies, tuning, .. } = &self.state.current;
        let spacing = self.schedule.spacing(tallies).unwrap_or(tuning.spacing);
        let refreshes = self.worker.profile().sampler == Sampler::Coordinate;
        let refresh_rate = refreshes.then(|| self.worker.refresh_rate(Tally::total(tallies)));
        let next =
            Stretch::new(warmup, Tuning { spacing, refresh_rate, origins }, goal, tallies.len());
        let finished = std::mem::replace(&mut self.state.current, next);
        if finished.ticks >= FIRST_ROUND_TICKS {
            self.state.previous = Some(finished);
        }
    }

    fn end_warmup_round(&mut self, origins: Vec<f64>) -> Result<(), Error> {
        let assessment = self.assess(&self.state.current)?;
        let Stretch { goal, ref tallies, ref tuning, .. } = self.state.current;
        let spacing = self.schedule.spacing(tallies);
        let settled =
            spacing.is_some_and(|spacing| (0.25..4.0).contains(&(spacing / tuning.spacing)));
        let over = (assessment.is_warm() && settled && goal >= JUDGED_ROUND_TICKS)
            || self.state.work >= WARMUP_SHARE * self.schedule.budget
            || self.is_hopeless(&assessment);
        let next = match over {
            true if assessment.is_warm() => {
                (2 * goal).max(self.schedule.least_sampling_ticks.next_power_of_two())
            }
            true => goal,
            false => (2 * goal).max(JUDGED_ROUND_TICKS),
        };
        self.retune(!over, next, origins);
        Ok(())
    }

    fn end_sampling_round(&mut self) -> Result<Option<Ending>, Error> {
        let Stretch { records, tuning, .. } = &self.state.current;
        let assessment = self.assess(&self.state.current)?;
        let ending = if assessment.complaints(self.options.ess).is_empty()
            && marginal_complaint(self.worker.profile(), records, &tuning.origins).is_none()
        {
            self.is_precise()?.then_some(Ending::Converged)
        } else if self.is_hopeless(&assessment) {
            Some(Ending::Trapped)
        } else {
            (self.budget_spent() >= 1.0).then_some(Ending::OutOfBudget)
        };
        self.state.ess = assessment.least_ess();
        self.state.current.goal *= 2;
        Ok(ending)
    }

    /// Whether the marginals are as precise as the target aims for, or have had their chance.
    fn is_precise(&self) -> Result<bool, Error> {
        let (profile, records) = (self.worker.profile(), &self.state.current.records);
        let affordable = 2.0 * self.state.work < PRECISION_SHARE * self.schedule.budget;
        let Some(aim) = profile.marginal_mcse.filter(|_| affordable) else { return Ok(true) };
        for (index, name) in profile.marginals.iter().enumerate() {
            if estimates::marginal(name, records, index, 0.0)?.mcse
                > aim * (DEFAULT_ESS / self.options.ess).sqrt()
            {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn assess(&self, stretch: &Stretch) -> Result<Assessment, Error> {
        Assessment::new(
            self.worker.profile(),
            &stretch.records,
            Tally::total(&stretch.tallies).moves > 0,
        )
    }

    /// Whether every rate is zero, or the chains have stayed trapped through a fair trial. A user
    /// who grants time gets to spend it.
    fn is_hopeless(&self, assessment: &Assessment) -> bool {
        let tried = self.options.seconds.is_none() && self.budget_spent() >= TRAPPED_SHARE;
        self.schedule.spacing(&self.state.current.tallies).is_none()
            || (tried && assessment.is_trapped())
    }

    /// The share of the default budget that is spent: none if the limit is on time.
    fn budget_spent(&self) -> f64 {
        if self.options.seconds.is_some() { 0.0 } else { self.state.work / self.schedule.budget }
    }

    fn time_spent(&self) -> f64 {
        self.options.seconds.map_or(0.0, |limit| self.began.elapsed().as_secs_f64() / limit)
    }

    fn must_stop(&self) -> bool {
        self.time_spent() >= 1.0 && self.reportable().is_some()
    }

    fn reportable(&self) -> Option<&Stretch> {
        let current = &self.state.current;
        if current.ticks >= FIRST_ROUND_TICKS {
            Some(current)
        } else {
            self.state.previous.as_ref()
        }
    }

    fn progress(&self) -> Progress {
        Progress {
            warming_up: self.state.current.warmup,
            events: self.state.events,
            ess: self.state.ess,
            budget_spent: (self.budget_spent() + self.time_spent()).min(1.0),
        }
    }

    fn conclude(&self, ending: Ending) -> Result<(Run, Vec<Estimate>), Error> {
        let began = Instant::now();
        let (profile, stretch) =
            (self.worker.profile(), self.reportable().unwrap_or(&self.state.current));
        let (records, origins) = (&stretch.records, &stretch.tuning.origins);
        let assessment = self.assess(stretch)?;
        let mut complaints = assessment.complaints(self.options.ess);
        complaints.extend(marginal_complaint(profile, records, origins));
        complaints.extend(stretch.warmup.then(|| "the run ended during warm-up".to_owned()));

        let names = profile.marginals.iter().chain(&profile.monitors).enumerate();
        let watched =
            names.map(|(index, name)| estimates::marginal(name, records, index, origins[index]));
        let mut marginals = watched.collect::<Result<Vec<_>, _>>()?;
        let monitors = marginals.split_off(profile.marginals.len());
        let bests = self.state.walkers.iter().filter_map(|walker| walker.best.as_ref());
        let best = bests
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .map_or(&self.state.walkers[0].state, |best| &best.1);
        let tally = Tally::total(&stretch.tallies);
        let draws = Draws {
            names: profile.statistics.clone(),
            statistics: (0..profile.statistics.len())
                .map(|index| records.iter().map(|record| record.draws_of(index)).collect())
                .collect(),
            states: records.iter().map(|record| record.states.items.clone()).collect(),
            state_stride: 1 << (records[0].states.shift - records[0].draws.shift),
        };
        let mut summary = Summary {
            format_version: FORMAT_VERSION,
            target: profile.description.clone(),
            sampler: profile.sampler.to_string(),
            balance: profile.balance.to_string(),
            seed: self.options.seed,
            chains: self.options.chains,
            events: tally.events,
            warmup_events: self.state.events - tally.events,
            moves: tally.moves,
            reversals: tally.reversals,
            mean_excursion: tally.counts().mean_excursion(),
            seconds: self.state.seconds,
            converged: complaints.is_empty(),
            verdict: assessment.verdict(&complaints, ending),
            warnings: profile.warnings.iter().cloned().chain(complaints).collect(),
            statistics: assessment.statistics,
            marginals,
            best: self.worker.best(best)?,
            details: Map::new(),
            tables: Vec::new(),
        };
        summary.seconds.sampling += began.elapsed().as_secs_f64();
        Ok((Run { summary, draws }, monitors))
    }
}

impl Stretch {
    fn new(warmup: bool, tuning: Tuning, goal: u64, chains: usize) -> Self {
        Self {
            warmup,
            tuning,
            ticks: 0,
            goal,
            records: Vec::new(),
            tallies: vec![Tally::default(); chains],
        }
    }
}

fn thread_pool(options: &Options) -> Result<Option<ThreadPool>, Error> {
    let cores = || std::thread::available_parallelism().map_or(1, usize::from);
    let threads = options.threads.unwrap_or_else(cores).min(options.chains);
    let pool = (threads > 1).then(|| ThreadPoolBuilder::new().num_threads(threads).build());
    pool.transpose()
        .map_err(|cause| Error::invalid(format!("cannot start {threads} threads: {cause}")))
}
