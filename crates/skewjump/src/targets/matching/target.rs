use ndarray::Array2;
use skewjump_core::groups::{Move, Space};
use skewjump_core::{Cursor, Model, stream};
use skewjump_formats::Matrix;
use skewjump_models::matching::{Connectivity, Matching, MatchingCursor};

use super::report::{Report, WORTH_WATCHING, watched_per_row};
use crate::hints::{FirstPlan, Support};
use crate::notes::noting;
use crate::text::grouped;
use crate::{
    Balance, Coordinates, Costs, Error, Estimate, Picture, Profile, Run, Sampler, States, Target,
};

/// The cycles that a pilot tries for each row. If fewer than two of them move, the optimum is all but certain.
const TRIAL_CYCLES: usize = 20;
/// The share of the work that reads marginals. Cycles renew a matching in the time of a few readings.
const MEASURING_SHARE: f64 = 0.15;

/// Weighted permutations. It reports `log_density`, the Hamming `distance` from the optimal
/// assignment, and the pairs `row:column` whose probability is at least 0.01.
#[derive(Clone, Debug)]
pub struct MatchingTarget {
    pub(super) model: Matching,
    pub(super) connectivity: Connectivity,
    pub(super) report: Report,
}

impl MatchingTarget {
    /// The target with rows and columns numbered from 0.
    pub fn new(model: Matching) -> Self {
        let (size, per_row) = (model.size(), watched_per_row(model.size()));
        let pairs = (0..size).flat_map(|row| {
            model.promising_columns(row, per_row).into_iter().map(move |column| (row, column))
        });
        let report = Report::new(size, size, pairs.collect(), model.likely_pairs(WORTH_WATCHING));
        Self { connectivity: model.connectivity(), model, report }
    }

    /// The target of a file of weights, with the file's names.
    pub fn from_weights(matrix: Matrix) -> Result<Self, Error> {
        Self::named(matrix, Matching::from_weights)
    }

    /// The target of a file of log weights, with the file's names.
    pub fn from_log_weights(matrix: Matrix) -> Result<Self, Error> {
        Self::named(matrix, Matching::from_log_weights)
    }

    fn named(
        matrix: Matrix,
        model: fn(Array2<f64>) -> Result<Matching, skewjump_core::Error>,
    ) -> Result<Self, Error> {
        let Matrix { values, row_names, column_names, notes, .. } = matrix;
        let target = Self::new(noting(&notes, || Ok(model(values)?))?);
        let names = [row_names, column_names].map(Option::unwrap_or_default);
        Ok(Self { report: target.report.named(names, notes), ..target })
    }

    /// Whether a sweep would reject so many swaps that rejection-free events, at O(n) each, win.
    fn is_peaked(&self) -> bool {
        let Ok(mut cursor) = self.model.cursor(self.model.optimum().to_vec()) else { return true };
        let swaps = (0..self.model.space().generators()).map(Move::forward);
        swaps.map(|swap| Balance::Metropolis.rate(cursor.log_ratio(swap))).sum::<f64>()
            < 0.25 * self.model.size() as f64
    }

    /// Chooses cycles alone, unless they seldom move: rejection-free swaps then see the rare excursions far better.
    fn first_plan(&self) -> FirstPlan {
        let Ok(mut cursor) = self.model.cursor(self.model.optimum().to_vec()) else {
            return FirstPlan::Balanced;
        };
        let (mut rng, mut applied) = (stream(0, 0), Vec::new());
        let mut moves = (0..TRIAL_CYCLES * self.model.size())
            .filter(|_| cursor.update(0, 1.0, &mut rng, &mut applied).moved);
        if moves.nth(1).is_some() { FirstPlan::UpdatesAlone } else { FirstPlan::Balanced }
    }
}

impl Target for MatchingTarget {
    type Model = Matching;

    fn model(&self) -> &Matching {
        &self.model
    }

    fn profile(&self) -> Profile {
        let rows = grouped(self.model.size() as u64);
        let mut description =
            format!("Matchings of {rows} rows, density the product of the weights");
        if self.model.forbidden_pairs() > 0 {
            description +=
                &format!("\nZero weights: {}", grouped(self.model.forbidden_pairs() as u64));
        }
        let size = self.model.size() as f64;
        let costs = Costs::new(100.0 + 50.0 * size, 15.0, 300.0 + 20.0 * size);
        let mut profile =
            self.report.profile(description, costs, self.first_plan(), MEASURING_SHARE);
        (profile.sampler, profile.balance) = match self.is_peaked() {
            true => (Sampler::Tabu, Balance::Barker),
            false => (Sampler::Sweep, Balance::Metropolis),
        };
        profile.migration.first_log_reference_mass = self.model.space().log_size();
        if matches!(self.connectivity, Connectivity::Split { .. }) {
            profile.hints.support = Support::Split("swaps do not join all matchings".into());
        }
        if self.connectivity == Connectivity::Single {
            profile.warnings.push(self.connectivity.to_string());
        }
        profile
    }

    fn states(&self) -> Option<States<'_, Vec<usize>>> {
        let rows = (0..self.model.size()).map(|row| self.model.allowed_columns(row));
        States::matchings(rows, None, |columns| columns)
    }

    fn variables(&self) -> Vec<String> {
        self.report.variables()
    }

    fn picture(&self, run: &Run) -> Option<Picture> {
        Some(self.report.picture(&run.summary))
    }

    #[inline]
    fn statistics(&self, cursor: &MatchingCursor<'_>, out: &mut [f64]) {
        out.copy_from_slice(&[cursor.log_density(), cursor.distance() as f64]);
    }

    fn marginals(&self, cursor: &mut MatchingCursor<'_>, out: &mut [f64]) {
        self.report.read(cursor.state(), out);
    }

    fn complete(&self, run: &mut Run, monitors: Vec<Estimate>) -> Result<(), Error> {
        let (summary, optimum) = (&mut run.summary, self.model.optimum().to_vec());
        self.report.complete(summary, monitors, optimum.to_coordinates(), self.objective(&optimum));
        let is_split = matches!(self.connectivity, Connectivity::Split { .. });
        if summary.plan.updates.is_empty() && !summary.plan.tempered && !summary.plan.exact {
            let is_doubtful = is_split || self.connectivity == Connectivity::Unknown;
            summary.warnings.extend(is_doubtful.then(|| self.connectivity.to_string()));
        }
        Ok(())
    }
}
