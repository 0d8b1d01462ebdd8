//! Warm-up and the doubling rounds.

use std::sync::atomic::Ordering;
use std::time::Instant;

use super::checkpoint::Checkpoint;
use super::identity::Identity;
use super::remote::Remote;
use super::schedule::{FIRST_ROUND_TICKS, JUDGED_ROUND_TICKS, Schedule, least_bytes};
use super::scouts::Scouts;
use super::segment::{Piece, Segment, StreamPosition, Tally};
use super::state::{RunState, Stretch};
use super::threads::Threads;
use super::tuning::propose;
use super::verdict::{Assessment, Ending, marginal_complaint};
use super::worker::Worker;
use super::{Run, estimates, results};
use crate::options::DEFAULT_ESS;
use crate::{Error, Estimate, Options, Progress, Summary};

/// The share of the budget after which warm-up ends regardless.
const WARMUP_SHARE: f64 = 0.15;
/// The share of the budget after which a trapped run gives up.
const TRAPPED_SHARE: f64 = 0.02;
/// The share of the budget that may go on sharpening a converged run.
const THOROUGHNESS_SHARE: f64 = 0.1;
/// A mode that only fresh draws lead to is all but sure to show in this many, if it holds 1%.
const AMPLE_ROUND_TRIPS: u64 = 400;

/// [`Target::complete`](crate::Target::complete), with the target's type hidden.
type Complete<'a> = &'a dyn Fn(&mut Run, Vec<Estimate>) -> Result<(), Error>;

pub(super) struct Driver<'a> {
    worker: &'a dyn Worker,
    options: &'a Options,
    schedule: Schedule,
    threads: Threads,
    remote: Option<Remote>,
    checkpoint: Option<Checkpoint<'a>>,
    began: Instant,
    state: RunState,
}

impl<'a> Driver<'a> {
    /// Starts the chains, or resumes them from the checkpoint.
    pub fn start(
        worker: &'a dyn Worker,
        options: &'a Options,
        began: Instant,
    ) -> Result<Self, Error> {
        let powers = if options.temper { worker.initial_powers(options.seed)? } else { vec![1.0] };
        let needed = least_bytes(worker.profile(), options, worker.generators(), powers.len());
        skewjump_core::Error::require_memory(&format!("{} chains", options.chains), needed)?;
        let streams =
            (0..options.chains as u64).map(|chain| StreamPosition::new(options.seed, chain));
        let walkers =
            streams.map(|rng| worker.start(rng, powers.len())).collect::<Result<Vec<_>, _>>()?;
        let first = walkers[0].replicas[0].state.clone();
        let schedule = Schedule::new(worker.profile(), options, worker.generators(), first.bytes());
        let (threads, state) = (Threads::new(options)?, RunState::new(walkers, powers));
        let remote = Remote::new(options);
        let mut driver =
            Self { worker, options, schedule, threads, remote, checkpoint: None, began, state };
        // Any fault in the sampler or the starts shows here, before a file is touched.
        driver.step()?;
        if let Some(path) = &options.checkpoint {
            let checkpoint = match Checkpoint::open(path, worker, options)? {
                Some((checkpoint, state)) => {
                    driver.state = state;
                    checkpoint
                }
                None => Checkpoint::create(
                    path,
                    Identity::new(worker, options, &first)?,
                    &driver.state,
                )?,
            };
            driver.checkpoint = Some(checkpoint);
            // Granting time reopens a run that gave up.
            driver
                .state
                .ending
                .take_if(|ending| *ending != Ending::Converged && options.seconds.is_some());
        }
        Ok(driver)
    }

    /// Runs to the end.
    pub fn finish(mut self, complete: Complete) -> Result<Run, Error> {
        let setup = self.began.elapsed().as_secs_f64();
        let mut outcome = self.state.ending;
        let ending = loop {
            if let Some(ending) = outcome {
                break ending;
            }
            let (Stretch { warmup, goal, .. }, began) = (&self.state.current, Instant::now());
            let round = (*warmup, *goal);
            outcome = self.step()?;
            let state = &mut self.state;
            *(if round.0 { &mut state.warmup_seconds } else { &mut state.sampling_seconds }) +=
                began.elapsed().as_secs_f64();
            state.ending =
                outcome.filter(|ending| !matches!(ending, Ending::OutOfTime | Ending::Interrupted));
            let ended = outcome.is_some() || round != (state.current.warmup, state.current.goal);
            if let Some(checkpoint) = self.checkpoint.as_mut().filter(|file| ended || file.is_due())
            {
                checkpoint.save(state);
            }
            self.options.on_progress.iter().for_each(|handler| handler(&self.progress()));
        };
        let (mut run, monitors) =
            results::conclude(self.worker, self.options, &self.threads, &self.state, ending)?;
        run.summary.seconds.setup = setup;
        let statistics = run.summary.statistics.clone();
        complete(&mut run, monitors)?;
        self.look_for_missed_modes(&statistics, &mut run.summary)?;
        run.summary
            .warnings
            .extend(self.checkpoint.and_then(|file| file.failure).map(|cause| cause.to_string()));
        Ok(run)
    }

    /// Tempering makes its own fresh starts, and a user who gives one may have no other.
    fn look_for_missed_modes(
        &self,
        statistics: &[Estimate],
        summary: &mut Summary,
    ) -> Result<(), Error> {
        let is_settled = summary.converged && self.state.ending == Some(Ending::Converged);
        if !is_settled || self.options.temper || self.options.start.is_some() {
            return Ok(());
        }
        let (Self { worker, schedule, state, .. }, began) = (self, Instant::now());
        let stop = &|| self.stop_reason().is_some();
        let scouts = Scouts { worker: *worker, schedule, state, statistics, stop };
        if let Some(reason) = scouts.complaint(self.options.seed)? {
            let cure =
                if worker.log_reference_mass().is_some() { "--temper" } else { "a flatter target" };
            summary.doubt(reason, &format!("The error bars leave that mode out. Try {cure}."));
        }
        summary.seconds.sampling += began.elapsed().as_secs_f64();
        Ok(())
    }

    /// Runs one segment, and judges the round if that ends it.
    fn step(&mut self) -> Result<Option<Ending>, Error> {
        if let Some(ending) = self.stop_reason() {
            return Ok(Some(ending));
        }
        let pace = self.schedule.pace(self.state.current.rungs());
        let segment = self.state.current.segment(&self.schedule, self.state.current.ticks);
        let mut pieces = self.run(&segment)?;
        let complete = pieces.iter().all(|piece| piece.record.is_some());
        // A segment that was told to stop is dropped whole, so a resumed run repeats it exactly.
        if let Some(ending) = self.stop_reason().filter(|_| !complete) {
            return Ok(Some(ending));
        } else if !complete && !self.state.current.warmup {
            return Ok(Some(Ending::OutOfBudget));
        }
        let (origins, ticks) =
            (std::mem::take(&mut pieces[0].marginals), complete.then_some(segment.ticks));
        let events = Tally::total(pieces.iter().flat_map(|piece| &piece.tallies)).events;
        self.state.work += self.schedule.work(pace, events, ticks.unwrap_or(0));
        self.state.absorb(pieces, ticks);

        let Stretch { warmup, ticks, goal, .. } = self.state.current;
        if complete && ticks == goal && !warmup {
            return self.end_sampling_round();
        } else if !complete || ticks == goal {
            self.end_warmup_round(complete, origins)?;
        }
        // A warm-up that overran still gets a little sampling to report.
        let may_end = (!complete || !warmup) && self.state.reportable().is_some();
        Ok((may_end && self.budget_spent() >= 1.0).then_some(Ending::OutOfBudget))
    }

    fn run(&mut self, segment: &Segment) -> Result<Vec<Piece>, Error> {
        let RunState { walkers, current, .. } = &self.state;
        if let Some(remote) = &mut self.remote {
            let rest_of_round = std::iter::successors(Some(segment.clone()), |last| {
                let tick = last.first_tick + last.ticks;
                (tick < current.goal).then(|| current.segment(&self.schedule, tick))
            });
            return remote.run(self.worker.profile(), walkers, rest_of_round);
        }
        let stop = || self.stop_reason().is_some();
        self.threads
            .map(walkers.len(), |chain| self.worker.advance(&walkers[chain], segment, &stop))
    }

    /// Tunes again, and starts the next round of warm-up or the first of sampling.
    fn end_warmup_round(&mut self, complete: bool, origins: Vec<f64>) -> Result<(), Error> {
        let (stretch, goal) = (&self.state.current, self.state.current.goal);
        let proposal = propose(self.worker, &self.schedule, stretch, origins);
        let (warmup, goal) = if !complete || goal == 0 {
            (true, goal.max(FIRST_ROUND_TICKS))
        } else {
            let assessment = stretch.assess(self.worker.profile(), &self.threads)?;
            if assessment.is_warm() && proposal.settled && goal >= JUDGED_ROUND_TICKS {
                let least = self.schedule.pace(proposal.sources.len()).least_sampling_ticks;
                (false, (2 * goal).max(least.next_power_of_two()))
            } else if self.state.work >= WARMUP_SHARE * self.schedule.budget
                || self.is_hopeless(&assessment)
            {
                (false, goal)
            } else {
                (true, (2 * goal).max(JUDGED_ROUND_TICKS))
            }
        };
        self.state.begin(warmup, goal, proposal.tuning, &proposal.sources);
        Ok(())
    }

    fn end_sampling_round(&mut self) -> Result<Option<Ending>, Error> {
        let (profile, stretch) = (self.worker.profile(), &self.state.current);
        let assessment = stretch.assess(profile, &self.threads)?;
        let ending = if assessment.complaints(self.options.ess).is_empty()
            && marginal_complaint(
                profile,
                &stretch.records,
                &stretch.tuning.origins,
                &self.threads,
            )?
            .is_none()
        {
            self.is_thorough()?.then_some(Ending::Converged)
        } else if self.is_hopeless(&assessment) {
            Some(Ending::Trapped)
        } else {
            (self.budget_spent() >= 1.0).then_some(Ending::OutOfBudget)
        };
        self.state.ess = assessment.least_ess();
        self.state.current.goal *= 2;
        Ok(ending)
    }

    /// Whether a converged run is also as thorough as it aims to be, or has had its chance.
    fn is_thorough(&self) -> Result<bool, Error> {
        let (profile, records) = (self.worker.profile(), &self.state.current.records);
        if 2.0 * self.state.work >= THOROUGHNESS_SHARE * self.schedule.budget {
            return Ok(true);
        }
        let trips = records.iter().filter_map(|record| Some(record.ladder.as_ref()?.round_trips));
        if trips.reduce(|a, b| a + b).is_some_and(|trips| trips < AMPLE_ROUND_TRIPS) {
            return Ok(false);
        }
        let Some(aim) = profile.marginal_mcse else { return Ok(true) };
        let aim = aim * (DEFAULT_ESS / self.options.ess).sqrt();
        let error =
            |index: usize| estimates::marginal(&profile.marginals[index], records, index, 0.0);
        Ok(self.threads.map(profile.marginals.len(), error)?.iter().all(|found| found.mcse <= aim))
    }

    /// Whether every rate is zero, or the chains have stayed trapped through a fair trial. A user
    /// who grants time gets to spend it.
    fn is_hopeless(&self, assessment: &Assessment) -> bool {
        let frozen = || {
            self.schedule
                .duration(self.schedule.pace(1), self.state.current.tallies[0].iter())
                .is_none()
        };
        !self.options.temper
            && (frozen() || (self.budget_spent() >= TRAPPED_SHARE && assessment.is_trapped()))
    }

    /// The share of the default budget that is spent: none if the limit is on time.
    fn budget_spent(&self) -> f64 {
        if self.options.seconds.is_some() { 0.0 } else { self.state.work / self.schedule.budget }
    }

    fn time_spent(&self) -> f64 {
        self.options.seconds.map_or(0.0, |limit| self.began.elapsed().as_secs_f64() / limit)
    }

    /// Why to stop now, if there is a reason and something to report.
    fn stop_reason(&self) -> Option<Ending> {
        self.state.reportable()?;
        let signalled =
            self.options.stop_signal.as_ref().is_some_and(|signal| signal.load(Ordering::Relaxed));
        if signalled {
            Some(Ending::Interrupted)
        } else {
            (self.time_spent() >= 1.0).then_some(Ending::OutOfTime)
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
}
