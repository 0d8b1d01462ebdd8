use skewjump_core::Error;
use skewjump_core::groups::Bits;

use super::design::Design;
use super::likelihood::Likelihood;
use super::scale::{Scale, normalise};
use super::{ModelPrior, Prior, Selection};
use crate::schur::pivots;

/// So few columns may all be needed before any helps, so they also move as one group.
const FEW_COLUMNS: usize = 24;

/// Builds a [`Selection`].
#[derive(Clone, Debug)]
#[must_use]
pub struct SelectionBuilder {
    pub(super) columns: Vec<Vec<f64>>,
    pub(super) response: Vec<f64>,
    pub(super) prior: Prior,
    pub(super) model_prior: ModelPrior,
    pub(super) forced: Vec<usize>,
    pub(super) factors: Vec<Vec<usize>>,
}

impl SelectionBuilder {
    /// The prior on the coefficients. The default is the g-prior with g equal to the rows.
    pub fn prior(self, prior: Prior) -> Self {
        Self { prior, ..self }
    }

    /// The prior on the free columns. The default is beta-binomial(1, 1).
    pub fn model_prior(self, model_prior: ModelPrior) -> Self {
        Self { model_prior, ..self }
    }

    /// Keeps the columns at these positions, from 0, in every model.
    pub fn force(self, forced: Vec<usize>) -> Self {
        Self { forced, ..self }
    }

    /// Sets of columns, such as the indicators of a factor, that one move may add or drop together.
    /// They change how fast a run mixes, and not the posterior.
    pub fn factors(self, factors: Vec<Vec<usize>>) -> Self {
        Self { factors, ..self }
    }

    /// The model. Errors number rows and columns from 1.
    pub fn build(self) -> Result<Selection, Error> {
        self.validate()?;
        let Self { mut columns, response, prior, model_prior, mut forced, mut factors } = self;
        forced.sort_unstable();
        forced.dedup();
        let count = columns.len();
        factors
            .extend((count <= FEW_COLUMNS && count < response.len()).then(|| (0..count).collect()));
        for factor in &mut factors {
            factor.sort_unstable();
            factor.dedup();
            factor.retain(|column| forced.binary_search(column).is_err());
        }
        factors.retain(|factor| factor.len() > 1);
        let centered = matches!(prior, Prior::G(_));
        columns.push(response);
        let scales: Vec<Scale> =
            columns.iter_mut().map(|column| normalise(column, centered)).collect();
        for (column, scale) in scales.iter().enumerate() {
            Error::require_finite(&format!("the length of {}", name(column, count)), scale.length)?;
            if centered && scale.length == 0.0 {
                let name = name(column, count);
                return Err(Error::invalid(format!(
                    "{name} is constant, which the intercept covers"
                )));
            }
        }
        let (likelihood, ridges) = Likelihood::new(prior, &columns, &scales)?;
        let design = Design::new(columns, ridges);
        if forced.len() > likelihood.most_columns || pivots(&design, &forced, 0).is_none() {
            return Err(Error::invalid("the forced columns are linearly dependent: force fewer"));
        }
        let log_priors = model_prior.log_probabilities(count - forced.len())?;
        Ok(Selection {
            space: Bits::new(count),
            design,
            scales,
            likelihood,
            model_prior,
            log_priors,
            forced,
            factors,
        })
    }

    fn validate(&self) -> Result<(), Error> {
        let (count, rows) = (self.columns.len(), self.response.len());
        if count == 0 || rows < 3 {
            return Err(Error::invalid(format!(
                "there are {count} columns and {rows} rows, expected at least 1 and 3"
            )));
        }
        for (column, values) in self.columns.iter().chain([&self.response]).enumerate() {
            if values.len() != rows {
                let (name, length) = (name(column, count), values.len());
                return Err(Error::invalid(format!("{name} has {length} rows, expected {rows}")));
            }
            if let Some(row) = values.iter().position(|value| !value.is_finite()) {
                Error::require_finite(
                    &format!("row {} of {}", row + 1, name(column, count)),
                    values[row],
                )?;
            }
        }
        if self.response.iter().all(|&value| value == self.response[0]) {
            return Err(Error::invalid("the response is constant: there is nothing to explain"));
        }
        if let Some(index) = self.factors.iter().flatten().find(|&&column| column >= count) {
            return Err(Error::invalid(format!("a factor's index {index} is not below {count}")));
        }
        match self.forced.iter().find(|&&column| column >= count) {
            Some(index) => {
                Err(Error::invalid(format!("the forced index {index} is not below {count}")))
            }
            None => Ok(()),
        }
    }
}

fn name(column: usize, count: usize) -> String {
    if column == count { "the response".to_owned() } else { format!("column {}", column + 1) }
}
