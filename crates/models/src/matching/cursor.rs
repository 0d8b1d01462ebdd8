use skewjump_core::groups::Move;
use skewjump_core::{Changed, Choices, Cursor, TableKind, Updated};

use super::Matching;
use super::seating::Seating;

/// A matching with the log weight of each of its pairs.
#[derive(Clone, Debug)]
pub struct MatchingCursor<'a> {
    model: &'a Matching,
    seating: Seating<'a>,
}

impl<'a> MatchingCursor<'a> {
    pub(super) fn new(model: &'a Matching, columns: Vec<usize>) -> Self {
        let held = model.pair_weights(&columns).collect();
        let mut seating = Seating::new(model.optimum(), columns, held, model.size());
        seating.pin = model.reference().pin();
        Self { model, seating }
    }

    /// The number of rows whose column is not the one in [`Matching::optimum`].
    pub fn distance(&self) -> usize {
        self.seating.distance
    }

    /// The sum of `gain(row, column)` over the two pairs that a swap makes.
    #[inline]
    fn gain_of_swap(&self, step: Move, gain: impl Fn(usize, usize) -> f64) -> f64 {
        let (first, second) = self.model.space.places(step.generator);
        gain(first, self.seating.columns[second]) + gain(second, self.seating.columns[first])
    }
}

impl Cursor for MatchingCursor<'_> {
    type State = Vec<usize>;

    fn state(&self) -> &Vec<usize> {
        &self.seating.columns
    }

    fn log_density(&self) -> f64 {
        self.seating.log_density
    }

    #[inline]
    fn log_ratio(&mut self, step: Move) -> f64 {
        let (weights, held) = (&self.model.log_weights, &self.seating.held);
        self.gain_of_swap(step, |row, column| weights[[row, column]] - held[row])
    }

    #[inline]
    fn apply(&mut self, step: Move) {
        let (first, second) = self.model.space.places(step.generator);
        let seating = &mut self.seating;
        for (row, column) in [(first, seating.columns[second]), (second, seating.columns[first])] {
            seating.assign(row, column, self.model.log_weights[[row, column]]);
            seating.holders[column] = row;
        }
        seating.bound_rounding();
    }

    #[inline]
    fn log_reference(&self) -> f64 {
        self.seating.log_reference()
    }

    #[inline]
    fn log_reference_ratio(&self, step: Move) -> f64 {
        let seating = &self.seating;
        if seating.pin == 0.0 {
            return 0.0;
        }
        self.gain_of_swap(step, |row, column| {
            seating.log_reference_of(row, column)
                - seating.log_reference_of(row, seating.columns[row])
        })
    }

    fn update(
        &mut self,
        kind: usize,
        power: f64,
        choices: &mut impl Choices,
        applied: &mut Vec<Move>,
    ) -> Updated {
        let Some(cycles) = self.model.cycles() else { return Updated::new(false) };
        let (changed, cost) = self.seating.cycle(cycles, kind, power, choices);
        if changed > 0 {
            // Each row hands the freed column on to the one that it unseats.
            let rows = self.seating.trail();
            let swaps = rows.clone().zip(rows.skip(1));
            let swaps = swaps.filter_map(|(row, next)| self.model.space.generator(row, next));
            applied.extend(swaps.map(Move::forward));
        }
        Updated::new(changed > 0).costing(cost)
    }

    fn table_kind(&self) -> TableKind {
        TableKind::Sparse
    }

    fn changed(&mut self, step: Move, generators: &mut Vec<usize>) -> Changed {
        let space = &self.model.space;
        for row in <[usize; 2]>::from(space.places(step.generator)) {
            generators
                .extend((0..self.model.size()).filter_map(|other| space.generator(row, other)));
        }
        Changed::Listed
    }
}
