//! The `cycle` update, and the tables for it that all chains share.
//!
//! A row gives up its column and draws one in proportion to its scaled weights. That unseats another
//! row, which does the same, until a free column is drawn. Each draw is a Gibbs step among the
//! matchings with one row unseated, so the whole is reversible. If it ends at another column than
//! it freed, a Metropolis test undoes the scaling of those two.
//!
//! A cycle may be given up because of its length, since that rule treats a cycle and its reverse alike. The first row
//! must be uniformly distributed, because the reverse begins at another row: taking the rows in turn would be biased.

use skewjump_core::{Choices, Stream, UpdateKind, Weights, prefetch, stream};

use super::assignment::Optimum;
use super::offers::Guides;
use super::pairs::{ALONE, Pair, Pairs};
use super::scaling::Scaling;
use super::seating::Seating;

/// A cycle's *patience*, the number of steps after which it may be given up, is this many for each row.
const PATIENCE_PER_ROW: usize = 32;
/// The steps after which a `short cycle` may be given up.
const SHORT_PATIENCE: usize = 32;
/// The steps after which any cycle is given up.
const LONGEST: usize = 1 << 22;
/// Up to this many rows, a cycle is cut at one step more than the rows, so that the exact checker can follow it.
const FEW_ROWS: usize = 6;
/// The steps, for each row, of the pilot run that measures an update's cost and speed.
const PILOT_STEPS_PER_ROW: usize = 200;
/// The most steps of a pilot run, however many rows there are.
const MOST_PILOT_STEPS: usize = 1 << 20;
/// Short cycles are offered too if they change this many times as many rows in the same steps.
const SHORT_LEAD: f64 = 1.5;
/// The nanoseconds of a cycle beyond its steps.
const ATTEMPT_COST: f64 = 15.0;
/// The nanoseconds of a step, by the number of the limits in [`CACHED_PAIRS`] that the pairs exceed.
const STEP_COSTS: [f64; 3] = [20.0, 35.0, 100.0];
/// The numbers of pairs that fit in two successive levels of the processor's cache.
const CACHED_PAIRS: [usize; 2] = [20_000, 400_000];
/// The chance that a cycle goes on once it has used up its patience.
const EXTENSION_CHANCE: f64 = 0.125;
/// The factor by which the patience of a cycle that goes on grows.
const EXTENSION_FACTOR: usize = 4;
/// The nanoseconds of a step at a power below 1, beyond the pairs that it weighs.
const HOT_STEP_COST: f64 = 70.0;
/// The nanoseconds of weighing one pair at a power below 1.
const HOT_PAIR_COST: f64 = 3.0;

#[derive(Clone, Debug)]
pub(super) struct Cycles {
    /// The pairs that are in some matching, each row's likeliest first.
    pub pairs: Pairs,
    guides: Guides,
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
        let guides = Guides::new(&mut pairs, &scaling);
        let tier = CACHED_PAIRS.iter().filter(|&&most| pairs.count() > most).count();
        let cycles = Self {
            step_cost: STEP_COSTS[tier],
            pairs,
            guides,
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

    /// The steps after which a cycle may be given up. For kind 0 they depend on the number of rows alone, as the
    /// permutation test needs.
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
            let offers = self.guides.offers(&self.pairs, row);
            let likely =
                (0..offers.count()).take_while(|&place| offers.weight(place) >= least).count();
            offers.pairs[..likely].iter().map(move |pair| (row, pair.column))
        })
    }

    /// Runs attempts from the optimum. Returns their mean cost in nanoseconds, and the rows changed per nanosecond.
    pub fn pilot(
        &self,
        optimum: &Optimum,
        mut attempt: impl FnMut(&mut Seating<'_>, &mut Stream) -> (usize, f64),
    ) -> (f64, f64) {
        let (best, pairs) = (&optimum.columns, &self.pairs);
        let held = best.iter().enumerate().map(|(row, &column)| pairs.log_weight(row, column));
        let mut seating = Seating::new(best, best.clone(), held.collect(), pairs.columns);
        let steps = (PILOT_STEPS_PER_ROW * self.pairs.rows()).min(MOST_PILOT_STEPS);
        let (mut rng, mut attempts, mut work, mut changes) = (stream(0, 0), 0.0, 0.0, 0);
        while work < steps as f64 * self.step_cost {
            let (changed, cost) = attempt(&mut seating, &mut rng);
            (attempts, work, changes) = (attempts + 1.0, work + cost, changes + changed);
        }
        (work / attempts, changes as f64 / work)
    }
}

impl Seating<'_> {
    /// Makes a cycle of this kind from a random row. Returns the rows that changed, and the cost.
    #[inline]
    pub fn cycle(
        &mut self,
        cycles: &Cycles,
        kind: usize,
        power: f64,
        choices: &mut impl Choices,
    ) -> (usize, f64) {
        let mut root = choices.uniform(self.columns.len());
        self.cycle_from(cycles, (kind, &mut root), power, choices)
    }

    /// Makes a cycle from the row `root`, which must be uniform and independent of the matching. `root` is left at the
    /// row where the reverse cycle would begin, which keeps it so.
    #[inline]
    pub fn cycle_from(
        &mut self,
        cycles: &Cycles,
        (kind, root): (usize, &mut usize),
        power: f64,
        choices: &mut impl Choices,
    ) -> (usize, f64) {
        let (freed, mut patience) = (self.columns[*root], cycles.patience(kind));
        let (mut row, mut cost) = (*root, ATTEMPT_COST);
        self.trail.clear();
        let is_taken = loop {
            let pairs = cycles.pairs.row(row);
            let place = if power == 1.0 {
                cost += cycles.step_cost;
                choices.weighted(&cycles.guides.offers(&cycles.pairs, row))
            } else {
                cost += HOT_STEP_COST + HOT_PAIR_COST * pairs.len() as f64;
                self.weigh(cycles, row, power);
                choices.weighted(&self.odds)
            };
            let column = pairs[place].column;
            if self.trail.is_empty() {
                if column == freed {
                    return (0, cost);
                }
                self.seat(freed, ALONE);
                cycles.scaling.prepare(freed);
            }
            cycles.scaling.prepare(column);
            self.trail.push([row as u32, place as u32]);
            row = self.seat(column, row);
            if row == ALONE {
                let gain = || cycles.scaling.log_factor(freed) - cycles.scaling.log_factor(column);
                break column == freed || gain() >= 0.0 || choices.chance((power * gain()).exp());
            }
            // Committing the cycle will read this row's entries, which can arrive while the cycle goes on.
            prefetch(&self.columns[row]);
            prefetch(&self.held[row]);
            prefetch(&self.optimum[row]);
            if self.trail.len() == patience {
                if patience == cycles.longest || !choices.chance(EXTENSION_CHANCE) {
                    break false;
                }
                patience = (EXTENSION_FACTOR * patience).min(cycles.longest);
            }
        };
        if !is_taken {
            self.undo(cycles, row);
            return (0, cost);
        }
        *root = self.trail.last().map_or(*root, |&[row, _]| row as usize);
        (self.commit(cycles), cost)
    }

    fn weigh(&mut self, cycles: &Cycles, row: usize, power: f64) {
        let (pairs, best, pin) = (cycles.pairs.row(row), self.optimum[row], self.pin);
        for (log, pair) in self.odds.logs(pairs.len()).iter_mut().zip(pairs) {
            let reference = if pair.column == best { 0.0 } else { pin };
            *log = power * cycles.scaling.log_odds(pair, &pairs[0]) + (1.0 - power) * reference;
        }
        self.odds.exponentiate();
    }

    #[inline]
    fn step(&self, cycles: &Cycles, step: usize) -> (usize, Pair) {
        let [row, place] = self.trail[step].map(|index| index as usize);
        (row, cycles.pairs.row(row)[place])
    }

    /// Accepts a cycle: brings the rows' columns into line with the holders. Returns the number of rows that changed.
    #[inline]
    fn commit(&mut self, cycles: &Cycles) -> usize {
        let mut changed = 0;
        for step in 0..self.trail.len() {
            let (row, Pair { column, log_weight, .. }) = self.step(cycles, step);
            if column != self.columns[row] && (column == ALONE || self.holders[column] == row) {
                self.assign(row, column, log_weight);
                changed += 1;
            }
        }
        self.bound_rounding();
        changed
    }

    /// Rejects a cycle: brings the holders back into line with the rows, of which one may still be unseated.
    fn undo(&mut self, cycles: &Cycles, unseated: usize) {
        for step in 0..self.trail.len() {
            let (_, pair) = self.step(cycles, step);
            self.seat(pair.column, ALONE);
        }
        for step in 0..=self.trail.len() {
            let row = self.trail.get(step).map_or(unseated, |&[row, _]| row as usize);
            if row != ALONE {
                self.seat(self.columns[row], row);
            }
        }
    }
}
