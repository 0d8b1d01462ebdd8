//! The pairs that a matching's run watches, and what it says of them.

use serde_json::Value;
use skewjump_models::matching::PartialMatching;

use crate::chart::{Panel, Series};
use crate::targets::plots;
use crate::{Estimate, Picture, Profile, Summary, Table};

/// Small problems have every pair watched; large ones a fixed number in each row, and all
/// others that may be likely.
const WATCHED_PAIRS: usize = 4096;
const LEAST_WATCHED_PER_ROW: usize = 16;
const LIKELY: f64 = 0.01;
const MOST_ROWS_IN_CELLS: usize = 64;
/// Of more rows than this, only the first have their links printed.
const MOST_PRINTED_ROWS: usize = 40;
/// A pair is watched if a rough estimate gives it this probability.
pub(super) const WORTH_WATCHING: f64 = 0.4 * LIKELY;
/// What a row that stays alone is paired with.
pub(super) const NONE: &str = "none";

pub(super) fn watched_per_row(rows: usize) -> usize {
    (WATCHED_PAIRS / rows).max(LEAST_WATCHED_PER_ROW)
}

#[derive(Clone, Debug)]
pub(super) struct Watched {
    pub rows: usize,
    pub columns: usize,
    /// Those that are absent are numbered.
    pub row_names: Vec<String>,
    pub column_names: Vec<String>,
    pub pairs: Vec<(usize, usize)>,
    /// How many of those are the run's marginals, which identify its checkpoint. The rest are
    /// monitors, since a rough estimate chose them and a later release may choose others.
    marginals: usize,
}

impl Watched {
    /// `pairs` is in order.
    pub fn new(
        (rows, columns): (usize, usize),
        mut pairs: Vec<(usize, usize)>,
        mut likely: Vec<(usize, usize)>,
    ) -> Self {
        let marginals = pairs.len();
        likely.retain(|pair| pairs.binary_search(pair).is_err());
        likely.sort_unstable();
        pairs.append(&mut likely);
        Self { rows, columns, row_names: Vec::new(), column_names: Vec::new(), pairs, marginals }
    }

    pub fn variables(&self) -> Vec<String> {
        (0..self.rows).map(|row| name_of(&self.row_names, row)).collect()
    }

    pub fn name_in(&self, profile: &mut Profile) {
        let name = |&(row, column): &(usize, usize)| {
            format!("{}:{}", name_of(&self.row_names, row), name_of(&self.column_names, column))
        };
        profile.marginals = self.pairs.iter().map(name).collect();
        profile.monitors = profile.marginals.split_off(self.marginals);
    }

    pub fn read(&self, state: &[usize], out: &mut [f64]) {
        for (value, &(row, column)) in out.iter_mut().zip(&self.pairs) {
            *value = f64::from(state[row] == column);
        }
    }

    /// Keeps the likely pairs, and adds the optimum with its log density.
    pub fn complete(
        &self,
        summary: &mut Summary,
        monitors: Vec<Estimate>,
        (optimum, log_density): (Vec<i64>, f64),
    ) {
        let mut found: Vec<_> =
            self.pairs.iter().zip(summary.marginals.drain(..).chain(monitors)).collect();
        let coverage =
            found.iter().map(|(_, estimate)| estimate.mean).sum::<f64>() / self.rows as f64;
        found.retain(|(_, estimate)| is_reported(estimate));
        found.sort_by_key(|&(pair, _)| pair);
        let describe = |(&(row, column), mut estimate): (&(usize, usize), Estimate)| {
            let column =
                Value::from(Some(column).filter(|&column| column != PartialMatching::ALONE));
            let mut details = serde_json::Map::with_capacity(estimate.details.len() + 2);
            details.append(&mut estimate.details);
            details.extend([("row".into(), row.into()), ("column".into(), column)]);
            estimate.details = details;
            estimate
        };
        summary.marginals = found.into_iter().map(describe).collect();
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
        (!pairs.is_empty()).then(|| Table::of_estimates(&title, links.take(MOST_PRINTED_ROWS)))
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
            let points: Vec<_> = pairs
                .map(|(row, column, mean)| ((column as f64, row as f64), mean / 4.0))
                .collect();
            (
                plots::bubbles(panel, &Series::new("", 1), &points),
                "Areas follow the probabilities, and those below 0.01 are left out.",
            )
        };
        Picture::of_panels(1, vec![panel.equal_axes()], caption)
    }
}

/// Among many thousands of pairs, some that are twice as likely as the limit read below it by chance.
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
