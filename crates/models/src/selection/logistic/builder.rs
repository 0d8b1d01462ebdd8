use std::sync::Arc;

use skewjump_core::Error;
use skewjump_core::groups::{Bits, Mixed};

use super::problem::Problem;
use super::space::{Inclusions, State};
use super::{Logistic, pilot};
use crate::schur::DEPENDENT;
use crate::selection::data::{Data, normalise_all};
use crate::selection::scale::Scale;
use crate::selection::structure::{Rules, Structure, shared_methods};
use crate::triangle::Triangle;
use crate::vector::dot;

/// Builds a [`Logistic`].
#[derive(Clone, Debug)]
#[must_use]
pub struct LogisticBuilder {
    pub(super) data: Data,
    pub(super) rules: Rules,
}

/// How the columns were standardised.
#[derive(Clone, Debug)]
pub(super) struct Standards {
    /// Each column's mean as `center`, and its standard deviation as `length`.
    scales: Vec<Scale>,
    /// For each unit, the Cholesky factor of its columns' correlations.
    triangles: Vec<Triangle>,
}

impl LogisticBuilder {
    shared_methods!();

    /// Builds the model, with a short pilot run that fits its [guide](Logistic::guide). Errors number rows and columns
    /// from 1.
    pub fn build(self) -> Result<Logistic, Error> {
        let Self { data, mut rules } = self;
        data.validate()?;
        let (count, observations) = (data.columns.len(), data.observations());
        rules.validate(count)?;
        let Data { mut columns, response, weights } = data;
        // The intercept is a last column, and forced.
        rules.forced.push(count);
        let structure = Structure::new(rules, count + 1, weights.len())?;
        let standards = Standards::apply(&structure, &mut columns, &weights, observations)?;
        columns.push(vec![1.0; weights.len()]);
        let space = Mixed::new(Inclusions(Bits::new(structure.units() - 1)), count + 1);
        let problem = Problem::new(Arc::new(structure), columns, response, weights);
        Ok(Logistic { space, guide: pilot::fit(&problem), problem, standards })
    }
}

impl Standards {
    fn apply(
        structure: &Structure,
        columns: &mut [Vec<f64>],
        weights: &[f64],
        observations: f64,
    ) -> Result<Self, Error> {
        let mut scales = normalise_all(columns, columns.len(), true, weights)?;
        let units = 0..structure.units() - 1;
        let triangles = units.map(|unit| decorrelate(columns, structure.columns_of(unit)));
        let triangles = triangles.collect::<Result<_, _>>()?;
        let root = (observations - 1.0).sqrt();
        scales.iter_mut().for_each(|scale| scale.length /= root);
        let factors: Vec<f64> = weights.iter().map(|weight| root / weight.sqrt()).collect();
        for column in columns {
            column.iter_mut().zip(&factors).for_each(|(value, factor)| *value *= factor);
        }
        Ok(Self { scales, triangles })
    }

    /// Writes the coefficients of the raw columns, and returns their intercept.
    pub fn restore(&self, structure: &Structure, state: &State, out: &mut [f64]) -> f64 {
        let mut intercept = state.reals[self.scales.len()];
        out.fill(0.0);
        for unit in (0..state.discrete.len()).filter(|&unit| state.discrete[unit]) {
            let columns = structure.columns_of(unit);
            let slopes = &mut out[columns.clone()];
            slopes.copy_from_slice(&state.reals[columns.clone()]);
            self.triangles[unit].solve_transposed(slopes);
            for (value, scale) in slopes.iter_mut().zip(&self.scales[columns]) {
                intercept -= *value * (scale.center / scale.length);
                *value /= scale.length;
            }
        }
        intercept
    }
}

/// Makes these columns of length 1 orthogonal, and returns the factor that undoes that.
fn decorrelate(columns: &mut [Vec<f64>], unit: std::ops::Range<usize>) -> Result<Triangle, Error> {
    let (first, columns, mut triangle) = (unit.start, &mut columns[unit], Triangle::default());
    for (place, column) in columns.iter().enumerate() {
        if triangle.push(|other| dot(column, &columns[other]), 1.0, 0.0) <= DEPENDENT {
            return Err(Error::invalid(format!(
                "column {} depends linearly on those that it is selected with",
                first + place + 1
            )));
        }
    }
    let mut values = vec![0.0; columns.len()];
    for row in 0..if columns.len() > 1 { columns[0].len() } else { 0 } {
        values.iter_mut().zip(&*columns).for_each(|(value, column)| *value = column[row]);
        triangle.solve(&mut values);
        columns.iter_mut().zip(&values).for_each(|(column, value)| column[row] = *value);
    }
    Ok(triangle)
}
