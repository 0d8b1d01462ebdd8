//! The *guide*: a fixed quadratic that stands in for the logistic log likelihood while an update walks among subsets.
//! The true likelihood accepts or rejects where the walk ends, so a poor guide only slows a run.

use skewjump_core::groups::Move;
use skewjump_core::rand::Rng;
use skewjump_core::{Balance, Choices, Cursor};

use super::problem::Problem;
use super::quadratic::{Quadratic, Scratch, Terms};
use super::space::State;
use crate::selection::{Selection, SelectionCursor, groups};

/// The *reaches* of a guided attempt: the share that it takes of a whole walk, and of fresh noise in the coefficients.
pub(super) const REACHES: [f64; 4] = [1.0, 0.25, 0.06, 0.015];
/// The share of a walk's work that goes to the group move.
const GROUP_SHARE: f64 = 0.1;
/// The nanoseconds of one flip's log ratio.
const RATIO_COST: f64 = 45.0;

#[derive(Clone, Debug)]
pub(super) struct Guide {
    pub quadratic: Quadratic,
    pub walk: Walk,
    pub reach_weights: [f64; REACHES.len()],
    /// The nanoseconds of a `guided` update. `augmented_cost` is that of a `polya-gamma` update.
    pub guided_cost: f64,
    pub augmented_cost: f64,
}

impl Guide {
    /// The state with this subset, and coefficients drawn from the guide's posterior given it.
    pub fn state_at(&self, problem: &Problem, mut subset: Vec<bool>, rng: &mut impl Rng) -> State {
        let mut terms =
            Terms { columns: problem.structure.columns_in(&subset).collect(), values: Vec::new() };
        self.quadratic.carry((&Terms::default(), &mut terms), 1.0, rng, &mut Scratch::default());
        subset.pop();
        let mut state = State::new(subset, vec![0.0; problem.columns.len()]);
        terms.iter().for_each(|(column, value)| state.reals[column] = value);
        state
    }
}

/// A reversible walk among subsets. Its settings must not depend on the subset where it begins.
#[derive(Clone, Copy, Debug)]
pub(super) struct Walk {
    pub steps: usize,
    /// The number of flips that a step tries, unless it is a swap or a group move.
    flips: usize,
    group_chance: f64,
    /// The cost of one step, in nanoseconds.
    pub step_cost: f64,
}

impl Walk {
    /// A walk that is about long enough to renew a subset of this size.
    pub fn renewing(model: &Selection, size: f64) -> Self {
        let (units, columns) = (model.structure.units(), model.columns() as f64);
        let flips = (units as f64 / (size + 1.0)).ceil();
        let step_cost = 0.5
            * (RATIO_COST * flips + 150.0 + 8.0 * columns + model.wholes.cost(size))
            + 0.2 * model.event_cost(size);
        let group_chance = (GROUP_SHARE * step_cost / groups::usual_cost(model)).min(GROUP_SHARE);
        Self { steps: (size + 2.0) as usize, flips: flips as usize, group_chance, step_cost }
    }

    /// Takes this share of the walk's steps, and returns their cost in nanoseconds.
    pub fn take(
        &self,
        share: f64,
        cursor: &mut SelectionCursor<'_>,
        rng: &mut impl Rng,
        applied: &mut Vec<Move>,
    ) -> f64 {
        let step = |_| {
            applied.clear();
            let is_group = rng.chance(self.group_chance);
            if is_group || rng.chance(0.5) {
                return cursor.update(usize::from(is_group), 1.0, rng, applied).cost.unwrap_or(0.0);
            }
            let mut cost = RATIO_COST * self.flips as f64;
            for _ in 0..self.flips {
                let step = Move::forward(rng.uniform(cursor.state().len()));
                if rng.chance(Balance::Metropolis.rate(cursor.log_ratio(step))) {
                    cursor.apply(step);
                    cost += cursor.flip_cost();
                }
            }
            cost
        };
        (0..(share * self.steps as f64).ceil() as usize).map(step).sum()
    }
}
