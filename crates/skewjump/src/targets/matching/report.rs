//! What both matching targets share: the names and notes of the input, the pairs that a run watches, and the profile,
//! marginals, results and picture that follow from those.

use serde_json::Value;
use skewjump_models::matching::PartialMatching;

use crate::chart::{Panel, Series};
use crate::hints::{FirstPlan, Support};
use crate::targets::plots;
use crate::{Costs, Estimate, Picture, Profile, Summary, Table};

/// The number of watched pairs that the rows share evenly. A problem with no more has all its pairs watched.
const WATCHED_PAIRS: usize = 4096;
/// However many rows there are, each has this many of its most promising pairs watched.
const LEAST_WATCHED_PER_ROW: usize = 16;
/// Pairs of at least this probability are reported.
const LIKELY: f64 = 0.01;
/// With more rows or columns than this, the picture has dots in place of a grid of cells.
const MOST_ROWS_IN_CELLS: usize = 64;
/// The most rows whose likeliest link is printed.
const MOST_PRINTED_ROWS: usize = 40;
/// A pair is watched if a rough estimate gives it this probability.
pub(super) const WORTH_WATCHING: f64 = 0.4 * LIKELY;
/// What a row that stays alone is paired with.
pub(super) const NONE: &str = "none";

pub(super) fn watched_per_row(rows: usize) -> usize {
    (WATCHED_PAIRS / rows).max(LEAST_WATCHED_PER_ROW)
}

#[derive(Clone, Debug)]
pub(super) struct Report {
    rows: usize,
    columns: usize,
    /// The names of the rows and of the columns. Where a list is empty, numbers from 0 stand in.
    names: [Vec<String>; 2],
    /// What the reader assumed about the input.
    pub notes: Vec<String>,
    /// The watched pairs of row and column.
    pub pairs: Vec<(usize, usize)>,
    /// How many of the first pairs are the run's marginals, which identify its checkpoint. The rest are
    /// monitors, since a rough estimate chose them and a later release may choose others.
    marginals: usize,
}

impl Report {
    /// Watches `pairs`, which must be sorted, as marginals, and any other `likely` pairs as monitors.
    pub fn new(
        rows: usize,
        columns: usize,
        mut pairs: Vec<(usize, usize)>,
        mut likely: Vec<(usize, usize)>,
    ) -> Self {
        let marginals = pairs.len();
        likely.retain(|pair| pairs.binary_search(pair).is_err());
        likely.sort_unstable();
        pairs.append(&mut likely);
        Self { rows, columns, names: Default::default(), notes: Vec::new(), pairs, marginals }
    }

    pub fn named(self, names: [Vec<String>; 2], notes: Vec<String>) -> Self {
        Self { names, notes, ..self }
    }

    pub fn variables(&self) -> Vec<String> {
        let [row_names, _] = &self.names;
        (0..self.rows).map(|row| name_of(row_names, row)).collect()
    }

    pub fn profile(
        &self,
        description: String,
        costs: Costs,
        first_plan: FirstPlan,
        measuring_share: f64,
    ) -> Profile {
        let [row_names, column_names] = &self.names;
        let name = |&(row, column): &(usize, usize)| {
            format!("{}:{}", name_of(row_names, row), name_of(column_names, column))
        };
        let mut profile = Profile::new(description, &["log_density", "distance"], costs);
        profile.marginals = self.pairs.iter().map(name).collect();
        profile.monitors = profile.marginals.split_off(self.marginals);
        profile.warnings.clone_from(&self.notes);
        (profile.two_values, profile.hints.support) = (Some([0.0, 1.0]), Support::Known);
        (profile.hints.first_plan, profile.hints.measuring_share) = (first_plan, measuring_share);
        profile
    }

    /// Writes 1 for each watched pair that is matched in this state, and 0 for the others.
    pub fn read(&self, state: &[usize], out: &mut [f64]) {
        for (value, &(row, column)) in out.iter_mut().zip(&self.pairs) {
            *value = f64::from(state[row] == column);
        }
    }

    /// Keeps the likely pairs as the summary's marginals, and adds the optimum with its log density.
    pub fn complete(
        &self,
        summary: &mut Summary,
        monitors: Vec<Estimate>,
        optimum: Vec<i64>,
        log_density: f64,
    ) {
        let mut pairs: Vec<_> =
            self.pairs.iter().zip(summary.marginals.drain(..).chain(monitors)).collect();
        let coverage =
            pairs.iter().map(|(_, estimate)| estimate.mean).sum::<f64>() / self.rows as f64;
        pairs.retain(|(_, estimate)| is_reported(estimate));
        pairs.sort_by_key(|&(pair, _)| pair);
        let describe = |(&(row, column), mut estimate): (&(usize, usize), Estimate)| {
            let column =
                Value::from(Some(column).filter(|&column| column != PartialMatching::ALONE));
            let mut details = serde_json::Map::with_capacity(estimate.details.len() + 2);
            details.append(&mut estimate.details);
            details.extend([("row".into(), row.into()), ("column".into(), column)]);
            estimate.details = details;
            estimate
        };
        summary.marginals = pairs.into_iter().map(describe).collect();
        summary.findings.extend(self.links(&summary.marginals));
        let optimum = serde_json::json!({"log_density": log_density, "state": optimum});
        summary.details.insert("optimum".into(), optimum);
        summary.details.insert("watched_share".into(), coverage.into());
    }

    /// Each row's likeliest pair, from pairs that are sorted by row.
    fn links(&self, pairs: &[Estimate]) -> Option<Table> {
        let rows = pairs.chunk_by(|a, b| a.details["row"] == b.details["row"]);
        let links = rows.filter_map(|row| row.iter().max_by(|a, b| a.mean.total_cmp(&b.mean)));
        let title = match self.rows {
            ..=MOST_PRINTED_ROWS => "The likeliest link of each row".to_owned(),
            _ => format!(
                "The likeliest links of the first {MOST_PRINTED_ROWS} rows; the JSON has all"
            ),
        };
        let mut table = Table::of_estimates(&title, links.take(MOST_PRINTED_ROWS));
        table.header.splice(..2, ["row:column", "probability"].map(String::from));
        table.note = "Each row is judged alone, so two may show the same column.".to_owned();
        (!pairs.is_empty()).then_some(table)
    }

    pub fn picture(&self, summary: &Summary) -> Picture {
        let Self { rows, columns, .. } = *self;
        let place = |pair: &Estimate, key: &str| Some(pair.details.get(key)?.as_u64()? as usize);
        let pairs = summary
            .marginals
            .iter()
            .filter_map(|pair| Some((place(pair, "row")?, place(pair, "column")?, pair.mean)));
        let panel = Panel::new("Probability of each pair", "column, from 0", "row, from 0");
        let (panel, caption) = if rows.max(columns) <= MOST_ROWS_IN_CELLS {
            let mut cells = vec![0.0; rows * columns];
            for (row, column, mean) in
                pairs.filter(|&(row, column, _)| row < rows && column < columns)
            {
                cells[row * columns + column] = mean;
            }
            (panel.cells(rows, columns, cells), "Probabilities below 0.01 show as 0.")
        } else {
            // A quarter of the full area keeps neighbouring rows apart.
            let dot = |(row, column, mean)| ((column as f64, row as f64), mean / 4.0);
            let dots = plots::bubbles(panel, &Series::new("", 1), &Vec::from_iter(pairs.map(dot)));
            (dots, "Areas follow the probabilities, and those below 0.01 are left out.")
        };
        Picture::of_panels(1, vec![panel.equal_axes()], caption)
    }
}

/// Whether a pair is likely. Among thousands of pairs, some of twice the limit are estimated below it by chance, so a
/// pair also counts if it is within five standard errors of that.
fn is_reported(pair: &Estimate) -> bool {
    pair.mean >= LIKELY || (pair.mean > 0.0 && pair.mean + 5.0 * pair.mcse >= 2.0 * LIKELY)
}

fn name_of(names: &[String], index: usize) -> String {
    match names.get(index) {
        Some(name) => name.clone(),
        None if index == PartialMatching::ALONE => NONE.to_owned(),
        None => index.to_string(),
    }
}
