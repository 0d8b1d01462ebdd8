//! Floors: errors to add for what varied seldom or never, where the spread of what was seen says too little. They rest
//! on the rule of three: an event that N independent samples never showed may have a probability of 3/N.

use serde::{Deserialize, Serialize};

use crate::Estimate;

/// An error bar that rests on fewer excursions than this is unreliable. Gaussian noise counts as about 128 / 3.
pub(super) const FEW_EXCURSIONS: f64 = 12.0;
/// The rule of three: with 95% confidence, an event that was never seen was expected fewer times than this.
pub(crate) const RULE_OF_THREE: f64 = 3.0;
/// A marginal's readings stand still if they vary less than this share of what one excursion would make them.
const STILL_SHARE: f64 = 0.1;
/// An excursion is taken to hold at most this many times the mass of its first state.
const MOST_EXCURSION_MASS: f64 = 1000.0;

/// A quantity's index among the statistics, marginals and monitors, and an error to add to it in quadrature.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Floor(pub usize, pub f64);

/// The likeliest move that changes a statistic, or else a distant state that does.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Step {
    /// The size of the change in the statistic, or zero if nothing was found to change it.
    pub size: f64,
    /// The probability of the changed state over that of the run's.
    pub ratio: f64,
}

impl Step {
    /// The step between two values, if they differ by more than rounding.
    pub fn between(here: f64, there: f64, ratio: f64) -> Option<Self> {
        let size = (here - there).abs();
        (size.is_finite() && size > 1e-9 * here.abs()).then_some(Self { size, ratio })
    }
}

/// The few batches that stand out from the rest, and so make up most of an error.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Excursions {
    /// The effective number of excursions: (Σ e²)² / Σ e⁴, for each batch's effect e on the mean.
    pub count: f64,
    /// The largest effect of one batch on the mean.
    pub largest: f64,
}

impl Excursions {
    /// The number of batches in which excursions are counted, so that runs of any length are judged alike.
    const BATCHES: usize = 128;

    /// Counts the excursions, given each bin's effect on the mean, by chain.
    pub fn of(effects: &[Vec<f64>]) -> Self {
        let bins = effects.len() * effects[0].len();
        let batches = effects.iter().flat_map(|chain| chain.chunks(bins.div_ceil(Self::BATCHES)));
        let shifts: Vec<f64> =
            batches.map(|batch| (batch.iter().sum::<f64>() / bins as f64).abs()).collect();
        let largest = shifts.iter().copied().fold(0.0, f64::max);
        let moment = |power| shifts.iter().map(|shift| (shift / largest).powi(power)).sum::<f64>();
        // The count is scaled up to what the full number of batches would give.
        let count = moment(2).powi(2) / moment(4) * Self::BATCHES as f64 / shifts.len() as f64;
        Self { count: if largest > 0.0 { count } else { f64::INFINITY }, largest }
    }

    /// Adds the largest excursion to an error that rests on few, since a run that met too few understates it.
    pub fn widen(self, mcse: f64) -> f64 {
        if self.count < FEW_EXCURSIONS { mcse.hypot(self.largest) } else { mcse }
    }
}

/// The standard error of the probability of an event that this many independent samples never showed.
fn unseen_error(samples: f64) -> f64 {
    RULE_OF_THREE / 1.96 / samples
}

/// The error of a statistic that kept one value through this many independent samples.
pub(crate) fn of_constant(step: Step, samples: f64) -> f64 {
    step.size * unseen_error(samples).min(MOST_EXCURSION_MASS * step.ratio)
}

/// The error of a statistic for which only the single state at the end of the step may have been missed.
pub(crate) fn of_one_state(step: Step, samples: f64) -> f64 {
    step.size * unseen_error(samples).min(step.ratio)
}

/// The least error of a marginal that steps by `unit`, from the variance of its readings and that of
/// its variable. A conditional mean can stand still while its variable moves freely.
pub(super) fn of_marginal(variances: [f64; 2], unit: f64, samples: f64) -> f64 {
    let [read, of_variable] = variances.map(|variance| variance * samples / (unit * unit));
    let is_quiet = read.max(of_variable) < FEW_EXCURSIONS || read < STILL_SHARE;
    if is_quiet { unit * unseen_error(samples).min(0.5) } else { 0.0 }
}

impl Estimate {
    /// Adds an error that the draws do not show, and says so if that matters.
    pub(crate) fn add_floor(&mut self, floor: f64) {
        if floor > 0.5 * self.mcse {
            self.details.insert("floored".into(), true.into());
        }
        self.mcse = self.mcse.hypot(floor);
        if floor > 0.0 {
            self.ess = self.ess.map(|_| (self.sd / self.mcse).powi(2));
        }
    }
}
