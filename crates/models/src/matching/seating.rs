//! One chain's matching, seen from both sides, and the cycle that changes it.

use skewjump_core::{Choices, prefetch};

use super::cycles::{ATTEMPT_COST, Cycles, Offers};
use super::pairs::{ALONE, Pair, holders};
use crate::odds::Odds;

/// The log density is summed afresh once its rounding could reach this many times its last digit.
const MOST_ROUNDING: f64 = 1e4;
/// A cycle that has used up its patience gets this many times as much, with this chance. A rule
/// that goes by the length alone treats a cycle and its reverse alike, and so is exact.
const EXTENSION: (usize, f64) = (4, 0.125);
/// In nanoseconds, on a lower rung of a ladder: a step, and each pair that it weighs.
const HOT_COSTS: [f64; 2] = [70.0, 3.0];

#[derive(Clone, Debug)]
pub(super) struct Seating<'a> {
    optimum: &'a [usize],
    pub columns: Vec<usize>,
    pub holders: Vec<usize>,
    /// The log weight of each row's pair.
    pub held: Vec<f64>,
    pub log_density: f64,
    /// The summed sizes of the values that `log_density` has passed through since it was exact.
    rounding: f64,
    /// The number of rows that differ from the optimum.
    pub distance: usize,
    /// The log of the reference's factor for each of those.
    pub pin: f64,
    /// The last cycle's rows, each with the place of the pair that it drew.
    trail: Vec<[u32; 2]>,
    odds: Odds,
}

impl<'a> Seating<'a> {
    pub fn new(optimum: &'a [usize], columns: Vec<usize>, held: Vec<f64>, width: usize) -> Self {
        Self {
            optimum,
            holders: holders(&columns, width),
            log_density: held.iter().sum(),
            rounding: 0.0,
            distance: columns.iter().zip(optimum).filter(|(a, b)| a != b).count(),
            pin: 0.0,
            columns,
            held,
            trail: Vec::new(),
            odds: Odds::default(),
        }
    }

    /// The caller sets the column's holder, and then calls [`Seating::bound_rounding`].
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

    /// That of a row's pair.
    #[inline]
    pub fn log_reference_of(&self, row: usize, column: usize) -> f64 {
        if column == self.optimum[row] { 0.0 } else { self.pin }
    }

    /// The rows that the last cycle unseated, in turn.
    pub fn trail(&self) -> impl Iterator<Item = usize> + Clone {
        self.trail.iter().map(|step| step[0] as usize)
    }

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

    /// The same from a row that must be uniform and independent of the matching. It is left at the
    /// row where the reverse would begin, and so stays that. Rows in a fixed order would not do.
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
                choices.weighted(&Offers(pairs))
            } else {
                cost += HOT_COSTS[0] + HOT_COSTS[1] * pairs.len() as f64;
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
            // The commit will read these, and they can arrive while the cycle goes on.
            prefetch(&self.columns[row]);
            prefetch(&self.held[row]);
            prefetch(&self.optimum[row]);
            if self.trail.len() == patience {
                if patience == cycles.longest || !choices.chance(EXTENSION.1) {
                    break false;
                }
                patience = (EXTENSION.0 * patience).min(cycles.longest);
            }
        };
        if !is_taken {
            self.undo(cycles, row);
            return (0, cost);
        }
        *root = self.trail.last().map_or(*root, |step| step[0] as usize);
        (self.commit(cycles), cost)
    }

    /// Gives a column to a row, and returns the one that had it.
    #[inline]
    pub fn seat(&mut self, column: usize, row: usize) -> usize {
        self.holders.get_mut(column).map_or(ALONE, |holder| std::mem::replace(holder, row))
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
        let [row, place] = self.trail[step].map(|own| own as usize);
        (row, cycles.pairs.row(row)[place])
    }

    /// Brings the rows into line with the holders.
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

    /// Brings the holders back into line with the rows, of which one may still be unseated.
    fn undo(&mut self, cycles: &Cycles, unseated: usize) {
        for step in 0..self.trail.len() {
            self.seat(self.step(cycles, step).1.column, ALONE);
        }
        for step in 0..=self.trail.len() {
            let row = self.trail.get(step).map_or(unseated, |step| step[0] as usize);
            if row != ALONE {
                self.seat(self.columns[row], row);
            }
        }
    }
}
