//! A target with its exact answers, and how a run compares with them.

use std::rc::Rc;

use anyhow::{Result, ensure};
use skewjump::core::Stream;
use skewjump::rand::RngExt;
use skewjump::{Estimate, Options, Summary, Target, sample};

use super::enumeration;
pub use super::enumeration::{Answers, log_sum};
use super::renaming::Renamer;

/// A converged run is wrong if an estimate is off by more than this many standard errors, plus
/// the slack.
const MOST_ERRORS: f64 = 5.0;
const SLACK: f64 = 0.003;
/// The exact answers are no better than this.
const ROUNDING: f64 = 1e-7;

type Sample = Box<dyn Fn(&Options) -> Result<Summary>>;
type BruteForce = Box<dyn Fn(&Answers) -> Result<Answers>>;
type Pose = Box<dyn FnOnce(&mut Renamer) -> Result<Posed>>;

/// A problem as its family wrote it.
pub struct Problem {
    pose: Pose,
}

/// A problem in the coding that the sampler sees.
pub struct Posed {
    sample: Sample,
    brute_force: BruteForce,
    change: fn(Options) -> Options,
    answers: Answers,
    rounding: f64,
}

/// How a run's intervals did. Those that are floored, or have no width, are counted only in `all`.
#[derive(Clone, Debug, Default)]
pub struct Score {
    pub all: Intervals,
    pub sampled: Intervals,
    /// The first estimate that is wrong.
    pub fault: Option<String>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Intervals {
    pub count: f64,
    pub covered: f64,
}

impl Problem {
    pub fn renamed(pose: impl FnOnce(&mut Renamer) -> Result<Posed> + 'static) -> Self {
        Self { pose: Box::new(pose) }
    }

    /// For a target whose coding is not the user's to choose.
    pub fn as_written(target: impl Target + 'static) -> Self {
        Self::renamed(|_| Ok(Posed::new(target, [])))
    }

    /// For a model whose coding is part of what the user tells the sampler.
    pub fn never_renamed(self) -> Self {
        Self::renamed(|_| (self.pose)(&mut Renamer(None)))
    }

    pub fn pose(self, renamer: &mut Renamer) -> Result<Posed> {
        let posed = (self.pose)(renamer)?;
        let Answers { means, log_z } = &posed.answers;
        ensure!(
            means.values().chain(log_z).all(|mean| mean.is_finite()),
            "an answer is not finite"
        );
        Ok(posed)
    }

    fn then(self, change: impl FnOnce(&mut Posed) + 'static) -> Self {
        Self::renamed(|renamer| {
            let mut posed = (self.pose)(renamer)?;
            change(&mut posed);
            Ok(posed)
        })
    }

    /// Adds the mean of a quantity that is the same in every coding.
    pub fn mean(self, name: &'static str, mean: f64) -> Self {
        self.then(move |posed| posed.answers.means.extend([(name.into(), mean)]))
    }

    pub fn log_z(self, log_z: f64) -> Self {
        self.then(move |posed| posed.answers.log_z = Some(log_z))
    }

    /// For answers that have only this relative precision.
    pub fn rounded_to(self, rounding: f64) -> Self {
        self.then(move |posed| posed.rounding = rounding)
    }

    /// For a target whose states cannot be listed, another way to its answers.
    pub fn checked_by(self, answers: impl Fn() -> Answers + 'static) -> Self {
        self.then(|posed| posed.brute_force = Box::new(move |_| Ok(answers())))
    }

    /// The same with tempering asked for.
    pub fn tempered(self) -> Self {
        self.then(|posed| posed.change = |options| options.temper(true))
    }

    /// The same with an effective sample size for which chains get copies.
    pub fn at_length(self) -> Self {
        self.then(|posed| posed.change = |options| options.ess(30_000.0))
    }
}

impl Posed {
    pub fn new(
        target: impl Target + 'static,
        means: impl IntoIterator<Item = (String, f64)>,
    ) -> Self {
        let sampled = Rc::new(target);
        let summed = sampled.clone();
        Self {
            sample: Box::new(move |options| Ok(sample(&*sampled, options)?.summary)),
            brute_force: Box::new(move |claimed| enumeration::answers(&*summed, claimed)),
            change: |options| options,
            answers: Answers { means: means.into_iter().collect(), log_z: None },
            rounding: ROUNDING,
        }
    }

    pub fn sample(&self, options: Options) -> Result<Summary> {
        (self.sample)(&(self.change)(options))
    }

    /// Fails unless brute force gives the same answers.
    pub fn check(&self) -> Result<()> {
        let found = (self.brute_force)(&self.answers)?;
        let means = self.answers.means.iter().map(|(name, &claimed)| {
            (name.as_str(), claimed, found.means.get(name).copied().unwrap_or(0.0))
        });
        let log_z = self.answers.log_z.zip(found.log_z);
        for (name, claimed, sum) in means.chain(log_z.map(|(claimed, sum)| ("log Z", claimed, sum)))
        {
            ensure!(self.gap(sum, claimed) <= 0.0, "`{name}` sums to {sum}, not {claimed}");
        }
        Ok(())
    }

    /// The part of an error that the rounding of the exact answer does not explain.
    fn gap(&self, found: f64, exact: f64) -> f64 {
        (found - exact).abs() - self.rounding * (1.0 + exact.abs())
    }

    pub fn score(&self, summary: &Summary) -> Score {
        let known = |found: &Estimate| {
            let is_floored = found.details.contains_key("floored");
            Some((
                found.name.clone(),
                found.mean,
                found.mcse,
                *self.answers.means.get(&found.name)?,
                is_floored,
            ))
        };
        let log_z = summary.log_z.zip(self.answers.log_z);
        let log_z =
            log_z.map(|(found, exact)| ("log Z".into(), found.mean, found.mcse, exact, false));
        let estimates = summary.statistics.iter().chain(&summary.marginals).filter_map(known);
        let mut score = Score::default();
        for (name, mean, mcse, exact, is_floored) in estimates.chain(log_z) {
            let gap = self.gap(mean, exact);
            let is_sampled = !is_floored && mcse > ROUNDING;
            for intervals in
                [&mut score.all].into_iter().chain(is_sampled.then_some(&mut score.sampled))
            {
                intervals.count += 1.0;
                intervals.covered += f64::from(gap <= 1.96 * mcse);
            }
            if gap > MOST_ERRORS * mcse + SLACK {
                score.fault.get_or_insert(format!("`{name}` is {mean} ± {mcse}, not {exact}"));
            }
        }
        score
    }
}

/// A standard normal, by Box and Muller's method.
pub fn normal(rng: &mut Stream) -> f64 {
    let radius = (-2.0 * (-rng.random::<f64>()).ln_1p()).sqrt();
    radius * (std::f64::consts::TAU * rng.random::<f64>()).cos()
}

/// log n!.
pub fn log_factorial(count: usize) -> f64 {
    (1..=count).map(|factor| (factor as f64).ln()).sum()
}

/// The log of the number of ways to choose some of these items.
pub fn log_ways(items: usize, chosen: usize) -> f64 {
    log_factorial(items) - log_factorial(chosen) - log_factorial(items - chosen)
}
