//! A worm: an update that crosses zeros, by breaking some tables and moving the breaks until none is left.
//!
//! A worm is a reversible Metropolis walk in which each broken table costs a penalty. While any is broken, only
//! their variables move. The walk is undone if it takes too long, which treats a path and its reverse alike.
//! Seen only at allowed states it therefore keeps the distribution, as in Prokof'ev and Svistunov's algorithm.

use skewjump_core::{Choices, UpdateKind};

use crate::factors::Factors;

/// The log penalties for one broken table, of which each worm draws one. The best penalty is a little above the one
/// at which breaks multiply, and is low where one change breaks many tables.
const PENALTIES: [f64; 10] = [0.25, 0.35, 0.5, 0.7, 1.0, 1.4, 2.0, 2.7, 3.6, 4.8];
/// The least summed penalty of a change that begins or ends a worm. With less, its breaks would multiply.
const LEAST_OPENING: f64 = 4.5;
/// The log of a factor on the weight of all broken states, so that a worm begins about as readily as it ends.
const ALLOWANCE: f64 = 7.0;
/// The number of steps in a worm's nominal cost. Most attempts end at once, and a few take every step that they may.
const TYPICAL_STEPS: f64 = 10.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Worm {
    most_steps: usize,
    /// The nominal nanoseconds of a step.
    step_cost: f64,
}

/// What a worm has done so far.
#[derive(Clone, Debug, Default)]
pub(super) struct Trail {
    broken: Vec<u32>,
    /// Each variable that the worm changed, in order, with its previous value.
    changes: Vec<(usize, u32)>,
}

/// What giving one variable another value would do.
#[derive(Default)]
struct Effect {
    /// The change in the logs that are finite.
    log_weight: f64,
    /// The number of the variable's tables that are broken, before and after the change.
    broken: [usize; 2],
    /// The sum of 1 / (length of scope) over the variable's broken tables, before and after the change.
    shares: [f64; 2],
}

impl Worm {
    /// None unless some zero ties two free variables.
    pub fn new(factors: &Factors, most_steps: usize) -> Option<Self> {
        let ties = |factor| factors.has_zero(factor) && factors.free_scope(factor).count() > 1;
        let reading = |factor: usize| {
            let length = factors.scope(factor).len() as f64;
            length * (6.0 + 1.5 * length)
        };
        let readings: f64 = (0..factors.count()).map(reading).sum();
        let step_cost = 25.0 + readings / factors.sizes.len() as f64;
        (most_steps > 0 && (0..factors.count()).any(ties)).then_some(Self { most_steps, step_cost })
    }

    pub fn kind(self) -> UpdateKind {
        UpdateKind::new("worm", TYPICAL_STEPS * self.step_cost)
    }

    /// Runs one worm from an allowed state, which it restores. Returns the values to assign, in order, and the nominal
    /// nanoseconds spent.
    pub fn run(
        self,
        (factors, power): (&Factors, f64),
        state: &mut [u32],
        trail: &mut Trail,
        choices: &mut impl Choices,
    ) -> (Vec<(usize, u32)>, f64) {
        let penalty = PENALTIES[choices.uniform(PENALTIES.len())];
        let (mut steps, mut variable) = (0, choices.uniform(state.len()));
        trail.broken.clear();
        loop {
            steps += 1;
            if factors.is_free[variable] {
                let size = factors.sizes[variable];
                let value =
                    (state[variable] + 1 + choices.uniform(size as usize - 1) as u32) % size;
                let effect = Effect::of(factors, state, variable, value);
                if choices.chance(effect.acceptance(trail.broken.len(), penalty, power)) {
                    trail.change(factors, state, variable, value);
                }
            }
            if trail.broken.is_empty() || steps > self.most_steps {
                break;
            }
            let scope = factors.scope(trail.broken[choices.uniform(trail.broken.len())] as usize);
            variable = scope[choices.uniform(scope.len())] as usize;
        }
        let kept = trail.changes.iter().filter(|_| trail.broken.is_empty());
        let outcome = kept.map(|&(variable, _)| (variable, state[variable])).collect();
        trail.changes.drain(..).rev().for_each(|(variable, value)| state[variable] = value);
        (outcome, steps as f64 * self.step_cost)
    }
}

impl Trail {
    fn change(&mut self, factors: &Factors, state: &mut [u32], variable: usize, value: u32) {
        self.changes.push((variable, std::mem::replace(&mut state[variable], value)));
        for link in factors.links(variable) {
            let is_zero = factors.logs[factors.cell(link.factor as usize, state)].is_infinite();
            match self.broken.iter().position(|&factor| factor == link.factor) {
                None if is_zero => self.broken.push(link.factor),
                Some(place) if !is_zero => _ = self.broken.swap_remove(place),
                _ => {}
            }
        }
    }
}

impl Effect {
    #[inline]
    fn of(factors: &Factors, state: &[u32], variable: usize, value: u32) -> Self {
        let mut effect = Self::default();
        for &link in factors.links(variable) {
            let logs = factors.logs_across(variable, value, link, state);
            let [old, new] = [0, 1].map(|side| {
                if logs[side].is_finite() {
                    return logs[side];
                }
                let length = factors.scope(link.factor as usize).len();
                effect.broken[side] += 1;
                effect.shares[side] += (length as f64).recip();
                // No other variable could mend a table of one, so its zeros stay hard.
                if length == 1 { f64::NEG_INFINITY } else { 0.0 }
            });
            effect.log_weight += new - old;
        }
        effect
    }

    /// Metropolis and Hastings' chance of making the change, in a state with this many broken tables.
    #[inline]
    fn acceptance(&self, before: usize, penalty: f64, power: f64) -> f64 {
        let counts = [before, before + self.broken[1] - self.broken[0]];
        let [from, to] = counts.map(|count| penalty * count as f64);
        if counts.contains(&0) && from + to < LEAST_OPENING {
            return 0.0;
        }
        // For each side: the log weight of its breaks, and the chance of picking this variable there.
        let [(old, forth), (new, back)] = [0, 1].map(|side| match counts[side] {
            0 => (-ALLOWANCE, 1.0),
            count => (-[from, to][side], self.shares[side] / count as f64),
        });
        if back == 0.0 || self.log_weight.is_infinite() {
            return 0.0;
        }
        ((power * self.log_weight + new - old).exp() * back / forth).min(1.0)
    }
}
