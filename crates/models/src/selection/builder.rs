use std::sync::Arc;

use skewjump_core::Error;

use super::conditioning::vectors_if_needed;
use super::data::{Data, normalise_all};
use super::design::Design;
use super::likelihood::Likelihood;
use super::structure::{Rules, Structure, shared_methods};
use super::{Prior, Selection};
use crate::schur::pivots;
use crate::vector::dot;

/// Builds a [`Selection`].
#[derive(Clone, Debug)]
#[must_use]
pub struct SelectionBuilder {
    pub(super) data: Data,
    pub(super) prior: Prior,
    pub(super) rules: Rules,
}

impl SelectionBuilder {
    /// The prior on the coefficients. The default is the g-prior with g equal to the observations.
    pub fn prior(self, prior: Prior) -> Self {
        Self { prior, ..self }
    }

    shared_methods!();

    /// Builds the model. Errors number rows and columns from 1.
    pub fn build(self) -> Result<Selection, Error> {
        let Self { data, prior, rules } = self;
        data.validate()?;
        let (count, observations) = (data.columns.len(), data.observations());
        rules.validate(count)?;
        let Data { mut columns, response, weights } = data;
        columns.push(response);
        let scales = normalise_all(&mut columns, count, prior != Prior::Independent, &weights)?;
        let constant: Vec<f64> =
            weights.iter().map(|weight| (weight / observations).sqrt()).collect();
        let means: Vec<f64> = columns.iter().map(|column| dot(column, &constant)).collect();
        let (mut likelihood, ridges) =
            Likelihood::new(prior, (&columns, &scales), (observations, &constant))?;
        let structure = Arc::new(Structure::new(rules, count, weights.len())?);
        let noise: Vec<f64> = scales.iter().map(|scale| scale.noise).collect();
        let vectors = vectors_if_needed(&columns, &noise, &ridges)?;
        let design = Design::new(columns, ridges, vectors).condensed();
        if design.vectors.is_some() {
            likelihood.least_rss = noise[count].powi(2);
        }
        let forced: Vec<usize> = structure.columns_in(&structure.least()).collect();
        if forced.len() > likelihood.most_columns || pivots(&design, &forced, 0).is_none() {
            return Err(Error::invalid("the forced columns are linearly dependent: force fewer"));
        }
        Ok(Selection { scales, means, ..Selection::new(structure, design, likelihood) })
    }
}
