//! Executes the rounds of a run. Every decision is left to `policy`.
//!
//! A deadline abandons a phase by unwinding from within a call of the model, and the state is then saved and summarised
//! as it stands. So a phase must change the run's state only after its last call of the model.

use std::time::Instant;

use skewjump_core::deadline::{self, Deadline, Stop};

use crate::chain::remote::Remote;
use crate::chain::segment::{Segment, SegmentResult, StreamPosition, Tuning};
use crate::chain::worker::Worker;
use crate::checkpoint::{Checkpoint, Identity};
use crate::measure::assessment::Assessment;
use crate::measure::estimates::marginal_error;
use crate::measure::floors::Step;
use crate::measure::mixing::Mixing;
use crate::measure::verdict::Ending;
use crate::options::{GRACE_SECONDS, Settings};
use crate::policy::escalation::Escalation;
use crate::policy::reserve;
use crate::policy::review::review;
use crate::policy::stopping::{StoppingRule, next_goal};
use crate::policy::warmup::{self, Readings, Round};
use crate::schedule::{JUDGED_ROUND_INTERVALS, Schedule, least_bytes};
use crate::state::{PlanSearch, RunState, Unjudged, Window};
use crate::threads::Threads;
use crate::{Error, Estimate, Options, PackedState, Progress, Run, conclude, sums};

/// [`Target::complete`](crate::Target::complete), with the target's type hidden.
type Complete<'a> = &'a dyn Fn(&mut Run, Vec<Estimate>) -> Result<(), Error>;

pub(crate) struct Driver<'a> {
    worker: &'a dyn Worker,
    options: &'a Options,
    settings: Settings,
    schedule: Schedule,
    rule: StoppingRule,
    threads: Threads,
    remote: Option<Remote>,
    checkpoint: Option<Checkpoint<'a>>,
    deadline: &'a Deadline,
    state: RunState,
    /// The assessment of the current window, cached until the window grows.
    assessment: Option<Assessment>,
}

impl<'a> Driver<'a> {
    /// Resumes the chains from the checkpoint, or else starts them.
    pub fn start(
        worker: &'a dyn Worker,
        options: &'a Options,
        stored: Option<(Identity, RunState)>,
        deadline: &'a Deadline,
    ) -> Result<Self, Error> {
        let (path, monitors) = (options.checkpoint.as_deref(), &worker.profile().monitors);
        if let Some((path, (identity, mut state))) = path.zip(stored) {
            let gains_time = state.gains_time(options.seconds);
            state.time_limit = options.seconds;
            // A time limit that is given anew, or lifted, reopens a run that gave up.
            let is_granted = gains_time || options.seconds.is_some();
            state.ending.take_if(|ending| *ending != Ending::Converged && is_granted);
            state.review.take_if(|_| state.ending != Some(Ending::Converged));
            let (settings, first) = (identity.settings.clone(), &identity.probed);
            let mut driver = Self::new(worker, options, deadline, settings, first, state)?;
            if gains_time && driver.state.ending == Some(Ending::Converged) {
                driver.judge_again()?;
            }
            let checkpoint = Some(Checkpoint::new(path, identity, monitors));
            return Ok(Self { checkpoint, ..driver });
        }
        let (settings, state) = (options.settings(), first_state(worker, options)?);
        let first = state.walkers[0].replicas[0].state.clone();
        let mut driver = Self::new(worker, options, deadline, settings.clone(), &first, state)?;
        // Any fault in the sampler or the starts shows here, before a file is touched.
        driver.step()?;
        if let Some(path) = path {
            let identity = Identity::new(worker, settings, driver.state.plan(), first)?;
            driver.checkpoint = Some(Checkpoint::create(path, identity, monitors, &driver.state)?);
        }
        Ok(driver)
    }

    fn new(
        worker: &'a dyn Worker,
        options: &'a Options,
        deadline: &'a Deadline,
        settings: Settings,
        first_start: &PackedState,
        state: RunState,
    ) -> Result<Self, Error> {
        let (profile, menu) = (worker.profile(), worker.menu().clone());
        let rule = StoppingRule::new(profile, &settings, options.seconds);
        Ok(Self {
            worker,
            options,
            schedule: Schedule::new(profile, menu, &settings, rule.budget, first_start.bytes()),
            rule,
            threads: Threads::new(options.threads, settings.chains)?,
            settings,
            remote: Remote::new(options),
            checkpoint: None,
            deadline,
            state,
            assessment: None,
        })
    }

    /// Reopens a converged run if its larger budget would have let it go on.
    fn judge_again(&mut self) -> Result<(), Error> {
        let assessment = self.take_assessment()?;
        if self.ending_given(&assessment)?.is_none() {
            (self.state.ending, self.state.review) = (None, None);
        }
        self.assessment = Some(assessment);
        Ok(())
    }

    /// Runs rounds until the run ends, and then summarises it.
    pub fn finish(mut self, complete: Complete) -> Result<Run, Error> {
        let setup = self.deadline.elapsed();
        let mut outcome = self.state.ending;
        let ending = loop {
            let (Window { warmup, goal, .. }, began) = (&self.state.current, Instant::now());
            let (warmup, goal) = (*warmup, *goal);
            outcome = match outcome {
                Some(Ending::Converged) if self.state.review.is_none() => self.review(true)?,
                Some(ending) => break ending,
                None => self.until_deadline(0.0, Self::step)?,
            };
            let state = &mut self.state;
            *(if warmup { &mut state.warmup_seconds } else { &mut state.sampling_seconds }) +=
                began.elapsed().as_secs_f64();
            if state.current.warmup {
                // Sampling that was given up has become part of warm-up.
                state.warmup_seconds += std::mem::take(&mut state.sampling_seconds);
            }
            if !matches!(
                outcome,
                Some(Ending::OutOfTime | Ending::Interrupted | Ending::OutOfMemory)
            ) {
                state.ending = outcome;
            }
            let ended =
                outcome.is_some() || (warmup, goal) != (state.current.warmup, state.current.goal);
            if let Some(checkpoint) = self.checkpoint.as_mut().filter(|file| ended || file.is_due())
            {
                checkpoint.save(state);
            }
            self.options.on_progress.iter().for_each(|handler| handler(&self.progress()));
        };
        match ending {
            _ if self.state.reportable().is_some() => {}
            Ending::Interrupted => return Err(Stop::Signalled.into()),
            _ => return Err(Stop::OutOfTime.into()),
        }
        // A run that was cut short may have converged all the same, and then needs its review.
        let is_unchecked = self.state.review.is_none()
            && !self.state.current.warmup
            && self.state.current.is_reportable();
        let ending = match ending {
            Ending::OutOfTime | Ending::OutOfBudget | Ending::OutOfMemory if is_unchecked => {
                self.review(false)?.filter(|&stop| stop == Ending::Interrupted).unwrap_or(ending)
            }
            _ => ending,
        };
        let last_chance = self.deadline.with_grace(GRACE_SECONDS);
        let assessed = last_chance.enforce(|| self.take_assessment());
        let assessment = assessed.unwrap_or_else(|_| self.hurried_assessment())?;
        let Self { worker, settings, rule, threads, state, .. } = &self;
        let (mut run, monitors) =
            conclude::conclude(*worker, settings, rule, threads, state, assessment, ending)?;
        run.summary.seconds.setup = setup;
        // The records of a large model take as much memory as what the target is about to add.
        drop(self.state);
        complete(&mut run, monitors)?;
        let failure = self.checkpoint.and_then(|file| file.failure);
        run.summary.warnings.extend(failure.map(|cause| cause.to_warning()));
        Ok(run)
    }

    /// The assessment of the window to report.
    fn take_assessment(&mut self) -> Result<Assessment, Error> {
        let window = self.state.reportable().unwrap_or(&self.state.current);
        let afresh = || window.assessment(self.worker, &self.schedule, &self.threads);
        self.assessment.take().map_or_else(afresh, Ok)
    }

    /// Assesses the window to report without calling the model. Statistics that never changed then get no error bars,
    /// so the run counts as unreviewed.
    fn hurried_assessment(&mut self) -> Result<Assessment, Error> {
        self.state.review = None;
        let steps = || Ok(vec![Step::default(); self.worker.profile().statistics.len()]);
        let window = self.state.reportable().unwrap_or(&self.state.current);
        window.assessment_given(steps, self.worker, &self.schedule, &self.threads)
    }

    /// Runs a phase, but abandons it `grace` seconds after the deadline. A run with nothing to report yet gets the
    /// grace that `reserve` allows instead.
    fn until_deadline(
        &mut self,
        grace: f64,
        phase: impl FnOnce(&mut Self) -> Result<Option<Ending>, Error>,
    ) -> Result<Option<Ending>, Error> {
        let grace =
            self.state.reportable().map_or(reserve::grace(self.worker.profile()), |_| grace);
        match self.deadline.with_grace(grace).enforce(|| phase(self)) {
            Err(stop) | Ok(Err(Error::Stopped(stop))) => Ok(Some(stop.into())),
            Ok(outcome) => outcome,
        }
    }

    /// Takes a last look for modes that the chains missed, which may restart the run if `may_cure` is set. A review
    /// that is cut short leaves no trace, so a resumed run repeats it exactly.
    fn review(&mut self, may_cure: bool) -> Result<Option<Ending>, Error> {
        let work = self.state.work;
        let outcome =
            self.until_deadline(0.5 * GRACE_SECONDS, |driver| driver.challenge(may_cure))?;
        if matches!(outcome, Some(Ending::OutOfTime | Ending::Interrupted)) {
            (self.state.review, self.state.work) = (None, work);
        }
        Ok(outcome)
    }

    fn challenge(&mut self, may_cure: bool) -> Result<Option<Ending>, Error> {
        let assessment = self.take_assessment()?;
        self.assessment = Some(assessment.clone());
        let Self { worker, schedule, rule, settings, state, .. } = self;
        if !rule.standard.complaints(&assessment, worker.profile()).is_empty() {
            state.review = Some(Default::default());
            return Ok(Some(Ending::Converged));
        }
        let deadline = Deadline::current();
        let stop = &|| deadline.passed().is_some();
        let (findings, doubt, work) =
            review((*worker, schedule, rule), state, &assessment, settings.seed, stop)?;
        if let Some(stop) = deadline.passed() {
            return Ok(Some(stop.into()));
        }
        (state.review, state.work) = (Some(findings), state.work + work);
        let escalation = Escalation { worker: *worker, schedule, rule, seed: settings.seed };
        let cure = doubt.filter(|_| may_cure).map(|doubt| escalation.apply(state, doubt));
        Ok((cure.transpose()? != Some(true)).then_some(Ending::Converged))
    }

    /// Runs one segment, and has the round judged if that ends it.
    fn step(&mut self) -> Result<Option<Ending>, Error> {
        if let Some(ending) = self.stop_reason() {
            return Ok(Some(ending));
        } else if self.state.unjudged.is_none()
            && let Some(ending) = self.run_segment()?
        {
            return Ok(Some(ending));
        }
        let (warmup, mut complete) = (self.state.current.warmup, true);
        if let Some(round) = self.state.unjudged.clone() {
            complete = round.complete;
            let ending = self.end_round(complete, round.marginals)?;
            self.state.unjudged = None;
            if !warmup {
                return Ok(ending);
            }
        }
        // A warm-up that overran still gets a little sampling to report.
        let may_end = (!complete || !warmup) && self.state.reportable().is_some();
        Ok((may_end && self.rule.is_exhausted(self.state.work)).then_some(Ending::OutOfBudget))
    }

    /// Runs the next segment and takes it into the state. Returns an ending if that cannot be done.
    fn run_segment(&mut self) -> Result<Option<Ending>, Error> {
        let needed = self.schedule.draw_bytes(self.worker.profile(), self.state.current.goal);
        if let Err(refusal) = skewjump_core::Error::require_memory("the draws", needed) {
            let can_report = self.state.reportable().is_some();
            return if can_report { Ok(Some(Ending::OutOfMemory)) } else { Err(refusal.into()) };
        }
        let segment = self.state.current.segment(&self.schedule, self.state.current.intervals);
        let mut results = self.run(&segment)?;
        let complete = results.iter().all(|result| result.record.is_some());
        // A segment that was told to stop is dropped whole, so a resumed run repeats it exactly.
        if let Some(ending) = self.stop_reason().filter(|_| !complete) {
            return Ok(Some(ending));
        } else if !complete && !self.state.current.warmup {
            return Ok(Some(Ending::OutOfBudget));
        }
        let marginals = std::mem::take(&mut results[0].marginals);
        self.assessment = None;
        self.state.absorb(&self.schedule, results, complete.then_some(segment.intervals));
        let has_ended = !complete || self.state.current.intervals == self.state.current.goal;
        self.state.unjudged = has_ended.then_some(Unjudged { complete, marginals });
        Ok(None)
    }

    fn run(&mut self, segment: &Segment) -> Result<Vec<SegmentResult>, Error> {
        let RunState { walkers, current, .. } = &self.state;
        if let Some(remote) = &mut self.remote {
            let rest_of_round = std::iter::successors(Some(segment.clone()), |last| {
                let interval = last.first_interval + last.intervals;
                (interval < current.goal).then(|| current.segment(&self.schedule, interval))
            });
            return remote.run(walkers, rest_of_round);
        }
        let stop = || self.stop_reason().is_some();
        self.threads.map(walkers.len(), |chain| {
            // A chain that waited for a thread must not build its cursors only to stop.
            deadline::check();
            self.worker.advance(&walkers[chain], segment, &stop)
        })
    }

    /// Gathers what the round showed, and has the policies say what follows.
    fn end_round(&mut self, complete: bool, marginals: Vec<f64>) -> Result<Option<Ending>, Error> {
        let window = &self.state.current;
        let assessment = (complete && window.goal > 0)
            .then(|| window.assessment(self.worker, &self.schedule, &self.threads))
            .transpose()?;
        let is_judged = self.state.chooses_plan() && window.goal >= JUDGED_ROUND_INTERVALS;
        let mixing = assessment.as_ref().filter(|_| is_judged).map(|assessment| {
            Mixing::new(assessment, self.worker.profile(), &window.records, window.work)
        });
        let Self { worker, schedule, rule, settings, state, .. } = self;
        let escalation = Escalation { worker: *worker, schedule, rule, seed: settings.seed };
        if let Some((assessment, mixing)) = assessment.as_ref().zip(mixing.as_ref())
            && escalation.free_from_trap(state, assessment, mixing)?
        {
            return Ok(None);
        }
        let window = &self.state.current;
        if let Some(sampled) = assessment.as_ref().filter(|_| !window.warmup) {
            let ending = self.ending_given(sampled)?;
            self.state.ess = sampled.least_ess();
            let reopens = |mixing| {
                warmup::reopens(&self.state, &self.schedule, &self.rule, (sampled, mixing))
            };
            if ending.is_some() || !mixing.as_ref().is_some_and(reopens) {
                self.state.current.goal =
                    next_goal(self.state.current.goal, self.state.current.work);
                self.assessment = assessment;
                return Ok(ending);
            }
        }
        let refresh_rate = self.worker.refresh_rate(&window.tuning.plan, window.total())?;
        let learning = warmup::learning_work(&self.schedule, &self.state);
        let learned = learning.map_or(Ok(None), |_| self.worker.learn(&window.kept_states()))?;
        self.state.work += learning.unwrap_or(0.0);
        let readings = Readings { marginals, refresh_rate, learned };
        let round = Round { readings, assessment, mixing };
        warmup::advance(&mut self.state, &self.schedule, &self.rule, round);
        Ok(None)
    }

    /// How the run ends after a round of sampling with this assessment, or `None` if it goes on.
    fn ending_given(&self, assessment: &Assessment) -> Result<Option<Ending>, Error> {
        let (profile, state) = (self.worker.profile(), &self.state);
        let error =
            |index| marginal_error(profile.watched_name(index), &state.current.records, index);
        let largest_error = || {
            Ok(self.threads.map(profile.marginals.len(), error)?.into_iter().fold(0.0, f64::max))
        };
        let spent = (state.work, state.recent_work(), state.why_tempered.is_some());
        self.rule.ending(assessment, profile, spent, largest_error)
    }

    /// Why to stop sampling now, if there is a reason.
    fn stop_reason(&self) -> Option<Ending> {
        let Self { worker, rule, state, threads, deadline, .. } = self;
        if state.reportable().is_none() {
            let extended = deadline.with_grace(reserve::grace(worker.profile()));
            return extended.passed().map(Ending::from);
        }
        let saving = self.checkpoint.as_ref().map_or(0.0, |file| file.seconds_to_save);
        let reserve = || reserve::seconds(rule, worker.profile(), state, threads.count(), saving);
        let is_late = rule.seconds.is_some_and(|limit| deadline.elapsed() + reserve() >= limit);
        deadline.passed().map(Ending::from).or(is_late.then_some(Ending::OutOfTime))
    }

    fn progress(&self) -> Progress {
        let time_spent = self.rule.seconds.map_or(0.0, |limit| self.deadline.elapsed() / limit);
        Progress {
            warming_up: self.state.current.warmup,
            events: self.state.events,
            ess: self.state.ess,
            budget_spent: self.rule.budget_spent(self.state.work).max(time_spent).min(1.0),
        }
    }
}

/// The state of a new run: its first plan, and the chains at their starts.
fn first_state(worker: &dyn Worker, options: &Options) -> Result<RunState, Error> {
    let (Settings { chains, seed, .. }, menu) = (options.settings(), worker.menu());
    let (mut plan, mut powers) = (menu.first_plan(options)?, vec![1.0]);
    if plan.tempered {
        (powers, plan.walks) = worker.first_ladder(seed)?;
    }
    let needed = least_bytes(worker.profile(), menu, &plan, chains, powers.len());
    skewjump_core::Error::require_memory(&format!("{chains} chains"), needed)?;
    let streams = (0..chains as u64).map(|chain| StreamPosition::new(seed, chain));
    let walkers = streams.map(|rng| worker.start(rng, powers.len())).collect::<Result<_, _>>()?;
    let plan_search =
        PlanSearch { keeps_balance: options.balance.is_some(), ..PlanSearch::default() };
    let plan_search = options.sampler.is_none().then_some(plan_search);
    let may_temper =
        plan_search.is_some() && options.temper.is_none() && worker.log_reference_mass().is_some();
    let (may_sum, time_limit) = (sums::is_wanted(options), options.seconds);
    let state = RunState::new(walkers, Tuning::untuned(plan, powers), plan_search);
    Ok(RunState { may_temper, may_sum, time_limit, ..state })
}
