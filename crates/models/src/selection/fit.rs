//! The coefficients given one subset.

use super::{Prior, Selection};
use crate::basis::Basis;
use crate::schur::Gram;
use crate::triangle::Triangle;

/// The posterior of a linear regression on one subset, from [`Selection::fit`]. Given g, every
/// coefficient and prediction has Student's distribution.
#[derive(Clone, Debug)]
pub struct Fit<'a> {
    model: &'a Selection,
    columns: Vec<usize>,
    triangle: Triangle,
    /// The response in the factor's coordinates.
    projection: Vec<f64>,
    rss: f64,
}

/// A linear function of the coefficients of a [`Fit`], whatever g is.
#[derive(Clone, Copy, Debug)]
pub struct Linear {
    /// The value is `origin + unit · (shrinkage · fitted + noise)`.
    origin: f64,
    unit: f64,
    fitted: f64,
    /// The noise's variance in units of the residual's: the part that shrinks, and the rest.
    leverage: f64,
    rest: f64,
}

/// The posterior of a [`Fit`] at one value of g.
#[derive(Clone, Copy, Debug)]
pub struct Shrunk {
    shrinkage: f64,
    variance: f64,
}

impl<'a> Fit<'a> {
    pub(super) fn new(model: &'a Selection, columns: Vec<usize>) -> Option<Self> {
        let (design, response) = (&model.design, model.columns());
        if let Some(vectors) = design.vectors() {
            let basis = Basis::of(vectors, &columns)?;
            let fitted = basis.project(vectors, response);
            let (rss, projection) = (fitted.residual(), fitted.coordinates);
            return Some(Self { model, columns, triangle: basis.triangle, projection, rss });
        }
        let mut triangle = Triangle::default();
        design.prepare(&columns);
        design.factor(&columns, &mut triangle).then_some(())?;
        let mut projection: Vec<f64> =
            columns.iter().map(|&column| design.entry(response, column)).collect();
        triangle.solve(&mut projection);
        let explained: f64 = projection.iter().map(|value| value * value).sum();
        let rss = design.diagonal()[response] - explained;
        Some(Self { model, columns, triangle, projection, rss })
    }

    /// The columns that are in, in order.
    pub fn columns(&self) -> &[usize] {
        &self.columns
    }

    /// The share of the response's variance that the fit explains. Under [`Prior::Independent`] that is the
    /// fit of the posterior mean, and otherwise that of least squares.
    pub fn r_squared(&self) -> f64 {
        let (design, mut coefficients) = (&self.model.design, self.projection.clone());
        self.triangle.solve_transposed(&mut coefficients);
        let ridges = self.columns.iter().map(|&column| design.ridges[column]);
        let penalty: f64 = ridges.zip(coefficients).map(|(ridge, beta)| ridge * beta * beta).sum();
        1.0 - (self.rss - penalty).max(0.0) / (1.0 - self.model.means[self.model.columns()].powi(2))
    }

    /// The degrees of freedom of the Student distributions.
    pub fn freedom(&self) -> f64 {
        let likelihood = &self.model.likelihood;
        match likelihood.prior {
            Prior::Bic => likelihood.observations - 1.0 - self.columns.len() as f64,
            _ => 2.0 * likelihood.power,
        }
    }

    /// The posterior given that g lies at this quantile of its posterior. Only mixtures of g-priors use the quantile.
    pub fn given(&self, quantile: f64) -> Shrunk {
        let likelihood = &self.model.likelihood;
        let shrinkage = likelihood.shrinkage(self.columns.len(), self.rss, Some(quantile));
        let squares = match likelihood.mixture {
            Some(_) => 1.0 - shrinkage + shrinkage * likelihood.misfit(self.rss),
            None => shrinkage * likelihood.misfit(self.rss),
        };
        Shrunk { shrinkage, variance: squares / self.freedom() }
    }

    /// The coefficient of the column at this place among [`Fit::columns`], in the data's own units.
    pub fn coefficient(&self, place: usize) -> Linear {
        let scales = &self.model.scales;
        let (scale, response) = (scales[self.columns[place]], scales[self.model.columns()]);
        let unit = if scale.length > 0.0 { response.length / scale.length } else { 0.0 };
        let mut values = vec![0.0; self.columns.len()];
        values[place] = 1.0;
        Linear { unit, ..self.along(values) }
    }

    /// The mean response where each column has this value. At zero that is the intercept.
    pub fn mean_at(&self, value_of: impl Fn(usize) -> f64) -> Linear {
        let (scales, likelihood) = (&self.model.scales, &self.model.likelihood);
        let values =
            self.columns.iter().map(|&column| scales[column].apply(value_of(column))).collect();
        let response = scales[self.model.columns()];
        let has_intercept = likelihood.prior != Prior::Independent;
        let rest = f64::from(has_intercept) / likelihood.observations;
        Linear { origin: response.center, unit: response.length, rest, ..self.along(values) }
    }

    fn along(&self, mut values: Vec<f64>) -> Linear {
        self.triangle.solve(&mut values);
        let fitted = values.iter().zip(&self.projection).map(|(a, b)| a * b).sum();
        let leverage = values.iter().map(|value| value * value).sum();
        Linear { origin: 0.0, unit: 1.0, fitted, leverage, rest: 0.0 }
    }
}

impl Linear {
    /// Turns a [mean response](Fit::mean_at) into a new observation there, by adding the noise's variance.
    #[must_use]
    pub fn observed(self) -> Self {
        Self { rest: self.rest + 1.0, ..self }
    }

    /// The centre and the scale of the function's Student distribution at one value of g.
    #[inline]
    pub fn student(&self, Shrunk { shrinkage, variance }: Shrunk) -> (f64, f64) {
        let spread = (variance * (shrinkage * self.leverage + self.rest)).sqrt();
        (self.origin + self.unit * shrinkage * self.fitted, self.unit * spread)
    }
}
