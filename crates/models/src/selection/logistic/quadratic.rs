//! A likelihood whose log is quadratic in the log odds. Such a likelihood is that of a linear regression with known
//! noise, so its coefficients integrate out and the moves of [`Selection`] serve it. Both logistic updates use one.

use std::sync::Arc;

use rand_distr::StandardNormal;
use skewjump_core::rand::{Rng, RngExt};
use skewjump_core::vectorized;

use super::problem::Problem;
use crate::schur::Gram;
use crate::selection::Selection;
use crate::selection::design::Design;
use crate::selection::likelihood::Likelihood;
use crate::triangle::Triangle;
use crate::vector::dot_terms;

/// Σ slope · η − ½ curvature · η² over the rows' log odds η, plus a bonus for each column that is in.
#[derive(Clone, Debug)]
pub(super) struct Coefficients {
    pub slopes: Vec<f64>,
    pub curvatures: Vec<f64>,
    pub bonuses: Vec<f64>,
}

impl Coefficients {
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
            curvatures.iter().map(|curvature| curvature.max(f64::MIN_POSITIVE).sqrt()).collect();
        let weighted = |column: &Vec<f64>| column.iter().zip(&roots).map(|(a, b)| a * b).collect();
        let response = slopes.iter().zip(&roots).map(|(slope, root)| slope / root).collect();
        let columns = problem.columns.iter().map(weighted).chain([response]).collect();
        let ridges = problem.precisions.iter().copied().chain([0.0]).collect();
        let design = Design::new(columns, ridges, None);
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
                for (value, (logit, (slope, curvature))) in scratch.values.iter_mut().zip(rows) {
                    *value = slope - 0.5 * curvature * logit;
                }
                let (sums, rest) = dot_terms(log_odds, &scratch.values);
                let bonuses = columns.iter().map(|&column| bonuses[column]);
                sums.into_iter().chain(rest).chain(bonuses).sum()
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
        let added = to.columns.iter().filter(|column| known.binary_search(column).is_err());
        union.extend(known.iter().chain(added));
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
            let place_of = |column| union.iter().position(|other| other == column);
            to.values.extend(to.columns.iter().filter_map(place_of).map(|place| values[place]));
            design.factor(&to.columns, triangle);
            triangle.solve(&mut to.values);
        }
        triangle.solve_transposed(&mut to.values);
    }
}
