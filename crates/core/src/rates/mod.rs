//! The rates of all moves, kept in step with a cursor.
//!
//! | Table | Used for | An event costs |
//! |---|---|---|
//! | `Dense` | moves that change most ratios | one vector pass, with block sums |
//! | `Single` | dense Ising models | that pass in single precision, fused with the update of the fields |
//! | `Classes` | moves that change few ratios, which take up to 32 values | O(changes), in lists by value |
//! | `Sparse` | other moves that change few ratios | O(changes × log n), in a sum tree of fan-out 8 |
//!
//! Every table rebuilds each sum from its terms, since sums kept by adding differences would drift. The coordinate
//! sampler and the sweep use no table, and ask the cursor for single ratios.

mod classes;
mod combine;
mod dense;
mod lookahead;
mod side;
mod sparse;
#[cfg(test)]
mod tests;

use skewjump_groups::Move;

use self::classes::ClassTable;
pub use self::combine::Combine;
use self::dense::DenseTable;
use self::lookahead::Lookahead;
pub use self::side::Side;
use self::sparse::SumTree;
use crate::formula::CHUNK;
use crate::vector::{Real, Width};
use crate::{Balance, Changed, Choices, Cursor, LANES, TableKind, Weights};

#[derive(Clone, Debug)]
enum Table {
    Dense(DenseTable<f64>),
    Single(DenseTable<f32>),
    Sparse(SumTree),
    Classes(ClassTable),
}

macro_rules! on_table {
    ($table:expr, $name:ident => $body:expr) => {
        match $table {
            Table::Dense($name) => $body,
            Table::Single($name) => $body,
            Table::Sparse($name) => $body,
            Table::Classes($name) => $body,
        }
    };
}

/// A weight for every generator, from which to draw the next move. The cursor chooses the
/// [kind of table](TableKind). Stepping allocates nothing once the buffers have grown to fit.
#[derive(Clone, Debug)]
pub struct Rates {
    balance: Balance,
    combine: Combine,
    width: Width,
    table: Table,
    generators: usize,
    /// Each generator's side as ±1, padded with zeros to whole lanes.
    sides: Vec<i8>,
    two_sided: bool,
    /// The rates of the generators, then of their inverses. Both lists are empty for involutions.
    directed: [Vec<f64>; 2],
    /// A factor for each generator's weight. Empty if all are 1.
    speeds: Vec<f64>,
    changed: Vec<usize>,
    scratch: Vec<f64>,
    lookahead: Lookahead,
}

impl Rates {
    /// The weights of a cursor's `generators` generators, all on [`Side::Up`].
    pub fn new(
        cursor: &mut impl Cursor,
        generators: usize,
        balance: Balance,
        combine: Combine,
    ) -> Self {
        let padded = generators.next_multiple_of(LANES);
        let table = match (cursor.table_kind(), combine) {
            (TableKind::Sparse, Combine::Involution) => Table::Classes(ClassTable::new(generators)),
            (TableKind::Sparse, _) => Table::Sparse(SumTree::new(generators)),
            (TableKind::DenseSingle, Combine::Involution) => Table::Single(DenseTable::new(padded)),
            _ => Table::Dense(DenseTable::new(padded)),
        };
        let directed = if combine == Combine::Involution { 0 } else { padded };
        let mut rates = Self {
            balance,
            combine,
            width: Width::best(),
            table,
            generators,
            sides: (0..padded).map(|slot| i8::from(slot < generators)).collect(),
            two_sided: false,
            directed: [vec![0.0; directed], vec![0.0; directed]],
            speeds: Vec::new(),
            changed: Vec::new(),
            scratch: vec![0.0; padded],
            lookahead: Lookahead::default(),
        };
        rates.recompute(cursor);
        rates
    }

    /// Multiplies each generator's weight by its speed. The [rates](Rates::rate) of its two moves are unchanged.
    pub fn set_speeds(&mut self, cursor: &mut impl Cursor, speeds: Vec<f64>) {
        if self.combine == Combine::Involution && !speeds.is_empty() {
            *self = Self::new(cursor, self.generators, self.balance.clone(), Combine::Max);
        }
        self.speeds = speeds;
        self.recompute(cursor);
    }

    /// The balancing function.
    pub fn balance(&self) -> &Balance {
        &self.balance
    }

    /// Puts every generator on the side that `side` gives it.
    pub fn set_sides(&mut self, cursor: &mut impl Cursor, mut side: impl FnMut(usize) -> Side) {
        self.two_sided = true;
        for (generator, sign) in self.sides[..self.generators].iter_mut().enumerate() {
            *sign = side(generator).sign();
        }
        self.recompute(cursor);
    }

    /// Sends the generator of each of these moves, which the cursor has made, to the other side.
    pub fn switch_sides(&mut self, cursor: &mut impl Cursor, applied: &[Move]) {
        self.two_sided = true;
        applied.iter().for_each(|step| self.sides[step.generator] *= -1);
        self.recompute(cursor);
    }

    /// The side of each generator.
    pub fn sides(&self) -> impl ExactSizeIterator<Item = Side> {
        self.sides[..self.generators].iter().map(|&sign| Side::up_if(sign > 0))
    }

    /// The total weight on a side.
    #[inline]
    pub fn total(&self, side: Side) -> f64 {
        on_table!(&self.table, table => table.total(side))
    }

    /// The weights on a side, for [`Choices::weighted`](crate::Choices::weighted).
    #[inline]
    pub fn weights(&self, side: Side) -> impl Weights {
        SideWeights { rates: self, side }
    }

    /// Draws a generator from a side, whose total must be positive.
    #[inline]
    pub fn choose(
        &mut self,
        side: Side,
        cursor: &impl Cursor,
        choices: &mut impl Choices,
    ) -> usize {
        if let Table::Classes(table) = &self.table
            && table.is_large()
            && let Some(rng) = choices.generator()
        {
            return self.lookahead.choose(table, (side, &self.sides), cursor, rng);
        }
        choices.weighted(&self.weights(side))
    }

    /// The rate of one move.
    #[inline]
    pub fn rate(&self, step: Move) -> f64 {
        match self.combine {
            Combine::Involution => self.signed(step.generator).abs(),
            _ => self.directed[usize::from(step.inverse)][step.generator],
        }
    }

    /// Moves the cursor and updates the weights that this changes.
    #[inline]
    pub fn apply(&mut self, cursor: &mut impl Cursor, step: Move) {
        match &mut self.table {
            Table::Dense(_) => cursor.apply(step),
            Table::Single(table) => {
                if let Some(update) = cursor.apply_deferring_row(step) {
                    let sides = (&self.sides[..], self.two_sided);
                    return table.fill_from_row(self.width, &self.balance, sides, update);
                }
            }
            Table::Sparse(_) | Table::Classes(_) => {
                cursor.apply(step);
                self.changed.clear();
                self.changed.push(step.generator);
                if cursor.changed(step, &mut self.changed) == Changed::Listed {
                    return self.recompute_changed(cursor);
                }
            }
        }
        self.recompute(cursor);
    }

    /// Like [`Rates::apply`], and sends the step's generator to the other side.
    #[inline]
    pub fn apply_and_switch_side(&mut self, cursor: &mut impl Cursor, step: Move) {
        self.sides[step.generator] *= -1;
        if !self.two_sided {
            self.two_sided = true;
            self.recompute(cursor);
        }
        self.apply(cursor, step);
    }

    /// Recomputes every weight, as is needed when the cursor changed by other means.
    pub fn recompute(&mut self, cursor: &mut impl Cursor) {
        if self.combine == Combine::Involution {
            self.scratch.resize(self.sides.len(), 0.0);
            cursor.log_ratios(false, &mut self.scratch[..self.generators]);
        } else {
            cursor.log_ratios(false, &mut self.directed[0][..self.generators]);
            cursor.log_ratios(true, &mut self.directed[1][..self.generators]);
        }
        self.fill();
    }

    /// Turns the log ratios that `recompute` gathered into weights.
    fn fill(&mut self) {
        let mut balance = Some(&self.balance);
        if self.combine != Combine::Involution {
            let used = self.generators.next_multiple_of(CHUNK);
            for rates in &mut self.directed {
                self.balance.rates_with(self.width, &mut rates[..used]);
            }
            self.scratch.resize(self.sides.len(), 0.0);
            let [forward, backward] = &self.directed;
            let slots = self.scratch.iter_mut().zip(forward).zip(backward);
            for ((weight, &forward), &backward) in slots {
                *weight = self.combine.weight(forward, backward);
            }
            self.scratch.iter_mut().zip(&self.speeds).for_each(|(weight, speed)| *weight *= speed);
            // The padding must stay a harmless log ratio for the next pass.
            self.directed.iter_mut().for_each(|rates| rates[self.generators..].fill(0.0));
            balance = None;
        }
        let sides = (&self.sides[..], self.two_sided);
        let (width, values) = (self.width, &mut self.scratch);
        match &mut self.table {
            Table::Dense(table) => table.fill(width, balance, sides, values),
            Table::Single(table) => table.fill(width, balance, sides, values),
            Table::Sparse(table) => table.fill(width, balance, sides, values),
            Table::Classes(table) => {
                if table.fill(&self.balance, &self.sides, values).is_none() {
                    self.table = Table::Sparse(SumTree::new(self.generators));
                    self.fill();
                }
            }
        }
    }

    #[inline]
    fn recompute_changed(&mut self, cursor: &mut impl Cursor) {
        if let Table::Classes(table) = &mut self.table {
            table.fetch(&self.changed, &self.sides);
            for &generator in &self.changed {
                let log_ratio = cursor.log_ratio(Move::forward(generator));
                if table.set(&self.balance, generator, log_ratio, self.sides[generator]).is_none() {
                    self.table = Table::Sparse(SumTree::new(self.generators));
                    return self.recompute(cursor);
                }
            }
            return table.sum();
        }
        let Table::Sparse(tree) = &mut self.table else { return };
        let count = self.changed.len();
        let ways = if self.combine == Combine::Involution { 1 } else { 2 };
        let slots = (ways * count).next_multiple_of(CHUNK);
        if self.scratch.len() < slots {
            self.scratch.resize(slots, 0.0);
        }
        let rates = &mut self.scratch[..slots];
        for (way, rates) in rates.chunks_mut(count).take(ways).enumerate() {
            for (rate, &generator) in rates.iter_mut().zip(&self.changed) {
                *rate = cursor.log_ratio(Move { generator, inverse: way == 1 });
            }
        }
        rates[ways * count..].fill(0.0);
        self.balance.rates_with(self.width, rates);
        for (slot, &generator) in self.changed.iter().enumerate() {
            let mut weight = rates[slot];
            if ways == 2 {
                self.directed[0][generator] = rates[slot];
                self.directed[1][generator] = rates[count + slot];
                weight = self.combine.weight(rates[slot], rates[count + slot])
                    * self.speeds.get(generator).unwrap_or(&1.0);
            }
            tree.set(generator, weight * f64::from(self.sides[generator]));
        }
        tree.sum_above(&mut self.changed, self.two_sided);
    }

    #[inline]
    fn signed(&self, generator: usize) -> f64 {
        on_table!(&self.table, table => table.signed(generator))
    }
}

struct SideWeights<'a> {
    rates: &'a Rates,
    side: Side,
}

impl Weights for SideWeights<'_> {
    fn count(&self) -> usize {
        self.rates.generators
    }

    fn weight(&self, generator: usize) -> f64 {
        self.side.share(self.rates.signed(generator))
    }

    #[inline]
    fn total(&self) -> f64 {
        self.rates.total(self.side)
    }

    #[inline]
    fn locate(&self, point: f64) -> usize {
        on_table!(&self.rates.table, table => table.locate(self.side, point))
    }
}

/// Sums N terms in pairs, so that the additions do not wait for each other. N must be a power of two.
#[inline(always)]
fn pairwise_sum<T: Real, const N: usize>(mut terms: [T; N]) -> T {
    let mut half = N / 2;
    while half > 0 {
        for index in 0..half {
            terms[index] = terms[index] + terms[index + half];
        }
        half /= 2;
    }
    terms[0]
}
