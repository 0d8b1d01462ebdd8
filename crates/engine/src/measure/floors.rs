//! Error bars for what varied seldom or never. The spread of what was seen says little about those.

use serde::{Deserialize, Serialize};

use crate::Estimate;

/// With fewer excursions than this, as their fourth moment counts them, an error bar is unreliable.
/// Normal batches give a third of their number.
pub(super) const FEW_EXCURSIONS: f64 = 12.0;
/// With 95% confidence, an event that was never seen was expected fewer times than this.
pub(crate) const UNSEEN: f64 = 3.0;
/// Readings that vary less than this share of one excursion stand still.
const STILL: f64 = 0.1;
/// An excursion is taken to hold at most this many times the mass of its first state.
const BREADTH: f64 = 1000.0;

/// An error to add to a quantity, after its place among the statistics and then all that is watched.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Floor(pub usize, pub f64);

/// The likeliest move that changes a statistic, or else a distant state that does.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Step {
    /// Zero if no move was found to change it.
    pub size: f64,
    pub ratio: f64,
}

impl Step {
    /// That between two values, if they differ by more than rounding.
    pub fn between(here: f64, there: f64, ratio: f64) -> Option<Self> {
        let size = (here - there).abs();
        (size.is_finite() && size > 1e-9 * here.abs()).then_some(Self { size, ratio })
    }
}

/// How few of the batches make up an error.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Excursions {
    pub count: f64,
    /// The largest effect of one on the mean.
    pub largest: f64,
}

impl Excursions {
    const BATCHES: usize = 128;

    /// From each bin's effect on the mean, by chain.
    pub fn of(effects: &[Vec<f64>]) -> Self {
        let bins = effects.len() * effects[0].len();
        let batches = effects.iter().flat_map(|chain| chain.chunks(bins.div_ceil(Self::BATCHES)));
        let shifts: Vec<f64> =
            batches.map(|batch| (batch.iter().sum::<f64>() / bins as f64).abs()).collect();
        let largest = shifts.iter().copied().fold(0.0, f64::max);
        let moment = |power| shifts.iter().map(|shift| (shift / largest).powi(power)).sum::<f64>();
        // As if there were the full number of batches.
        let count = moment(2).powi(2) / moment(4) * Self::BATCHES as f64 / shifts.len() as f64;
        Self { count: if largest > 0.0 { count } else { f64::INFINITY }, largest }
    }

    /// A run that met fewer excursions than usual finds both the mean and its error too small.
    pub fn widen(self, mcse: f64) -> f64 {
        if self.count < FEW_EXCURSIONS { mcse.hypot(self.largest) } else { mcse }
    }
}

/// The standard error of the probability of an event that so many independent looks did not see.
fn silence(looks: f64) -> f64 {
    UNSEEN / 1.96 / looks
}

/// The error of a statistic that kept one value through this many independent looks.
pub(crate) fn of_constant(step: Step, looks: f64) -> f64 {
    step.size * silence(looks).min(BREADTH * step.ratio)
}

/// The same where only the step's own state may have been missed, as by a statistic whose draws never
/// differed though its path did.
pub(crate) fn of_one_state(step: Step, looks: f64) -> f64 {
    step.size * silence(looks).min(step.ratio)
}

/// The least error of a marginal that steps by `unit`, from the variance of its readings and that of
/// its variable. A conditional mean can stand still while its variable moves freely.
pub(super) fn of_marginal(variances: [f64; 2], unit: f64, looks: f64) -> f64 {
    let [read, of_variable] = variances.map(|variance| variance * looks / (unit * unit));
    let is_silent = read.max(of_variable) < FEW_EXCURSIONS || read < STILL;
    if is_silent { unit * silence(looks).min(0.5) } else { 0.0 }
}

impl Estimate {
    /// Adds an error that the draws do not show, and says so if that matters.
    pub(crate) fn add_floor(&mut self, floor: f64) {
        if floor > 0.5 * self.mcse {
            self.details.insert("floored".into(), true.into());
        }
        self.mcse = self.mcse.hypot(floor);
        self.ess =
            self.ess.map(|ess| if floor > 0.0 { (self.sd / self.mcse).powi(2) } else { ess });
    }
}
