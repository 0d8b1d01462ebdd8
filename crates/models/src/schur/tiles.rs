//! The chosen columns of a matrix that is mostly negligible, kept in tiles of neighbouring items.
//!
//! Combining columns is bound by memory. So a tile is kept as a sum of single-precision layers, each
//! the rounding error of the one before, and a layer is read only if its weight makes it matter.

use skewjump_core::{LANES, Lanes};

use super::rows::Row;

/// An entry up to this size is dropped: it is below the rounding of a matrix whose diagonal is 1.
const NEGLIGIBLE: f64 = 1e-17;

/// A term of a combination below this is left out. The entries' own errors are larger.
const NEGLIGIBLE_TERM: f64 = 1e-15;

/// The layers of one column's tiles.
#[derive(Clone, Debug, Default)]
struct Column {
    /// A label for each layer, in falling order of size.
    labels: Vec<Label>,
    layers: Vec<Lanes<f32>>,
}

#[derive(Clone, Copy, Debug)]
struct Label {
    tile: u32,
    /// The size of the layer's largest entry.
    size: f32,
}

#[derive(Clone, Debug)]
pub(super) struct Tiles {
    /// The column of the chosen item at each place. Columns past the last chosen item are spare.
    columns: Vec<Column>,
    sums: Vec<Lanes<f64>>,
    entries: Vec<f64>,
    unsorted: Vec<(Label, Lanes<f32>)>,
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
        let row = Row::zeros(items);
        Self { columns: Vec::new(), sums, entries: Vec::new(), unsorted: Vec::new(), row }
    }

    /// Keeps `row` as the column at this place.
    pub fn store(&mut self, place: usize, order: &[usize]) {
        self.columns.resize_with(self.columns.len().max(place + 1), Column::default);
        self.unsorted.clear();
        for (tile, mut rest) in kept_tiles(&self.row, order) {
            loop {
                let layer = Lanes(rest.0.map(|value| value as f32));
                let size = layer.0.iter().fold(0.0, |largest, value| value.abs().max(largest));
                if f64::from(size) <= NEGLIGIBLE {
                    break;
                }
                self.unsorted.push((Label { tile: tile as u32, size }, layer));
                rest.0.iter_mut().zip(layer.0).for_each(|(rest, kept)| *rest -= f64::from(kept));
            }
        }
        let Column { labels, layers } = &mut self.columns[place];
        self.unsorted.sort_by(|(first, _), (second, _)| second.size.total_cmp(&first.size));
        labels.clear();
        labels.extend(self.unsorted.iter().map(|&(label, _)| label));
        layers.clear();
        layers.extend(self.unsorted.iter().map(|&(_, layer)| layer));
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
        for (Column { labels, layers }, &weight) in self.columns.iter().zip(weights) {
            let least = (NEGLIGIBLE_TERM / weight.abs()) as f32;
            for (label, layer) in labels.iter().take_while(|label| label.size > least).zip(layers) {
                let mut sum = self.sums[label.tile as usize].0;
                for (sum, value) in sum.iter_mut().zip(layer.0) {
                    *sum += weight * f64::from(value);
                }
                self.sums[label.tile as usize].0 = sum;
            }
        }
        for (items, sum) in order.chunks(LANES).zip(&self.sums) {
            items.iter().zip(sum.0).for_each(|(&item, value)| self.row[item] = value);
        }
    }
}
