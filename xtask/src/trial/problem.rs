//! A target with its exact answers, and how a run compares with them.

use std::collections::HashMap;

use anyhow::Result;
use skewjump::core::Stream;
use skewjump::rand::RngExt;
use skewjump::{Estimate, Options, Summary, Target, sample};

/// A converged run is wrong if an estimate is off by more than this many standard errors, plus
/// the slack.
const MOST_ERRORS: f64 = 5.0;
const SLACK: f64 = 0.003;
/// The exact answers are no better than this.
const ROUNDING: f64 = 1e-7;

type Sample = Box<dyn Fn(&Options) -> Result<Summary>>;

pub struct Problem {
    pub sample: Sample,
    /// By the name of a statistic or a marginal.
    means: HashMap<String, f64>,
    log_z: Option<f64>,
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
    pub fn new(target: impl Target + 'static) -> Self {
        let sample = Box::new(move |options: &Options| Ok(sample(&target, options)?.summary));
        Self { sample, means: HashMap::new(), log_z: None, rounding: ROUNDING }
    }

    pub fn mean(mut self, name: impl Into<String>, mean: f64) -> Self {
        assert!(mean.is_finite(), "an exact answer is {mean}");
        self.means.insert(name.into(), mean);
        self
    }

    /// Marginals that are named by their place.
    pub fn marginals(self, means: impl IntoIterator<Item = f64>) -> Self {
        let numbered = means.into_iter().enumerate();
        numbered.fold(self, |problem, (place, mean)| problem.mean(place.to_string(), mean))
    }

    /// The same with tempering asked for.
    pub fn tempered(self) -> Self {
        self.with(|options| options.temper(true))
    }

    /// The same with exact answers turned off.
    pub fn sampled(self) -> Self {
        self.with(|options| options.exact(false))
    }

    fn with(self, change: fn(Options) -> Options) -> Self {
        let sample = self.sample;
        Self { sample: Box::new(move |options| sample(&change(options.clone()))), ..self }
    }

    /// For answers that have only this relative precision.
    pub fn rounded_to(self, rounding: f64) -> Self {
        Self { rounding, ..self }
    }

    /// The same with an effective sample size for which chains get copies.
    pub fn at_length(self) -> Self {
        self.with(|options| options.ess(30_000.0))
    }

    pub fn log_z(self, log_z: f64) -> Self {
        Self { log_z: Some(log_z), ..self }
    }

    pub fn score(&self, summary: &Summary) -> Score {
        let known = |found: &Estimate| {
            let is_floored = found.details.contains_key("floored");
            Some((
                found.name.clone(),
                found.mean,
                found.mcse,
                *self.means.get(&found.name)?,
                is_floored,
            ))
        };
        let log_z = summary.log_z.zip(self.log_z);
        let log_z =
            log_z.map(|(found, exact)| ("log Z".into(), found.mean, found.mcse, exact, false));
        let estimates = summary.statistics.iter().chain(&summary.marginals).filter_map(known);
        let mut score = Score::default();
        for (name, mean, mcse, exact, is_floored) in estimates.chain(log_z) {
            let gap = (mean - exact).abs() - self.rounding * (1.0 + exact.abs());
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

/// log Σ exp.
pub fn log_sum(logs: impl Iterator<Item = f64> + Clone) -> f64 {
    match logs.clone().fold(f64::NEG_INFINITY, f64::max) {
        f64::NEG_INFINITY => f64::NEG_INFINITY,
        peak => peak + logs.map(|log| (log - peak).exp()).sum::<f64>().ln(),
    }
}
