//! The chosen columns of a matrix that is mostly negligible, kept in tiles of neighbouring items.

use skewjump_core::{LANES, Lanes};

use super::rows::Row;

/// Below rounding, for a matrix whose diagonal is 1.
const NEGLIGIBLE: f64 = 1e-17;

/// The tiles of one column that hold anything, each with its index.
type Column = (Vec<usize>, Vec<Lanes<f64>>);

#[derive(Clone, Debug)]
pub(super) struct Tiles {
    /// By place. Those past the last chosen item are spare.
    columns: Vec<Column>,
    sums: Vec<Lanes<f64>>,
    entries: Vec<f64>,
    /// A column on its way in, or the latest combination, by item.
    pub row: Row,
}

/// The share of a column's tiles that have to be kept, when items are taken in this order.
pub(crate) fn kept_share(column: &[f64], order: &[usize]) -> f64 {
    kept_tiles(column, order).count() as f64 / order.len().div_ceil(LANES) as f64
}

fn kept_tiles(column: &[f64], order: &[usize]) -> impl Iterator<Item = (usize, Lanes<f64>)> {
    order.chunks(LANES).enumerate().filter_map(|(index, items)| {
        let mut tile = Lanes::<f64>::default();
        tile.0.iter_mut().zip(items).for_each(|(value, &item)| *value = column[item]);
        tile.0.iter().any(|value| value.abs() > NEGLIGIBLE).then_some((index, tile))
    })
}

impl Tiles {
    pub fn new(items: usize) -> Self {
        let sums = vec![Lanes::default(); items.div_ceil(LANES)];
        Self { columns: Vec::new(), sums, entries: Vec::new(), row: Row::zeros(items) }
    }

    /// Keeps `row` as the column at this place.
    pub fn store(&mut self, place: usize, order: &[usize]) {
        self.columns.resize_with(self.columns.len().max(place + 1), Column::default);
        let column = &mut self.columns[place];
        column.0.clear();
        column.1.clear();
        column.extend(kept_tiles(&self.row, order));
    }

    /// The entries of `row` for these items.
    pub fn entries(&mut self, items: &[usize]) -> &[f64] {
        self.entries.clear();
        self.entries.extend(items.iter().map(|&item| self.row[item]));
        &self.entries
    }

    pub fn discard(&mut self, place: usize) {
        self.columns[place..].rotate_left(1);
    }

    /// Sets `row` to the sum of the first columns, each times its weight.
    #[inline(always)]
    pub fn combine(&mut self, weights: &[f64], order: &[usize]) {
        self.sums.fill(Lanes::default());
        for ((indices, tiles), &weight) in self.columns.iter().zip(weights) {
            if weight.abs() > NEGLIGIBLE {
                for (&index, tile) in indices.iter().zip(tiles) {
                    let mut sum = self.sums[index].0;
                    sum.iter_mut().zip(tile.0).for_each(|(sum, value)| *sum += weight * value);
                    self.sums[index].0 = sum;
                }
            }
        }
        for (items, sum) in order.chunks(LANES).zip(&self.sums) {
            items.iter().zip(sum.0).for_each(|(&item, value)| self.row[item] = value);
        }
    }
}
