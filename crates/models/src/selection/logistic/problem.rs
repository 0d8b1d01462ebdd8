//! The prior and the likelihood, on standardised columns.

use std::sync::Arc;

use rand_distr::StandardNormal;
use skewjump_core::rand::{Rng, RngExt};
use skewjump_core::{math, vectorized};

use super::space::State;
use crate::selection::structure::Structure;
use crate::vector::{add_multiple, dot};

/// The precision of the intercept's prior, N(0, 10²).
const INTERCEPT_PRECISION: f64 = 0.01;

/// The intercept is the last column, and the last unit of the structure. A *subset* has a bit for it too.
#[derive(Clone, Debug)]
pub(super) struct Problem {
    pub structure: Arc<Structure>,
    pub columns: Vec<Vec<f64>>,
    /// For each row, 1 if the event happened and 0 if not.
    pub outcomes: Vec<f64>,
    pub weights: Vec<f64>,
    pub observations: f64,
    /// The weighted share of the observations that are events.
    pub rate: f64,
    /// The prior precision of each column's coefficient.
    pub precisions: Vec<f64>,
    /// The log of the unit in which the density measures a coefficient, minus log √(2π).
    log_unit: f64,
}

impl Problem {
    pub fn new(
        structure: Arc<Structure>,
        columns: Vec<Vec<f64>>,
        outcomes: Vec<f64>,
        weights: Vec<f64>,
    ) -> Self {
        let observations: f64 = weights.iter().sum();
        let rate = (dot(&outcomes, &weights) / observations).clamp(1e-15, 1.0 - 1e-15);
        let mut precisions = vec![1.0; columns.len()];
        precisions[columns.len() - 1] = INTERCEPT_PRECISION;
        // The unit comes from the posterior entropy of a coefficient that adds nothing to the intercept.
        let log_unit = 0.5 - 0.5 * (observations * rate * (1.0 - rate)).ln_1p();
        Self { structure, columns, outcomes, weights, observations, rate, precisions, log_unit }
    }

    pub fn rows(&self) -> usize {
        self.outcomes.len()
    }

    /// The columns that are in, the intercept included, each with its coefficient.
    pub fn terms(&self, state: &State) -> impl Iterator<Item = (usize, f64)> {
        let columns = self.structure.columns_in(&state.discrete).chain([self.columns.len() - 1]);
        columns.map(|column| (column, state.reals[column]))
    }

    pub fn log_prior(&self, state: &State) -> f64 {
        let members = 1 + state.discrete.iter().filter(|&&is_in| is_in).count();
        self.log_prior_of(members, self.terms(state))
    }

    /// The log prior of a state with `members` units, and these columns and coefficients.
    pub fn log_prior_of(&self, members: usize, terms: impl Iterator<Item = (usize, f64)>) -> f64 {
        let terms = terms
            .map(|(column, value)| self.log_unit - 0.5 * self.precisions[column] * value * value);
        self.structure.log_prior(members) + terms.sum::<f64>()
    }

    pub fn draw_from_prior(&self, rng: &mut impl Rng) -> State {
        let mut state = State::new(self.structure.draw(rng), vec![0.0; self.columns.len()]);
        for column in self.structure.columns_in(&state.discrete) {
            state.reals[column] =
                rng.sample::<f64, _>(StandardNormal) / self.precisions[column].sqrt();
        }
        state.discrete.pop();
        state
    }

    /// Writes each row's log odds, given columns with their coefficients.
    pub fn log_odds(&self, terms: impl Iterator<Item = (usize, f64)>, out: &mut Vec<f64>) {
        skewjump_core::deadline::check();
        out.clear();
        out.resize(self.rows(), 0.0);
        vectorized(
            #[inline(always)]
            || {
                for (column, value) in terms {
                    add_multiple(out, value, &self.columns[column]);
                }
            },
        );
    }

    /// The log likelihood at these log odds. Each row's log odds is overwritten by its unweighted log likelihood.
    pub fn log_likelihood(&self, log_odds: &mut [f64]) -> f64 {
        vectorized(
            #[inline(always)]
            || {
                for (value, outcome) in log_odds.iter_mut().zip(&self.outcomes) {
                    *value = log_chance(*outcome, *value);
                }
            },
        );
        dot(log_odds, &self.weights)
    }

    pub fn log_likelihood_of(&self, state: &State) -> f64 {
        let mut log_odds = Vec::new();
        self.log_odds(self.terms(state), &mut log_odds);
        self.log_likelihood(&mut log_odds)
    }

    /// The log likelihood of the best model that has only an intercept.
    pub fn null_log_likelihood(&self) -> f64 {
        self.observations * (self.rate * self.rate.ln() + (1.0 - self.rate) * (-self.rate).ln_1p())
    }
}

/// The log probability of an outcome, 0 or 1, at these log odds.
#[inline(always)]
pub(super) fn log_chance(outcome: f64, log_odds: f64) -> f64 {
    let against = (1.0 - 2.0 * outcome) * log_odds;
    let linear = if against > 0.0 { against } else { 0.0 };
    -linear - math::ln(1.0 + math::exp(-against.abs()))
}

pub(super) fn subset_of(state: &State) -> Vec<bool> {
    state.discrete.iter().copied().chain([true]).collect()
}
