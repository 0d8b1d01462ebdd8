//! From a table and the user's choices to a target.

use std::collections::BTreeMap;

use skewjump_formats::Table;
use skewjump_models::selection::{ModelPrior, Prior, Selection};

use super::SelectionTarget;
use super::design::{Design, Recipe};
use super::redundancy::{Redundancy, Scale};
use super::regime::largest_sparse_size;
use crate::Error;
use crate::error::noting;
use crate::text::grouped;

/// A response this many times larger than a column would overflow its coefficient.
const LARGEST_UNIT: f64 = 1e280;

/// Builds a [`SelectionTarget`]. Names of the table's columns match in any case.
#[derive(Clone, Debug)]
#[must_use]
pub struct SelectionTargetBuilder {
    table: Table,
    recipe: Recipe,
    prior: Prior,
    g: Option<f64>,
    model_prior: ModelPrior,
}

impl SelectionTargetBuilder {
    pub(super) fn new(table: Table, response: String) -> Self {
        let recipe = Recipe { response, ..Recipe::default() };
        Self { table, recipe, prior: Prior::G(None), g: None, model_prior: ModelPrior::default() }
    }

    /// Leaves these columns out. By default all but the response are candidates.
    pub fn drop(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.recipe.drop.extend(names.into_iter().map(Into::into));
        self
    }

    /// Keeps these columns in every model. Derived ones, such as `log(a)` and `a:b`, may be named.
    pub fn force(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.recipe.force.extend(names.into_iter().map(Into::into));
        self
    }

    /// Adds the natural logarithm `log(a)` after each of these columns.
    pub fn log(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.recipe.log.extend(names.into_iter().map(Into::into));
        self
    }

    /// Whether to add the product `a:b` of every two columns, logarithms included.
    pub fn interactions(mut self, interactions: bool) -> Self {
        self.recipe.interactions = interactions;
        self
    }

    /// Whether to leave out the rows that lack a value in a column in use. By default a missing
    /// value is an error.
    pub fn drop_missing(mut self, drop_missing: bool) -> Self {
        self.recipe.drop_missing = drop_missing;
        self
    }

    /// The prior on the coefficients. The default is the g-prior. The independent prior adds a
    /// column of ones called `intercept`.
    pub fn prior(self, prior: Prior) -> Self {
        Self { prior, ..self }
    }

    /// The g of the g-prior. The default is the number of rows.
    pub fn g(self, g: impl Into<Option<f64>>) -> Self {
        Self { g: g.into(), ..self }
    }

    /// The prior on which of the free columns are in. The default is beta-binomial(1, 1).
    pub fn model_prior(self, model_prior: ModelPrior) -> Self {
        Self { model_prior, ..self }
    }

    /// The target, or an error that names the column, cell or option at fault.
    pub fn build(self) -> Result<SelectionTarget, Error> {
        noting(&self.table.notes.clone(), || self.assemble())
    }

    fn assemble(self) -> Result<SelectionTarget, Error> {
        let prior = match (self.prior, self.g) {
            (prior, None) => prior,
            (Prior::G(_), g) => Prior::G(g),
            _ => return Err(Error::invalid("g is given, but only the g-prior has one")),
        };
        let centred = matches!(prior, Prior::G(_));
        let Design { mut terms, response, mut warnings } =
            Design::new(self.table, &self.recipe, !centred)?;
        let redundancy = Redundancy::find(&terms, centred)?;
        warnings.extend(redundancy.warnings);

        let response_magnitude = Scale::of(&response.values).magnitude;
        let unit = |&term: &usize| match response_magnitude / redundancy.scales[term].magnitude {
            unit if unit <= LARGEST_UNIT => Ok(unit.max(f64::MIN_POSITIVE)),
            _ => Err(Error::invalid(format!(
                "`{}` is so much smaller than `{}` that its coefficient would overflow: rescale it",
                terms[term].name, response.name
            ))),
        };
        let kept = redundancy.kept;
        let units = kept.iter().map(unit).collect::<Result<_, _>>()?;
        let forced = (0..kept.len()).filter(|&column| terms[kept[column]].forced);
        let forced: Vec<usize> = forced.collect();
        let mut priors = vec![0.0; terms.len()];
        for &term in &kept {
            priors[term] =
                if terms[term].forced { 1.0 } else { self.model_prior.inclusion_probability() };
        }

        let mut description = format!(
            "`{}` regressed on a subset of {} columns, over {} rows",
            response.name,
            grouped(kept.len() as u64),
            grouped(response.values.len() as u64),
        );
        description.extend((!forced.is_empty()).then(|| format!(", {} forced in", forced.len())));
        let mut factors = BTreeMap::<usize, Vec<usize>>::new();
        for (column, &term) in kept.iter().enumerate() {
            terms[term]
                .source
                .into_iter()
                .for_each(|own| factors.entry(own).or_default().push(column));
        }
        let has_factors = factors.values().any(|factor| factor.len() > 1);
        let columns = kept.iter().map(|&term| std::mem::take(&mut terms[term].values)).collect();
        let model = Selection::builder(columns, response.values)
            .prior(prior)
            .model_prior(self.model_prior)
            .force(forced.clone())
            .factors(factors.into_values().collect())
            .build()?;
        description += &format!("\n{}; model prior {}", model.describe_prior(), self.model_prior);
        warnings.extend(model.used_fallback().then(|| {
            "the model with all columns leaves no residual to estimate lambda from, so lambda is \
             the variance of the response"
                .to_owned()
        }));
        Ok(SelectionTarget {
            has_factors,
            sparse_size: largest_sparse_size(&model, &forced),
            model,
            names: terms.into_iter().map(|term| term.name).collect(),
            priors,
            kept,
            units,
            intercept_unit: centred.then_some(response_magnitude),
            copies: redundancy.copies,
            description,
            warnings,
        })
    }
}
