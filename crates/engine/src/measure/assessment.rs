//! What the records of a window show.

use super::estimates::{self, Spread};
use super::floors::{self, Step};
use super::record::Record;
use crate::threads::Threads;
use crate::{Error, Estimate, Profile, Variation};

/// A statistic whose draws are all the same is settled if its error is this share of a step.
const NEGLIGIBLE: f64 = 1e-6;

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
    /// Of the marginals, and then of the monitors.
    pub spreads: Vec<Spread>,
    pub motion: Motion,
    /// With tempering, the number of round trips in each chain.
    pub round_trips: Option<Vec<u64>>,
    /// In each chain.
    pub copies: usize,
    /// In all copies of all chains together.
    pub intervals: f64,
    /// Whether the window was long enough for every variable, or every replica, to have had many
    /// chances to move.
    pub is_fair_trial: bool,
}

impl Assessment {
    /// `steps` is asked for only if the draws of some statistic never differ.
    pub fn new(
        profile: &Profile,
        (records, origins, copies): (&[Record], &[f64], usize),
        (motion, is_fair_trial): (Motion, bool),
        steps: impl FnOnce() -> Result<Vec<Step>, Error>,
        threads: &Threads,
    ) -> Result<Self, Error> {
        let statistic =
            |index: usize| estimates::statistic(&profile.statistics[index], records, index);
        let found = threads.map(profile.statistics.len(), statistic)?;
        let may_step = |index: &usize| Some(*index) != profile.hints.fixed_statistic;
        let steps = match (0..found.len()).filter(may_step).any(|index| found[index].is_quiet()) {
            true => steps()?,
            false => vec![Step::default(); found.len()],
        };
        let cells = records.iter().map(|record| record.cells.rows().len()).sum();
        let negligible = found.iter().zip(&steps);
        let negligible: Vec<bool> = negligible
            .map(|(own, step)| {
                let is_pinned = own.estimate.mcse <= NEGLIGIBLE * step.size;
                own.draws_agree && (is_pinned || own.has_many_excursions(cells))
            })
            .collect();
        let round_trips: Option<Vec<u64>> =
            records.iter().map(|record| Some(record.ladder.as_ref()?.round_trips)).collect();
        let are_quiet = Vec::from_iter(found.iter().map(|statistic| statistic.is_quiet()));
        let mut assessment = Self {
            statistics: found.into_iter().map(|own| own.estimate).collect(),
            negligible,
            spreads: Spread::of_all(profile, records, origins, copies),
            motion: if round_trips.is_some() { Motion::Some } else { motion },
            round_trips,
            copies,
            intervals: records
                .iter()
                .flat_map(|record| record.batches.rows())
                .map(|row| row[0])
                .sum(),
            is_fair_trial,
        };
        let looks = assessment.looks();
        for (index, found) in assessment.statistics.iter_mut().enumerate() {
            if found.variation != Variation::Constant && assessment.negligible[index] {
                found.add_floor(floors::of_one_state(steps[index], looks));
            } else if are_quiet[index] {
                found.add_floor(floors::of_constant(steps[index], looks));
            }
        }
        Ok(assessment)
    }

    /// The statistics on which the chains could disagree.
    pub fn telling(&self) -> impl Iterator<Item = &Estimate> {
        self.statistics.iter().zip(&self.negligible).filter(|own| !own.1).map(|own| own.0)
    }

    pub fn least_ess(&self) -> f64 {
        self.telling().map(Estimate::effective_size).fold(f64::INFINITY, f64::min)
    }

    /// The independent chances that a rare event had to show.
    pub fn looks(&self) -> f64 {
        self.least_ess().min(self.intervals).max(1.0)
    }
}
