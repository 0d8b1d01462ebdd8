//! All that the stopping rule needs from a window's records: the statistics' estimates, the marginals' R-hats, and
//! whether the chains and the ladder moved.

use std::sync::Arc;

use super::estimates::{self, Spread, Statistic};
use super::floors::{self, Step};
use super::record::Record;
use crate::threads::Threads;
use crate::{Error, Estimate, Profile, Variation};

/// A statistic whose draws are all equal is ignored if its error is under this share of its likeliest step.
const NEGLIGIBLE_ERROR: f64 = 1e-6;

/// Whether the chains changed their states.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Motion {
    Some,
    None,
    /// Every rate is zero, and nothing else could move them.
    Impossible,
}

#[derive(Clone, Debug)]
pub(crate) struct Assessment {
    pub statistics: Vec<Estimate>,
    /// For each statistic, whether it varies so little that no disagreement on it matters.
    pub negligible: Vec<bool>,
    /// The spread of each marginal, and then of each monitor. Clones share them, since there may be millions.
    pub spreads: Arc<[Spread]>,
    pub motion: Motion,
    /// With tempering, the number of round trips in each chain.
    pub round_trips: Option<Vec<u64>>,
    /// The number of copies of each chain.
    pub copies: usize,
    /// The number of intervals, in all copies of all chains together.
    pub intervals: f64,
    /// Whether the window was long enough for every variable, or every replica, to have had many chances to move.
    pub is_fair_trial: bool,
}

impl Assessment {
    /// Assesses a window's records. `steps` calls the model, so it is asked only if some statistic seldom changed.
    pub fn new(
        profile: &Profile,
        (records, origins, copies): (&[Record], &[f64], usize),
        (motion, is_fair_trial): (Motion, bool),
        steps: impl FnOnce() -> Result<Vec<Step>, Error>,
        threads: &Threads,
    ) -> Result<Self, Error> {
        let statistic =
            |index: usize| estimates::statistic(&profile.statistics[index], records, index);
        let statistics = threads.map(profile.statistics.len(), statistic)?;
        let are_quiet = Vec::from_iter(statistics.iter().map(Statistic::is_quiet));
        let needs_step = |index| are_quiet[index] && Some(index) != profile.hints.fixed_statistic;
        let steps = match (0..statistics.len()).any(needs_step) {
            true => steps()?,
            false => vec![Step::default(); statistics.len()],
        };
        let cells = records.iter().map(|record| record.cells.rows().len()).sum();
        let is_negligible = |(statistic, step): (&Statistic, &Step)| {
            let is_pinned = statistic.estimate.mcse <= NEGLIGIBLE_ERROR * step.size;
            statistic.draws_agree && (is_pinned || statistic.has_many_excursions(cells))
        };
        let round_trips: Option<Vec<u64>> =
            records.iter().map(|record| Some(record.ladder.as_ref()?.round_trips)).collect();
        let batches = records.iter().flat_map(|record| record.batches.rows());
        let mut assessment = Self {
            negligible: statistics.iter().zip(&steps).map(is_negligible).collect(),
            statistics: statistics.into_iter().map(|statistic| statistic.estimate).collect(),
            spreads: Spread::of_all(profile, records, origins, copies),
            motion: if round_trips.is_some() { Motion::Some } else { motion },
            round_trips,
            copies,
            intervals: batches.map(|row| row[0]).sum(),
            is_fair_trial,
        };
        let samples = assessment.independent_samples();
        for (index, estimate) in assessment.statistics.iter_mut().enumerate() {
            if estimate.variation != Variation::Constant && assessment.negligible[index] {
                estimate.add_floor(floors::of_one_state(steps[index], samples));
            } else if are_quiet[index] {
                estimate.add_floor(floors::of_constant(steps[index], samples));
            }
        }
        Ok(assessment)
    }

    pub fn total_round_trips(&self) -> Option<u64> {
        self.round_trips.as_ref().map(|trips| trips.iter().sum())
    }

    /// The statistics on which the chains could disagree.
    pub fn relevant(&self) -> impl Iterator<Item = &Estimate> {
        let flagged = self.statistics.iter().zip(&self.negligible);
        flagged.filter_map(|(estimate, is_negligible)| (!is_negligible).then_some(estimate))
    }

    pub fn least_ess(&self) -> f64 {
        self.relevant().map(Estimate::effective_size).fold(f64::INFINITY, f64::min)
    }

    /// The number of independent samples in which a rare event could have shown: the N of the rule of three.
    pub fn independent_samples(&self) -> f64 {
        self.least_ess().min(self.intervals).max(1.0)
    }
}
