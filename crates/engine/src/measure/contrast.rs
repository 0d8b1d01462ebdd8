//! How a short side chain differs from the run, and whether a region like its own would matter to the results. The test
//! is a z-score on each quantity's mean, with a binomial tail bound for rare indicators.

use super::assessment::Assessment;
use super::estimates::{LONG_BATCHES, batch_moments};
use super::record::{Moments, Record};
use crate::text::rounded;
use crate::{Error, Estimate, Profile};

/// Even chains that mix well take about this many intervals for each independent sample.
const INTERVALS_PER_SAMPLE: f64 = 2.0;
/// A side chain has rejoined the run only if each statistic's mean is within this many standard errors of the run's.
const JOINED_ERRORS: f64 = 2.5;
/// A side chain is elsewhere if some mean is this many standard errors from the run's, which chance all but never does.
const APART_ERRORS: f64 = 6.0;
/// A marginal differs only by this share of its step or more, since among thousands some are always many errors off.
const LEAST_DIFFERENCE: f64 = 0.2;
/// A ladder has missed a mode only if that is this many standard deviations away, where at most 1% of draws can lie.
const UNVISITED_SDS: f64 = 10.0;

/// The quantities on which a side chain differs from the run, the clearest first: each one's index and its mean there.
pub(crate) type Contrast = Vec<(usize, f64)>;

/// What the chains found for a statistic, a marginal or a monitor.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Quantity {
    pub mean: f64,
    pub sd: f64,
    pub error: f64,
    /// The step between the variable's values, for a marginal or a monitor. A statistic has none.
    pub unit: Option<f64>,
}

impl Quantity {
    /// Whether one of `count` indicators like this one, whose lower value is `low`, could have this mean by chance. It
    /// uses the Chernoff bound, since a rare indicator has a far heavier tail than its standard error suggests.
    pub fn could_give(&self, mean: f64, low: f64, samples: f64, count: usize) -> bool {
        let unit = self.unit.unwrap_or(1.0);
        let [run, side] = [self.mean, mean].map(|value| ((value - low) / unit).clamp(0.0, 1.0));
        // A conditional mean varies far less than its variable does.
        if (self.sd / unit).powi(2) < 0.5 * run * (1.0 - run) {
            return false;
        }
        let margin = 2.0 * self.error / unit;
        let nearest = side.clamp(run - margin, run + margin);
        let term = |a: f64, b: f64| if a > 0.0 { a * (a / b).ln() } else { 0.0 };
        let divergence = term(side, nearest) + term(1.0 - side, 1.0 - nearest);
        // The chance that any of the indicators fails this test by accident is about e⁻⁵.
        samples * divergence < (count as f64).ln() + 5.0
    }
}

/// The run's own results, with which side chains are compared.
pub(crate) struct Baseline<'a> {
    /// The statistics, then the marginals, then the monitors.
    pub quantities: Vec<Quantity>,
    pub log_density: Moments,
    /// The intervals of all chains together.
    pub intervals: f64,
    pub least_ess: f64,
    profile: &'a Profile,
    origins: &'a [f64],
}

impl<'a> Baseline<'a> {
    pub fn new(
        assessment: &Assessment,
        profile: &'a Profile,
        records: &[Record],
        origins: &'a [f64],
    ) -> Self {
        let statistic =
            |&Estimate { mean, sd, mcse, .. }| Quantity { mean, sd, error: mcse, unit: None };
        let moments = batch_moments(records.iter().map(|record| &record.batches), LONG_BATCHES);
        let watched = assessment.spreads.iter().zip(origins).zip(&moments.columns);
        let watched = watched.map(|((spread, origin), (mean, variance))| Quantity {
            mean: origin + mean,
            sd: spread.variance.sqrt(),
            error: (variance / moments.batches)
                .sqrt()
                .hypot(spread.unit / assessment.independent_samples()),
            unit: Some(spread.unit),
        });
        let log_densities = records.iter().map(|record| record.log_density);
        Self {
            quantities: assessment.statistics.iter().map(statistic).chain(watched).collect(),
            log_density: log_densities.fold(Moments::default(), Moments::plus),
            intervals: assessment.intervals,
            least_ess: assessment.independent_samples(),
            profile,
            origins,
        }
    }

    /// A short chain's mean of each quantity, or the run's where the two differ by mere chance.
    fn means_in(&self, record: &Record) -> Vec<f64> {
        let batches = record.batches.totals(1).next().unwrap_or_default();
        // The first cell is skipped, since it may hold the end of the chain's steep fall into the region.
        let mut cells = vec![0.0; record.cells.row_length];
        for row in record.cells.rows().skip(usize::from(record.cells.rows().len() > 1)) {
            cells.iter_mut().zip(row).for_each(|(sum, value)| *sum += value);
        }
        let watched =
            batches[1..].iter().zip(self.origins).map(|(sum, origin)| origin + sum / batches[0]);
        let mut means = Vec::from_iter(cells[1..].iter().map(|sum| sum / cells[0]).chain(watched));
        let Some([low, _]) = self.profile.two_values else { return means };
        let count = self.profile.marginals.len();
        let marginals = means.iter_mut().zip(&self.quantities).skip(cells.len() - 1).take(count);
        for (mean, quantity) in marginals {
            let Quantity { sd, error, unit, .. } = quantity;
            let ess = sd.powi(2) / error.powi(2) + unit.unwrap_or(1.0) / error;
            let samples = batches[0] / INTERVALS_PER_SAMPLE * (ess / self.least_ess).min(1.0);
            if quantity.could_give(*mean, low, samples, count) {
                *mean = quantity.mean;
            }
        }
        means
    }

    /// Where a side chain surely differs from the run: `None` if it has rejoined, and empty if it is too soon to tell.
    pub fn differences(&self, record: &Record, tempered: bool) -> Result<Option<Contrast>, Error> {
        let means = self.means_in(record);
        if !means.iter().all(|mean| mean.is_finite()) {
            return Err(Error::invalid("a statistic is not finite"));
        }
        let widening = (1.0 + self.intervals / record.log_density.count).sqrt();
        Ok(compare(&self.quantities, &means, (!tempered).then_some(widening)))
    }

    /// Every difference that is beyond the run's own error.
    pub fn full_contrast(&self, record: &Record) -> Contrast {
        compare(&self.quantities, &self.means_in(record), Some(APART_ERRORS.recip()))
            .unwrap_or_default()
    }

    /// Whether a side chain ended its round so far above its mean log density that it was still on its way in.
    pub fn is_climbing(&self, record: &Record, log_density: f64) -> bool {
        let (mean, run) = (record.log_density.mean, self.log_density);
        log_density - mean
            > (0.1 * (run.mean - mean)).max(JOINED_ERRORS * (1.0 + run.variance()).sqrt())
    }

    pub fn shows_in_statistic(&self, contrast: &Contrast) -> bool {
        contrast.iter().any(|&(index, _)| self.quantities[index].unit.is_none())
    }

    /// Whether every difference is so small that many of the run's draws may lie that far out.
    pub fn is_near(&self, contrast: &Contrast) -> bool {
        self.distances(contrast).all(|(quantity, distance)| distance <= APART_ERRORS * quantity.sd)
    }

    /// Whether the errors that the run has anyway would cover most of a region of this mass.
    pub fn covers(&self, contrast: &Contrast, mass: f64) -> bool {
        self.distances(contrast).all(|(quantity, distance)| mass * distance <= quantity.error)
    }

    /// For each quantity of a contrast but heavy-tailed monitors: the run's result, and the side chain's distance.
    fn distances<'b>(
        &'b self,
        contrast: &'b Contrast,
    ) -> impl Iterator<Item = (Quantity, f64)> + 'b {
        let reported = self.profile.statistics.len() + self.profile.marginals.len();
        let counts = move |index| index < reported || !self.profile.hints.has_heavy_tailed_monitors;
        contrast.iter().filter(move |&&(index, _)| counts(index)).map(|&(index, there)| {
            (self.quantities[index], (there - self.quantities[index].mean).abs())
        })
    }

    /// Whether a log density is higher than the run's usually is.
    pub fn is_above(&self, log_density: f64) -> bool {
        log_density > self.log_density.mean + JOINED_ERRORS * self.log_density.variance().sqrt()
    }

    /// Whether a region has over ten times the mass that a ladder's draws leave room for. By Cantelli's inequality, a
    /// share of under (sd / distance)² of them lie in it.
    pub fn is_missed_by_ladder(&self, contrast: &Contrast, mass: f64) -> bool {
        self.distances(contrast).any(|(Quantity { sd, error, .. }, distance)| {
            mass > UNVISITED_SDS * (sd / distance).powi(2) && mass * distance > APART_ERRORS * error
        })
    }

    /// Whether errors that allowed for a region of this mass would still be of use: within 2.5% of a marginal's step,
    /// or 10% of a quantity's standard deviation.
    pub fn can_bear(&self, contrast: &Contrast, mass: f64) -> bool {
        self.distances(contrast).all(|(Quantity { sd, unit, .. }, distance)| {
            mass * distance <= unit.map_or(0.0, |unit| 0.025 * unit).max(0.1 * sd)
        })
    }

    /// The clearest difference, in words.
    pub fn describe(&self, contrast: &Contrast) -> String {
        let run_mean = |index: usize| self.quantities[index].mean;
        // A statistic that hardly varies can be many errors off, by a difference that no reader would notice.
        let is_plain =
            |&(index, there): &(usize, f64)| (there - run_mean(index)).abs() > 0.01 * there.abs();
        let (index, there) = contrast.iter().copied().find(is_plain).unwrap_or(contrast[0]);
        let name = match index.checked_sub(self.profile.statistics.len()) {
            Some(watched) => self.profile.watched_name(watched),
            None => self.profile.statistics[index].as_str(),
        };
        format!("where `{name}` is {}, not {}", rounded(there, 4), rounded(run_mean(index), 4))
    }
}

/// Compares a side chain's `means` with the run's. `widening` turns the run's errors into the side chain's. Without
/// it, as beside a ladder, distances are measured in standard deviations.
pub(super) fn compare(run: &[Quantity], means: &[f64], widening: Option<f64>) -> Option<Contrast> {
    let score = |index: usize| {
        let Quantity { mean, sd, error, unit } = run[index];
        let scale =
            widening.map_or(sd.max(error) * UNVISITED_SDS / APART_ERRORS, |factor| factor * error);
        let distance = (means[index] - mean).abs();
        let is_slight = unit.is_some_and(|unit| distance < LEAST_DIFFERENCE * unit);
        if is_slight { 0.0 } else { distance / (scale + 1e-9 * mean.abs() + f64::MIN_POSITIVE) }
    };
    let mut apart = Vec::from_iter((0..run.len()).filter(|&index| score(index) > APART_ERRORS));
    apart.sort_by(|&a, &b| score(b).total_cmp(&score(a)));
    let is_off = |index: usize| run[index].unit.is_none() && score(index) > JOINED_ERRORS;
    let is_unsure = widening.is_some() && (0..run.len()).any(is_off);
    (is_unsure || !apart.is_empty())
        .then(|| apart.into_iter().map(|index| (index, means[index])).collect())
}
