use skewjump_core::groups::Move;
use skewjump_core::{Choices, Cursor, Updated};

use super::PartialMatching;
use crate::matching::pinned;
use crate::matching::seating::Seating;

/// From this many rows on, an update begins at the row after the one where the last of its sort ended, which reads the
/// memory in order. With fewer rows it begins at a random one, so that the exact checker can follow.
const LEAST_ROWS_IN_TURN: usize = 16;

/// A state of a [`PartialMatching`], with the log weight of each of its pairs.
#[derive(Clone, Debug)]
pub struct PartialMatchingCursor<'a> {
    model: &'a PartialMatching,
    seating: Seating<'a>,
    /// The row at which the next cycle begins, and the row of the next redraw. `None` means a random row.
    next_rows: [Option<usize>; 2],
    weights: Vec<f64>,
}

impl<'a> PartialMatchingCursor<'a> {
    pub(super) fn new(model: &'a PartialMatching, columns: Vec<usize>, held: Vec<f64>) -> Self {
        let pairs = &model.cycles.pairs;
        let mut seating = Seating::new(&model.optimum.columns, columns, held, pairs.columns);
        seating.pin = pinned::pin(pairs);
        Self { model, seating, next_rows: [None; 2], weights: Vec::new() }
    }

    /// The number of rows whose column is not the one in [`PartialMatching::optimum`]. Where the
    /// columns are fewer and must all be matched, it counts those.
    pub fn distance(&self) -> usize {
        self.seating.distance
    }
}

impl Cursor for PartialMatchingCursor<'_> {
    type State = Vec<usize>;

    fn state(&self) -> &Vec<usize> {
        if self.model.is_transposed { &self.seating.holders } else { &self.seating.columns }
    }

    fn log_density(&self) -> f64 {
        self.seating.log_density
    }

    fn log_ratio(&mut self, _step: Move) -> f64 {
        f64::NEG_INFINITY
    }

    fn apply(&mut self, _step: Move) {}

    fn log_reference(&self) -> f64 {
        self.seating.log_reference()
    }

    #[inline]
    fn update(
        &mut self,
        kind: usize,
        power: f64,
        choices: &mut impl Choices,
        _applied: &mut Vec<Move>,
    ) -> Updated {
        let (cycles, rows) = (&self.model.cycles, self.seating.columns.len());
        let redraws = self.model.redraws.as_ref().filter(|_| kind == cycles.kinds.len());
        let next = &mut self.next_rows[usize::from(redraws.is_some())];
        let (mut row, seating) = (next.unwrap_or_else(|| choices.uniform(rows)), &mut self.seating);
        let (changed, cost) = match redraws {
            Some((redraws, _)) => {
                redraws.step((&cycles.pairs, row), (seating, &mut self.weights), power, choices)
            }
            None => seating.cycle_from(cycles, (kind, &mut row), power, choices),
        };
        if rows >= LEAST_ROWS_IN_TURN {
            *next = Some(if row + 1 == rows { 0 } else { row + 1 });
        }
        Updated::new(changed > 0).costing(cost)
    }
}
