use ndarray::Array2;
use skewjump_core::groups::{Move, Space};
use skewjump_core::{Cursor, Model};
use skewjump_formats::Matrix;
use skewjump_models::matching::{Connectivity, Matching, MatchingCursor};

use crate::chart::{Figure, Panel, Series};
use crate::error::noting;
use crate::profile::Support;
use crate::report::pictures;
use crate::text::grouped;
use crate::{Balance, Costs, Error, Estimate, Profile, Run, Sampler, Table, Target};

/// Small problems have every pair watched; large ones a fixed number in each row.
const WATCHED_PAIRS: usize = 4096;
const LEAST_WATCHED_PER_ROW: usize = 16;
const LIKELY: f64 = 0.01;
const MOST_ROWS_IN_CELLS: usize = 64;
const PRINTED_PAIRS: usize = 10;
/// Below this share of the probability in watched pairs, likely ones may have been missed.
const LEAST_COVERAGE: f64 = 0.9;

/// Weighted permutations. It reports `log_density`, the Hamming `distance` from the optimal
/// assignment, and the pairs `row:column` whose probability is at least 0.01.
///
/// Above 64 rows it watches only each row's [promising columns](Matching::promising_columns).
#[derive(Clone, Debug)]
pub struct MatchingTarget {
    pub(super) model: Matching,
    pub(super) connectivity: Connectivity,
    pub(super) notes: Vec<String>,
    row_names: Option<Vec<String>>,
    column_names: Option<Vec<String>>,
    pairs: Vec<(usize, usize)>,
}

impl MatchingTarget {
    /// The target with rows and columns numbered from 0.
    pub fn new(model: Matching) -> Self {
        let per_row = (WATCHED_PAIRS / model.size()).max(LEAST_WATCHED_PER_ROW);
        let pairs = (0..model.size()).flat_map(|row| {
            model.promising_columns(row, per_row).into_iter().map(move |column| (row, column))
        });
        let (pairs, connectivity) = (pairs.collect(), model.connectivity());
        Self { model, connectivity, notes: Vec::new(), row_names: None, column_names: None, pairs }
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
        let model = noting(&notes, || Ok(model(values)?))?;
        Ok(Self { row_names, column_names, notes, ..Self::new(model) })
    }

    /// Whether a sweep would reject so many swaps that rejection-free events, at O(n) each, win.
    fn is_peaked(&self) -> bool {
        let Ok(mut cursor) = self.model.cursor(self.model.optimum().to_vec()) else { return true };
        let swaps = (0..self.model.space().generators()).map(Move::forward);
        swaps.map(|swap| Balance::Metropolis.rate(cursor.log_ratio(swap))).sum::<f64>()
            < 0.25 * self.model.size() as f64
    }

    fn pair_name(&self, (row, column): (usize, usize)) -> String {
        format!("{}:{}", name_of(&self.row_names, row), name_of(&self.column_names, column))
    }
}

fn name_of(names: &Option<Vec<String>>, index: usize) -> String {
    names.as_ref().and_then(|names| names.get(index)).cloned().unwrap_or_else(|| index.to_string())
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
        if self.connectivity == Connectivity::Unknown {
            description += &format!(", so {}", self.connectivity);
        }
        let size = self.model.size() as f64;
        let costs = Costs::new(100.0 + 50.0 * size, 15.0, 2.0 * size);
        let mut profile = Profile::new(description, &["log_density", "distance"], costs);
        profile.marginals = self.pairs.iter().map(|&pair| self.pair_name(pair)).collect();
        (profile.sampler, profile.balance) = match self.is_peaked() {
            true => (Sampler::Tabu, Balance::Barker),
            false => (Sampler::Sweep, Balance::Metropolis),
        };
        profile.two_values = Some([0.0, 1.0]);
        profile.support = match self.connectivity {
            Connectivity::Split { .. } => Support::Split("swaps do not join all matchings".into()),
            _ => Support::Known,
        };
        profile.warnings.clone_from(&self.notes);
        if matches!(self.connectivity, Connectivity::Single | Connectivity::Split { .. }) {
            profile.warnings.push(self.connectivity.to_string());
        }
        profile
    }

    fn variables(&self) -> Vec<String> {
        (0..self.model.size()).map(|row| name_of(&self.row_names, row)).collect()
    }

    fn picture(&self, run: &Run) -> Option<(Figure, String)> {
        let size = self.model.size();
        let place = |pair: &Estimate, key: &str| Some(pair.details.get(key)?.as_u64()? as usize);
        let pairs = run
            .summary
            .marginals
            .iter()
            .filter_map(|pair| Some((place(pair, "row")?, place(pair, "column")?, pair.mean)));
        let panel = Panel::new("Probability of each pair", "column, from 0", "row, from 0");
        let (panel, caption) = if size <= MOST_ROWS_IN_CELLS {
            let mut cells = vec![0.0; size * size];
            for (row, column, mean) in pairs.filter(|&(row, column, _)| row.max(column) < size) {
                cells[row * size + column] = mean;
            }
            (panel.cells(size, size, cells), "Probabilities below 0.01 show as 0.")
        } else {
            // A quarter of the full area keeps neighbouring rows apart.
            let points: Vec<_> = pairs
                .map(|(row, column, mean)| ((column as f64, row as f64), mean / 4.0))
                .collect();
            (
                pictures::bubbles(panel, &Series::new("", 1), &points),
                "Areas follow the probabilities, and those below 0.01 are left out.",
            )
        };
        Some((Figure::new(1, vec![panel.equal_axes()]), caption.into()))
    }

    #[inline]
    fn statistics(&self, cursor: &MatchingCursor<'_>, out: &mut [f64]) {
        out.copy_from_slice(&[cursor.log_density(), cursor.distance() as f64]);
    }

    fn marginals(&self, cursor: &mut MatchingCursor<'_>, out: &mut [f64]) {
        for (value, &(row, column)) in out.iter_mut().zip(&self.pairs) {
            *value = f64::from(cursor.state()[row] == column);
        }
    }

    fn complete(&self, run: &mut Run, _monitors: Vec<Estimate>) -> Result<(), Error> {
        let summary = &mut run.summary;
        for (estimate, &(row, column)) in summary.marginals.iter_mut().zip(&self.pairs) {
            estimate.details.extend([("row".into(), row.into()), ("column".into(), column.into())]);
        }
        let watched: f64 = summary.marginals.iter().map(|estimate| estimate.mean).sum();
        let coverage = watched / self.model.size() as f64;
        if coverage < LEAST_COVERAGE {
            summary.warnings.push(format!(
                "the watched pairs hold {:.0}% of the probability, so likely pairs may be missing",
                100.0 * coverage
            ));
        }
        summary.marginals.retain(|estimate| estimate.mean >= LIKELY);
        let mut likeliest: Vec<&Estimate> = summary.marginals.iter().collect();
        likeliest.sort_by(|a, b| b.mean.total_cmp(&a.mean));
        likeliest.truncate(PRINTED_PAIRS);
        if !likeliest.is_empty() {
            summary.tables.push(Table::of_estimates("Likeliest pairs", likeliest));
        }

        let optimum = self.model.optimum().to_vec();
        let optimum =
            serde_json::json!({"log_density": self.objective(&optimum), "state": optimum});
        summary.details.insert("optimum".into(), optimum);
        summary.details.insert("watched_share".into(), coverage.into());
        if matches!(self.connectivity, Connectivity::Split { .. }) && !summary.plan.tempered {
            summary.converged = false;
            summary.verdict = "Not converged: swaps do not join all matchings, so no run is long \
                               enough.\nTry --temper, or small positive weights in place of the zeros."
                .into();
        }
        Ok(())
    }
}
