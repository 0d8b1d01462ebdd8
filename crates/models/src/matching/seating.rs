//! One chain's matching, seen from both sides: the column of each row, and the row that holds each column.

use super::pairs::{ALONE, holders};
use crate::odds::Odds;

/// The log density is summed afresh once its rounding could reach this many times its last digit.
const MOST_ROUNDING: f64 = 1e4;

#[derive(Clone, Debug, Default)]
pub(super) struct Seating<'a> {
    pub optimum: &'a [usize],
    pub columns: Vec<usize>,
    pub holders: Vec<usize>,
    /// The log weight of each row's pair.
    pub held: Vec<f64>,
    pub log_density: f64,
    /// The summed sizes of the values that `log_density` has passed through since it was exact.
    rounding: f64,
    /// The number of rows that differ from the optimum.
    pub distance: usize,
    /// The log of the tempering reference's factor for each row that differs from the optimum.
    pub pin: f64,
    /// The last cycle's rows, each with the place of the pair that it drew.
    pub trail: Vec<[u32; 2]>,
    pub odds: Odds,
}

impl<'a> Seating<'a> {
    pub fn new(optimum: &'a [usize], columns: Vec<usize>, held: Vec<f64>, width: usize) -> Self {
        Self {
            optimum,
            holders: holders(&columns, width),
            log_density: held.iter().sum(),
            distance: columns.iter().zip(optimum).filter(|(a, b)| a != b).count(),
            columns,
            held,
            ..Self::default()
        }
    }

    /// Gives a row a column. The caller sets the column's holder, and then calls [`Seating::bound_rounding`].
    #[inline]
    pub fn assign(&mut self, row: usize, column: usize, log_weight: f64) {
        self.distance += usize::from(column != self.optimum[row]);
        self.distance -= usize::from(self.columns[row] != self.optimum[row]);
        self.rounding += self.log_density.abs() + log_weight.abs();
        self.log_density += log_weight - self.held[row];
        (self.columns[row], self.held[row]) = (column, log_weight);
    }

    #[inline]
    pub fn bound_rounding(&mut self) {
        let allowed = MOST_ROUNDING.max(self.held.len() as f64);
        if self.rounding > allowed * (1.0 + self.log_density.abs()) {
            (self.log_density, self.rounding) = (self.held.iter().sum(), 0.0);
        }
    }

    #[inline]
    pub fn log_reference(&self) -> f64 {
        self.pin * self.distance as f64
    }

    /// The log of the reference's factor for one pair.
    #[inline]
    pub fn log_reference_of(&self, row: usize, column: usize) -> f64 {
        if column == self.optimum[row] { 0.0 } else { self.pin }
    }

    /// The rows that the last cycle unseated, in turn.
    pub fn trail(&self) -> impl Iterator<Item = usize> + Clone {
        self.trail.iter().map(|&[row, _]| row as usize)
    }

    /// Makes `row` the holder of a column, and returns the row that held it.
    #[inline]
    pub fn seat(&mut self, column: usize, row: usize) -> usize {
        self.holders.get_mut(column).map_or(ALONE, |holder| std::mem::replace(holder, row))
    }
}
