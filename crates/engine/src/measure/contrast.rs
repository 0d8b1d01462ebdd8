//! How a short chain differs from the run.

use super::assessment::Assessment;
use super::estimates::batch_moments;
use super::record::{Moments, Record};
use crate::text::rounded;
use crate::{Error, Profile};

/// In logs: how much rarer than one in all the marginals a gap must be, to be more than chance.
const SURPRISE: f64 = 5.0;
/// Even chains that mix well take about this many intervals to forget a state.
const INTERVALS_PER_LOOK: f64 = 2.0;

/// In standard errors of a chain that short: one within the first on every statistic has rejoined
/// the run, and one beyond the second on anything is elsewhere.
const JOINED: f64 = 2.5;
const APART: f64 = 6.0;
/// Among thousands of marginals some are always far off in errors, so one must also be this share
/// of its step away.
const LEAST_GAP: f64 = 0.2;
/// A ladder mixes modes that no short chain leaves. It has missed one only if the chain is this many
/// standard deviations away, where at most 1% of the draws can lie.
const UNVISITED: f64 = 10.0;
/// A region that cannot be joined to the chains may widen the error of a marginal to the first share
/// of its step, and that of a statistic to the second share of its spread.
const BEARABLE: [f64; 2] = [0.025, 0.1];

/// Quantities on which a chain differs from the run, the clearest first: their places, and its means.
pub(crate) type Gaps = Vec<(usize, f64)>;

/// What the chains found for a statistic, a marginal or a monitor.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Known {
    pub mean: f64,
    pub sd: f64,
    pub error: f64,
    /// The step between its values, for a marginal or a monitor.
    pub unit: Option<f64>,
}

impl Known {
    /// Whether one of `count` indicators like this one, whose lower value is `low`, could have this
    /// mean over so many looks. A rare one has a far heavier tail than its standard error suggests.
    pub fn could_give(&self, mean: f64, low: f64, looks: f64, count: usize) -> bool {
        let unit = self.unit.unwrap_or(1.0);
        let [own, found] = [self.mean, mean].map(|value| ((value - low) / unit).clamp(0.0, 1.0));
        // A conditional mean varies far less than its variable does.
        if (self.sd / unit).powi(2) < 0.5 * own * (1.0 - own) {
            return false;
        }
        let margin = 2.0 * self.error / unit;
        let nearest = found.clamp(own - margin, own + margin);
        let term = |a: f64, b: f64| if a > 0.0 { a * (a / b).ln() } else { 0.0 };
        let divergence = term(found, nearest) + term(1.0 - found, 1.0 - nearest);
        looks * divergence < (count as f64).ln() + SURPRISE
    }
}

pub(crate) struct Baseline<'a> {
    /// The statistics, and then all that is watched.
    pub quantities: Vec<Known>,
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
        let statistics = assessment.statistics.iter().map(|found| Known {
            mean: found.mean,
            sd: found.sd,
            error: found.mcse,
            unit: None,
        });
        let moments = batch_moments(records.iter().map(|record| &record.batches));
        let watched = assessment.spreads.iter().zip(origins).zip(&moments.columns);
        let watched = watched.map(|((spread, origin), (mean, variance))| Known {
            mean: origin + mean,
            sd: spread.variance.sqrt(),
            error: (variance / moments.batches).sqrt().hypot(spread.unit / assessment.looks()),
            unit: Some(spread.unit),
        });
        Self {
            quantities: statistics.chain(watched).collect(),
            log_density: records
                .iter()
                .fold(Moments::default(), |all, own| all.plus(own.log_density)),
            intervals: assessment.intervals,
            least_ess: assessment.looks(),
            profile,
            origins,
        }
    }

    /// A short chain's mean of each quantity, or the run's where the two differ by mere chance.
    fn means_in(&self, record: &Record) -> Vec<f64> {
        let batches = record.batches.totals(1).next().unwrap_or_default();
        // The first cell may hold the end of a steep way in, which no interval saw and no mass allows for.
        let mut cells = vec![0.0; record.cells.row_length];
        for row in record.cells.rows().skip(usize::from(record.cells.rows().len() > 1)) {
            cells.iter_mut().zip(row).for_each(|(sum, own)| *sum += own);
        }
        let watched =
            batches[1..].iter().zip(self.origins).map(|(sum, origin)| origin + sum / batches[0]);
        let mut means: Vec<f64> =
            cells[1..].iter().map(|sum| sum / cells[0]).chain(watched).collect();
        let Some([low, _]) = self.profile.two_values else { return means };
        let count = self.profile.marginals.len();
        let marginals = means.iter_mut().zip(&self.quantities).skip(cells.len() - 1).take(count);
        for (mean, known) in marginals {
            let size =
                known.sd.powi(2) / known.error.powi(2) + known.unit.unwrap_or(1.0) / known.error;
            let looks = batches[0] / INTERVALS_PER_LOOK * (size / self.least_ess).min(1.0);
            if known.could_give(*mean, low, looks, count) {
                *mean = known.mean;
            }
        }
        means
    }

    /// Where a short chain surely differs from the run, or nothing if it has rejoined it. The list is
    /// empty if it is too soon to tell.
    pub fn differences(&self, record: &Record, tempered: bool) -> Result<Option<Gaps>, Error> {
        let means = self.means_in(record);
        if !means.iter().all(|mean| mean.is_finite()) {
            return Err(Error::invalid("a statistic is not finite"));
        }
        let widening = (1.0 + self.intervals / record.log_density.count).sqrt();
        Ok(compare(&self.quantities, &means, (!tempered).then_some(widening)))
    }

    /// Every difference that is beyond the run's own error.
    pub fn all_gaps(&self, record: &Record) -> Gaps {
        compare(&self.quantities, &self.means_in(record), Some(APART.recip())).unwrap_or_default()
    }

    /// Whether a chain ended its round at a `height` so far above its mean that it was still on its way in.
    pub fn is_climbing(&self, record: &Record, height: f64) -> bool {
        let (mean, run) = (record.log_density.mean, self.log_density);
        height - mean > (0.1 * (run.mean - mean)).max(JOINED * (1.0 + run.variance()).sqrt())
    }

    pub fn shows_in_statistic(&self, gaps: &Gaps) -> bool {
        gaps.iter().any(|&(index, _)| self.quantities[index].unit.is_none())
    }

    /// Whether every gap is so small that many of the run's draws may lie that far out.
    pub fn is_near(&self, gaps: &Gaps) -> bool {
        self.telling(gaps).all(|(known, gap)| gap <= APART * known.sd)
    }

    /// Whether the errors that the run has anyway would cover most of a region of this mass.
    pub fn covers(&self, gaps: &Gaps, mass: f64) -> bool {
        self.telling(gaps).all(|(known, gap)| mass * gap <= known.error)
    }

    /// What is known of the quantities that may decide something, with the sizes of their gaps.
    fn telling<'b>(&'b self, gaps: &'b Gaps) -> impl Iterator<Item = (Known, f64)> + 'b {
        let reported = self.profile.statistics.len() + self.profile.marginals.len();
        let telling = gaps
            .iter()
            .filter(move |gap| gap.0 < reported || !self.profile.hints.has_heavy_tailed_monitors);
        telling.map(|&(index, there)| {
            (self.quantities[index], (there - self.quantities[index].mean).abs())
        })
    }

    /// Whether a log density is higher than the run's usually is.
    pub fn is_above(&self, height: f64) -> bool {
        height > self.log_density.mean + JOINED * self.log_density.variance().sqrt()
    }

    /// Whether a region has far more mass than a ladder's draws leave room for. By Cantelli's
    /// inequality, under (sd / gap)² of them lie in it.
    pub fn is_missed_by_ladder(&self, gaps: &Gaps, mass: f64) -> bool {
        self.telling(gaps).any(|(Known { sd, error, .. }, gap)| {
            mass > UNVISITED * (sd / gap).powi(2) && mass * gap > APART * error
        })
    }

    /// Whether the results would still be of use, if their errors allowed for a region of this mass.
    pub fn can_bear(&self, gaps: &Gaps, mass: f64) -> bool {
        self.telling(gaps).all(|(Known { sd, unit, .. }, gap)| {
            mass * gap <= unit.map_or(0.0, |unit| BEARABLE[0] * unit).max(BEARABLE[1] * sd)
        })
    }

    /// The clearest difference, in words.
    pub fn describe(&self, gaps: &Gaps) -> String {
        let written = |&(index, there): &(usize, f64)| {
            [there, self.quantities[index].mean].map(|value| rounded(value, 4))
        };
        // A statistic that hardly varies is far off in errors with a gap that no reader would notice.
        let is_plain =
            |gap: &&(usize, f64)| (gap.1 - self.quantities[gap.0].mean).abs() > 0.01 * gap.1.abs();
        let (gap, names) =
            (gaps.iter().find(is_plain).unwrap_or(&gaps[0]), &self.profile.statistics);
        let index = gap.0;
        let name = names
            .get(index)
            .map_or_else(|| self.profile.watched_name(index - names.len()), String::as_str);
        let [there, here] = written(gap);
        format!("where `{name}` is {there}, not {here}")
    }
}

/// `widening` turns the run's errors into those of the short chain. A tempered run has none.
pub(crate) fn compare(known: &[Known], means: &[f64], widening: Option<f64>) -> Option<Gaps> {
    let distance = |index: usize| {
        let Known { mean, sd, error, unit } = known[index];
        let scale = widening.map_or(sd.max(error) * UNVISITED / APART, |widening| widening * error);
        let gap = (means[index] - mean).abs();
        let is_slight = unit.is_some_and(|unit| gap < LEAST_GAP * unit);
        if is_slight { 0.0 } else { gap / (scale + 1e-9 * mean.abs() + f64::MIN_POSITIVE) }
    };
    let mut apart: Vec<usize> = (0..known.len()).filter(|&index| distance(index) > APART).collect();
    apart.sort_by(|&a, &b| distance(b).total_cmp(&distance(a)));
    let is_off = |index: usize| known[index].unit.is_none() && distance(index) > JOINED;
    let is_unsure = widening.is_some() && (0..known.len()).any(is_off);
    (is_unsure || !apart.is_empty())
        .then(|| apart.into_iter().map(|index| (index, means[index])).collect())
}
