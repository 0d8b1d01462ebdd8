use skewjump_core::groups::Move;
use skewjump_core::{Changed, Cursor, TableKind};

use super::Matching;

/// The log density is summed afresh once its rounding could reach this many times its last digit.
const MOST_ROUNDING: f64 = 1e4;

/// A matching with the log weight of each of its pairs.
#[derive(Clone, Debug)]
pub struct MatchingCursor<'a> {
    model: &'a Matching,
    columns: Vec<usize>,
    held: Vec<f64>,
    log_density: f64,
    /// The summed sizes of the values that `log_density` has passed through since it was exact.
    rounding: f64,
    distance: usize,
}

impl<'a> MatchingCursor<'a> {
    pub(super) fn new(model: &'a Matching, columns: Vec<usize>) -> Self {
        let held: Vec<f64> = model.pair_weights(&columns).collect();
        let distance = columns.iter().zip(model.optimum()).filter(|(a, b)| a != b).count();
        Self { model, log_density: held.iter().sum(), rounding: 0.0, columns, held, distance }
    }

    /// The number of rows whose column is not the one in [`Matching::optimum`].
    pub fn distance(&self) -> usize {
        self.distance
    }

    #[inline]
    fn swap_ratio(&self, first: usize, second: usize) -> f64 {
        let gain = |row: usize, other: usize| {
            self.model.log_weights[[row, self.columns[other]]] - self.held[row]
        };
        gain(first, second) + gain(second, first)
    }

    #[inline]
    fn assign(&mut self, row: usize, column: usize) {
        let (best, weight) = (self.model.optimum()[row], self.model.log_weights[[row, column]]);
        self.distance += usize::from(column != best);
        self.distance -= usize::from(self.columns[row] != best);
        self.rounding += self.log_density.abs() + weight.abs();
        self.log_density += weight - self.held[row];
        (self.columns[row], self.held[row]) = (column, weight);
    }
}

impl Cursor for MatchingCursor<'_> {
    type State = Vec<usize>;

    fn state(&self) -> &Vec<usize> {
        &self.columns
    }

    fn log_density(&self) -> f64 {
        self.log_density
    }

    #[inline]
    fn log_ratio(&mut self, step: Move) -> f64 {
        let (first, second) = self.model.space.places(step.generator);
        self.swap_ratio(first, second)
    }

    #[inline]
    fn apply(&mut self, step: Move) {
        let (first, second) = self.model.space.places(step.generator);
        let given_up = self.columns[first];
        self.assign(first, self.columns[second]);
        self.assign(second, given_up);
        if self.rounding > MOST_ROUNDING * (1.0 + self.log_density.abs()) {
            (self.log_density, self.rounding) = (self.held.iter().sum(), 0.0);
        }
    }

    fn table_kind(&self) -> TableKind {
        TableKind::Sparse
    }

    fn changed(&mut self, step: Move, generators: &mut Vec<usize>) -> Changed {
        let space = &self.model.space;
        for row in <[usize; 2]>::from(space.places(step.generator)) {
            generators
                .extend((0..self.columns.len()).filter_map(|other| space.generator(row, other)));
        }
        Changed::Listed
    }
}
