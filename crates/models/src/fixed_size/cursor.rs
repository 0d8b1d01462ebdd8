use std::fmt;

use skewjump_core::groups::{Bits, Move, Space};
use skewjump_core::{Changed, Choices, Cursor, Model, TableKind, Updated};

use super::FixedSize;
use crate::exchange::{self, members, vacate};
use crate::odds::Odds;

/// A subset of a [`FixedSize`] model. It moves by flips of the model's own cursor.
pub struct FixedSizeCursor<'a, M: Model + 'a> {
    model: &'a FixedSize<M>,
    inner: M::Cursor<'a>,
    odds: Odds,
}

impl<'a, M: Model<Space = Bits>> FixedSizeCursor<'a, M> {
    pub(super) fn new(model: &'a FixedSize<M>, inner: M::Cursor<'a>) -> Self {
        Self { model, inner, odds: Odds::default() }
    }

    /// The cursor of the underlying model, whose subsets may have any size.
    pub fn inner(&self) -> &M::Cursor<'a> {
        &self.inner
    }

    /// For each item, its probability of holding a member's place given the other members, summed
    /// over the members. The mean of that is its probability of inclusion, with far less noise than
    /// the indicator has. It costs as much as a swap for each member.
    pub fn conditional_inclusion(&mut self, out: &mut [f64]) {
        exchange::inclusion(&mut self.inner, &mut self.odds, out);
    }

    /// The item that a generator removes and the one that it adds, unless it changes nothing.
    fn exchanged(&self, step: Move) -> Option<[usize; 2]> {
        let (first, second) = self.model.space.places(step.generator);
        match (self.state()[first], self.state()[second]) {
            (true, false) => Some([first, second]),
            (false, true) => Some([second, first]),
            _ => None,
        }
    }
}

impl<M: Model> Clone for FixedSizeCursor<'_, M> {
    fn clone(&self) -> Self {
        Self { model: self.model, inner: self.inner.clone(), odds: Odds::default() }
    }
}

impl<M: Model> fmt::Debug for FixedSizeCursor<'_, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("FixedSizeCursor").field(self.inner.state()).finish()
    }
}

impl<M: Model<Space = Bits>> Cursor for FixedSizeCursor<'_, M> {
    type State = Vec<bool>;

    fn state(&self) -> &Vec<bool> {
        self.inner.state()
    }

    fn log_density(&self) -> f64 {
        self.inner.log_density()
    }

    fn log_ratio(&mut self, step: Move) -> f64 {
        let Some([leaving, joining]) = self.exchanged(step) else { return 0.0 };
        let first = self.inner.log_ratio(Move::forward(leaving));
        if !vacate(&mut self.inner, leaving) {
            return first;
        }
        let second = self.inner.log_ratio(Move::forward(joining));
        self.inner.apply(Move::forward(leaving));
        first + second
    }

    fn log_ratios(&mut self, _inverse: bool, out: &mut [f64]) {
        out.fill(0.0);
        let Self { model, inner, odds } = self;
        let seconds = odds.logs(model.space.items());
        for member in members(inner.state()).into_iter().filter(|_| model.space.generators() > 0) {
            let first = inner.log_ratio(Move::forward(member));
            seconds.fill(0.0);
            if vacate(inner, member) {
                inner.log_ratios(false, seconds);
                inner.apply(Move::forward(member));
            }
            for item in (0..seconds.len()).filter(|&item| !inner.state()[item]) {
                if let Some(generator) = model.space.generator(member, item) {
                    out[generator] = first + seconds[item];
                }
            }
        }
    }

    fn apply(&mut self, step: Move) {
        let flips = self.exchanged(step).into_iter().flatten();
        flips.for_each(|item| self.inner.apply(Move::forward(item)));
    }

    fn update(
        &mut self,
        _kind: usize,
        power: f64,
        choices: &mut impl Choices,
        applied: &mut Vec<Move>,
    ) -> Updated {
        let space = &self.model.space;
        if self.model.swaps() {
            let swapped = exchange::swap(&mut self.inner, &mut self.odds, power, choices);
            applied.extend(swapped.and_then(|[a, b]| space.generator(a, b)).map(Move::forward));
            return Updated::new(swapped.is_some());
        }
        let listed = applied.len();
        let updated = self.inner.update(0, power, choices, applied);
        let flipped = applied.drain(listed..).map(|step| step.generator);
        let (joined, left): (Vec<_>, Vec<_>) = flipped.partition(|&item| self.state()[item]);
        let pairs = joined.into_iter().zip(left).filter_map(|(a, b)| space.generator(a, b));
        applied.extend(pairs.map(Move::forward));
        updated
    }

    fn table_kind(&self) -> TableKind {
        TableKind::Sparse
    }

    /// Most generators change nothing, and so cost next to nothing.
    fn changed(&mut self, step: Move, _generators: &mut Vec<usize>) -> Changed {
        if self.exchanged(step).is_some() { Changed::All } else { Changed::Listed }
    }
}
