//! What the cycles of all chains share.
//!
//! A row gives up its column and draws one in proportion to its scaled weights. That unseats another
//! row, which does the same, until a free column is drawn. Each draw is a Gibbs step among the
//! matchings with one row unseated, so the whole is reversible. If it ends at another column than
//! it freed, a Metropolis test undoes the scaling of those two.

use skewjump_core::{Stream, UpdateKind, Weights, stream};

use super::assignment::Optimum;
use super::pairs::{Pair, Pairs};
use super::scaling::Scaling;
use super::seating::Seating;

/// The steps after which a cycle may be given up: for each row, and in a short one.
const PATIENCE_PER_ROW: usize = 32;
const SHORT_PATIENCE: usize = 32;
const LONGEST: usize = 1 << 22;
/// With so few rows a cycle need hardly be longer than them, and the exact checker can follow it.
const FEW_ROWS: usize = 6;
const PILOT_STEPS_PER_ROW: usize = 200;
const MOST_PILOT_STEPS: usize = 1 << 20;
/// Short cycles are offered too if they change this many times as many rows in the same steps.
const SHORT_LEAD: f64 = 1.5;
/// In nanoseconds: an attempt beyond its steps, and a step as the pairs outgrow each cache.
pub(super) const ATTEMPT_COST: f64 = 15.0;
const STEP_COSTS: [f64; 3] = [20.0, 35.0, 100.0];
const CACHED_PAIRS: [usize; 2] = [20_000, 400_000];
/// The first pairs of a row, which are searched without a branch.
const FRONT: usize = 6;

#[derive(Clone, Debug)]
pub(super) struct Cycles {
    /// Those that are in some matching, each row's likeliest first.
    pub pairs: Pairs,
    pub scaling: Scaling,
    pub longest: usize,
    pub step_cost: f64,
    pub kinds: Vec<UpdateKind>,
    /// The rows that the best kind changes in a nanosecond.
    pub speed: f64,
}

impl Cycles {
    pub fn new(pairs: Pairs, optimum: &Optimum) -> Self {
        let mut pairs = pairs.usable(&optimum.columns);
        let (scaling, rows) = (Scaling::new(&pairs, optimum), pairs.rows());
        (0..rows).for_each(|row| accumulate(pairs.row_mut(row), &scaling));
        let tier = CACHED_PAIRS.iter().filter(|&&most| pairs.count() > most).count();
        let cycles = Self {
            step_cost: STEP_COSTS[tier],
            pairs,
            scaling,
            longest: if rows <= FEW_ROWS { rows + 1 } else { LONGEST },
            kinds: Vec::new(),
            speed: 0.0,
        };
        let pilot =
            |kind| cycles.pilot(optimum, |seating, rng| seating.cycle(&cycles, kind, 1.0, rng));
        let (cost, mut speed) = pilot(0);
        let mut kinds = vec![UpdateKind::new("cycle", cost).irreducible()];
        if cost > SHORT_PATIENCE as f64 * cycles.step_cost / SHORT_LEAD {
            // Along a band, a long cycle mostly goes back the way that it came.
            let (cost, short_speed) = pilot(1);
            kinds.extend(
                (short_speed > SHORT_LEAD * speed).then(|| UpdateKind::new("short cycle", cost)),
            );
            speed = speed.max(short_speed);
        }
        Self { kinds, speed, ..cycles }
    }

    /// For the first kind, this depends on the number of rows alone: the permutation test needs that.
    #[inline]
    pub fn patience(&self, kind: usize) -> usize {
        match self.pairs.rows() {
            _ if kind > 0 => SHORT_PATIENCE,
            rows @ ..=FEW_ROWS => rows,
            rows => (PATIENCE_PER_ROW * rows).min(LONGEST),
        }
    }

    /// The rows and columns of the pairs that a row draws with at least this chance. The scaling makes
    /// that close to the pair's probability.
    pub fn likely_pairs(&self, least: f64) -> impl Iterator<Item = (usize, usize)> {
        (0..self.pairs.rows()).flat_map(move |row| {
            let offers = Offers(self.pairs.row(row));
            let likely =
                (0..offers.count()).take_while(|&place| offers.weight(place) >= least).count();
            offers.0[..likely].iter().map(move |pair| (row, pair.column))
        })
    }

    /// The cost of an attempt from the optimum on, and the rows changed in a nanosecond.
    pub fn pilot(
        &self,
        optimum: &Optimum,
        mut attempt: impl FnMut(&mut Seating<'_>, &mut Stream) -> (usize, f64),
    ) -> (f64, f64) {
        let columns = optimum.columns.clone();
        let held = columns.iter().enumerate().map(|(row, &own)| self.pairs.log_weight(row, own));
        let mut seating =
            Seating::new(&optimum.columns, columns.clone(), held.collect(), self.pairs.columns);
        let steps = (PILOT_STEPS_PER_ROW * self.pairs.rows()).min(MOST_PILOT_STEPS);
        let (mut rng, mut attempts, mut work, mut changes) = (stream(0, 0), 0.0, 0.0, 0);
        while work < steps as f64 * self.step_cost {
            let (changed, cost) = attempt(&mut seating, &mut rng);
            (attempts, work, changes) = (attempts + 1.0, work + cost, changes + changed);
        }
        (work / attempts, changes as f64 / work)
    }
}

fn accumulate(row: &mut [Pair], scaling: &Scaling) {
    let best = *scaling.best(row);
    for pair in &mut *row {
        pair.cumulative = scaling.log_odds(pair, &best).min(0.0);
    }
    row.sort_by(|a, b| b.cumulative.total_cmp(&a.cumulative));
    let mut total = 0.0;
    for pair in &mut *row {
        total += pair.cumulative.exp();
        pair.cumulative = total;
    }
    row.iter_mut().for_each(|pair| pair.cumulative /= total);
}

/// A row's pairs, to draw from by their scaled weights.
pub(super) struct Offers<'a>(pub &'a [Pair]);

impl Weights for Offers<'_> {
    fn count(&self) -> usize {
        self.0.len()
    }

    fn weight(&self, index: usize) -> f64 {
        self.0[index].cumulative - index.checked_sub(1).map_or(0.0, |own| self.0[own].cumulative)
    }

    #[inline]
    fn total(&self) -> f64 {
        1.0
    }

    /// The search widens from the front, where the weight is, so that it reads little memory.
    #[inline]
    fn locate(&self, point: f64) -> usize {
        let point = point.min(1.0_f64.next_down());
        let is_passed = |pair: &Pair| pair.cumulative <= point;
        let front = self.0.iter().take(FRONT).filter(|pair| is_passed(pair)).count();
        if front < FRONT {
            return front;
        }
        let (mut start, mut end) = (FRONT, (4 * FRONT).min(self.0.len()));
        while is_passed(&self.0[end - 1]) {
            (start, end) = (end, (4 * end).min(self.0.len()));
        }
        start + self.0[start..end].partition_point(is_passed)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pairs_are_drawn_by_their_scaled_weights() {
        let row =
            (0..90).map(|column| Pair::new(column, -((column * 7 % 90) as f64).powi(2) / 99.0));
        let pairs = Pairs::new(90, [row].into_iter());
        let cycles = Cycles::new(pairs, &Optimum { columns: vec![0], prices: vec![0.0; 90] });
        crate::odds::assert_locates_by_weight(&Offers(cycles.pairs.row(0)));
    }
}
