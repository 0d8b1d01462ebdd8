//! A likelihood whose log is quadratic in the log odds. It is that of a linear regression with known noise,
//! so its coefficients integrate out, and [`Selection`]'s moves serve it.

use std::sync::Arc;

use rand_distr::StandardNormal;
use skewjump_core::groups::Move;
use skewjump_core::rand::{Rng, RngExt};
use skewjump_core::{Balance, Choices, Cursor, vectorized};

use super::problem::Problem;
use crate::schur::Gram;
use crate::selection::design::Design;
use crate::selection::likelihood::Likelihood;
use crate::selection::{Selection, SelectionCursor, groups};
use crate::triangle::Triangle;
use crate::vector::dot_terms;

/// The share of a walk's work that goes to the group move.
const GROUP_SHARE: f64 = 0.1;
const RATIO_COST: f64 = 45.0;

/// Σ slope · η − ½ curvature · η² over the rows' log odds η, plus a bonus for each column that is in.
#[derive(Clone, Debug)]
pub(super) struct Coefficients {
    pub slopes: Vec<f64>,
    pub curvatures: Vec<f64>,
    pub bonuses: Vec<f64>,
}

impl Coefficients {
    /// With no bonus.
    pub fn new(problem: &Problem, slopes: Vec<f64>, curvatures: Vec<f64>) -> Self {
        Self { slopes, curvatures, bonuses: vec![0.0; problem.columns.len()] }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Quadratic {
    pub model: Selection,
    coefficients: Coefficients,
}

/// Some columns, in order, and their coefficients.
#[derive(Clone, Debug, Default)]
pub(super) struct Terms {
    pub columns: Vec<usize>,
    pub values: Vec<f64>,
}

impl Terms {
    pub fn iter(&self) -> impl Iterator<Item = (usize, f64)> {
        self.columns.iter().copied().zip(self.values.iter().copied())
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Scratch {
    triangle: Triangle,
    union: Vec<usize>,
    means: Vec<f64>,
    values: Vec<f64>,
}

impl Quadratic {
    pub fn new(problem: &Problem, coefficients: Coefficients) -> Self {
        let Coefficients { slopes, curvatures, bonuses } = &coefficients;
        let roots: Vec<f64> =
            curvatures.iter().map(|own| own.max(f64::MIN_POSITIVE).sqrt()).collect();
        let weighted = |column: &Vec<f64>| column.iter().zip(&roots).map(|(a, b)| a * b).collect();
        let response = slopes.iter().zip(&roots).map(|(slope, root)| slope / root).collect();
        let columns = problem.columns.iter().map(weighted).chain([response]).collect();
        let design =
            Design::new(columns, problem.precisions.iter().copied().chain([0.0]).collect());
        let mut likelihood = Likelihood::of_known_noise(&problem.precisions);
        likelihood.bonuses.iter_mut().zip(bonuses).for_each(|(sum, bonus)| *sum += bonus);
        let model = Selection::new(Arc::clone(&problem.structure), design, likelihood);
        Self { model, coefficients }
    }

    pub fn log_likelihood(
        &self,
        columns: &[usize],
        log_odds: &[f64],
        scratch: &mut Scratch,
    ) -> f64 {
        let Coefficients { slopes, curvatures, bonuses } = &self.coefficients;
        scratch.values.resize(log_odds.len(), 0.0);
        vectorized(
            #[inline(always)]
            || {
                let rows = log_odds.iter().zip(slopes.iter().zip(curvatures));
                for (value, (own, (slope, curvature))) in scratch.values.iter_mut().zip(rows) {
                    *value = slope - 0.5 * curvature * own;
                }
                let (sums, rest) = dot_terms(log_odds, &scratch.values);
                sums.into_iter().chain(rest).chain(columns.iter().map(|&own| bonuses[own])).sum()
            },
        )
    }

    /// Writes coefficients for the columns of `to`, with this share of fresh noise and the rest from `from`.
    ///
    /// With the precision A and the linear term c, a subset's coefficients solve Aβ = c + v on its columns,
    /// for one noise v ~ N(0, A) that serves every subset. So it is reversible to complete v, refresh it in
    /// part, and solve again.
    pub fn carry(
        &self,
        (from, to): (&Terms, &mut Terms),
        fresh: f64,
        rng: &mut impl Rng,
        Scratch { triangle, union, means, values }: &mut Scratch,
    ) {
        let (design, response) = (&self.model.design, self.model.columns());
        let known = if fresh < 1.0 { &from.columns[..] } else { &[] };
        union.clear();
        union.extend(
            known.iter().chain(to.columns.iter().filter(|own| known.binary_search(own).is_err())),
        );
        design.factor(union, triangle);
        means.clear();
        means.extend(union.iter().map(|&column| design.entry(response, column)));
        triangle.solve(means);
        values.clear();
        values.extend(&from.values[..known.len()]);
        triangle.multiply_transposed(values);
        let mut noise = || rng.sample::<f64, _>(StandardNormal);
        for (value, mean) in values.iter_mut().zip(&*means) {
            *value = mean + (1.0 - fresh).sqrt() * (*value - mean) + fresh.sqrt() * noise();
        }
        values.extend(means[known.len()..].iter().map(|mean| mean + noise()));
        to.values.clear();
        if *union == to.columns {
            to.values.extend(&*values);
        } else {
            triangle.multiply(values);
            let places =
                to.columns.iter().filter_map(|own| union.iter().position(|other| other == own));
            to.values.extend(places.map(|place| values[place]));
            design.factor(&to.columns, triangle);
            triangle.solve(&mut to.values);
        }
        triangle.solve_transposed(&mut to.values);
    }
}

/// A reversible walk among subsets. It must not depend on where it begins.
#[derive(Clone, Copy, Debug)]
pub(super) struct Walk {
    pub steps: usize,
    /// The flips that one step tries, if it is no swap.
    flips: usize,
    group_chance: f64,
    /// That of a step, in nanoseconds.
    pub step_cost: f64,
}

impl Walk {
    /// One that about renews a subset of this size.
    pub fn renewing(model: &Selection, size: f64) -> Self {
        let (units, columns) = (model.structure.units(), model.columns() as f64);
        let flips = (units as f64 / (size + 1.0)).ceil();
        let step_cost = 0.5
            * (RATIO_COST * flips + 150.0 + 8.0 * columns + model.wholes.cost(size))
            + 0.2 * model.event_cost(size);
        let group_chance = (GROUP_SHARE * step_cost / groups::usual_cost(model)).min(GROUP_SHARE);
        Self { steps: (size + 2.0) as usize, flips: flips as usize, group_chance, step_cost }
    }

    /// Takes this share of its steps, and returns their cost.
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
