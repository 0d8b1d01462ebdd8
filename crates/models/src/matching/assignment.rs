//! The optimal assignment by shortest augmenting paths, and random assignments by any such paths.

use ndarray::Array2;
use skewjump_core::rand::Rng;
use skewjump_core::rand::seq::SliceRandom;
use skewjump_core::{Error, ErrorKind, vectorized};

use super::pairs::ALONE;

/// The most rows or columns that a message lists.
const MOST_LISTED: usize = 12;

/// The heaviest matching, with the prices that prove it so.
#[derive(Clone, Debug)]
pub(super) struct Optimum {
    pub columns: Vec<usize>,
    /// A price for each column. Each row's optimal column maximises its log weight minus the price.
    pub prices: Vec<f64>,
}

/// A matching of some of the rows.
struct Partial {
    columns: Vec<usize>,
    rows: Vec<usize>,
    /// The row from which the current search reached each column.
    reached_from: Vec<usize>,
}

impl Partial {
    fn new(size: usize) -> Self {
        let none = vec![ALONE; size];
        Self { columns: none.clone(), rows: none.clone(), reached_from: none }
    }

    /// Shifts every row along the path that ends at a free column.
    fn augment(&mut self, mut column: usize) {
        while column != ALONE {
            let row = self.reached_from[column];
            self.rows[column] = row;
            column = std::mem::replace(&mut self.columns[row], column);
        }
    }
}

fn row_of(log_weights: &Array2<f64>, row: usize) -> &[f64] {
    skewjump_core::deadline::check();
    log_weights.row(row).to_slice().expect("the weights are stored by rows")
}

/// Adds one row at a time by Dijkstra's search, in O(n³) at worst.
pub(super) fn optimum(log_weights: &Array2<f64>) -> Result<Optimum, Error> {
    let size = log_weights.nrows();
    let mut prices = vec![f64::NEG_INFINITY; size];
    for row in 0..size {
        let weights = row_of(log_weights, row);
        prices.iter_mut().zip(weights).for_each(|(price, &weight)| *price = price.max(weight));
    }
    prices.iter_mut().filter(|price| price.is_infinite()).for_each(|price| *price = 0.0);

    let mut partial = Partial::new(size);
    let mut free: Vec<usize> = (0..size).collect();
    let mut distances = vec![0.0; size];
    // A settled column's price is set aside and made infinite, which takes it out of the search.
    let mut settled: Vec<(usize, f64)> = Vec::new();
    for root in 0..size {
        distances.fill(f64::INFINITY);
        let (mut row, mut base) = (root, 0.0);
        let (end, length) = loop {
            let costs = (row_of(log_weights, row), &prices[..]);
            let nearest = relax(row, base, costs, &mut distances, &mut partial.reached_from);
            if nearest == f64::INFINITY {
                let columns: Vec<usize> = settled.iter().map(|&(column, _)| column).collect();
                let rows = columns.iter().map(|&column| partial.rows[column]).chain([root]);
                let cause = Shortage { rows: rows.collect(), columns }
                    .describe([("row", &[]), ("column", &[])]);
                return Err(ErrorKind::Impossible
                    .because(format!("the weights have no perfect matching: {cause}")));
            }
            // Preferring a free column keeps tied weights from costing the worst case.
            if let Some(place) = free.iter().position(|&column| distances[column] == nearest) {
                break (free.swap_remove(place), nearest);
            }
            let column = distances.iter().position(|&distance| distance == nearest);
            let column = column.expect("the least distance is one of the distances");
            row = partial.rows[column];
            base = nearest - (prices[column] - log_weights[[row, column]]);
            settled.push((column, prices[column] - nearest));
            (prices[column], distances[column]) = (f64::INFINITY, f64::INFINITY);
        };
        settled.drain(..).for_each(|(column, price)| prices[column] = price + length);
        partial.augment(end);
    }
    Ok(Optimum { columns: partial.columns, prices })
}

/// Shortens the distances that are shorter through this row, and gives the least of all.
fn relax(
    row: usize,
    base: f64,
    (weights, prices): (&[f64], &[f64]),
    distances: &mut [f64],
    reached_from: &mut [usize],
) -> f64 {
    let lesser = |a: f64, b: f64| if b < a { b } else { a };
    let mut least = [f64::INFINITY; 16];
    vectorized(
        #[inline(always)]
        || {
            let columns = distances.iter_mut().zip(reached_from).zip(weights.iter().zip(prices));
            for ((distance, from), (weight, price)) in columns {
                let through = base + (price - weight);
                *from = std::hint::select_unpredictable(through < *distance, row, *from);
                *distance = lesser(*distance, through);
            }
            for chunk in distances.chunks_exact(least.len()) {
                least.iter_mut().zip(chunk).for_each(|(lane, &next)| *lane = lesser(*lane, next));
            }
        },
    );
    let rest = distances.chunks_exact(least.len()).remainder();
    least.iter().chain(rest).copied().fold(f64::INFINITY, lesser)
}

/// Rows that break Hall's condition, which a search has found if it runs out of columns.
#[derive(Debug)]
pub(super) struct Shortage {
    pub rows: Vec<usize>,
    pub columns: Vec<usize>,
}

impl Shortage {
    /// Explains the shortage. `sides` holds the word for a row with the rows' names, if any, then those for columns.
    pub fn describe(mut self, sides: [(&str, &[String]); 2]) -> String {
        self.rows.sort_unstable();
        self.columns.sort_unstable();
        let [(row, row_names), (column, column_names)] = sides;
        let (rows, columns) = (listed(&self.rows, row_names), listed(&self.columns, column_names));
        let is_named = !row_names.is_empty() && !column_names.is_empty();
        let counting = if is_named { "" } else { "counting from 0, " };
        match self.columns.len() {
            0 => format!("{counting}{row} {rows} has weight zero in every {column}"),
            count => format!(
                "{counting}the {} {row}s {rows} have weight in only {count} {column}{}: {columns}",
                self.rows.len(),
                if count == 1 { "" } else { "s" },
            ),
        }
    }
}

/// Spells rows or columns for a message, by name or else by number, and cuts a long list short.
pub(super) fn listed(indices: &[usize], names: &[String]) -> String {
    let name =
        |&index: &usize| names.get(index).map_or(index.to_string(), |name| format!("`{name}`"));
    let shown: Vec<_> = indices.iter().take(MOST_LISTED).map(name).collect();
    format!("{}{}", shown.join(", "), if indices.len() > MOST_LISTED { ", …" } else { "" })
}

/// A random allowed matching, of weights that have one. Any can come up, and relabelling the
/// columns only relabels the law.
pub(super) fn random(log_weights: &Array2<f64>, rng: &mut impl Rng) -> Vec<usize> {
    let size = log_weights.nrows();
    let mut partial = Partial::new(size);
    let mut roots: Vec<usize> = (0..size).collect();
    roots.shuffle(rng);
    for root in roots {
        let mut unseen: Vec<usize> = (0..size).collect();
        unseen.shuffle(rng);
        let (mut waiting, mut end) = (vec![root], None);
        while end.is_none() {
            let row = waiting.pop().expect("a perfect matching exists");
            let weights = row_of(log_weights, row);
            for column in unseen.extract_if(.., |column| weights[*column].is_finite()) {
                partial.reached_from[column] = row;
                if partial.rows[column] == ALONE {
                    end = Some(column);
                    break;
                }
                waiting.push(partial.rows[column]);
            }
        }
        end.into_iter().for_each(|column| partial.augment(column));
    }
    partial.columns
}
