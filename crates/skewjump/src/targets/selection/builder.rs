//! The builder, which takes a table and the user's choices through steps 1 to 3.

use skewjump_advice::Setting;
use skewjump_formats::Table;
use skewjump_models::selection::{Logistic, ModelPrior, Prior, Selection};

use super::design::Design;
use super::design::redundancy::Redundancy;
use super::model::layout::{Layout, ModelInput};
use super::model::sparsity::largest_sparse_size;
use super::table::recipe::Recipe;
use super::table::response::has_classes;
use super::{Family, LogisticTarget, SelectionTarget, WeightKind, listed};
use crate::Error;
use crate::fingerprint::hash;
use crate::notes::noting;
use crate::text::{grouped, rounded};

/// The target that [`SelectionTargetBuilder::build_regression`] chose for a response.
#[derive(Debug)]
#[non_exhaustive]
#[allow(clippy::large_enum_variant, reason = "a caller takes the target out at once")]
pub enum Regression {
    /// A regression of the gaussian family.
    Linear(SelectionTarget),
    /// A regression of the binomial family.
    Logistic(LogisticTarget),
}

/// Builds a [`SelectionTarget`] or a [`LogisticTarget`]. Names of the table's columns match in any case.
#[derive(Clone, Debug)]
#[must_use]
pub struct SelectionTargetBuilder {
    table: Table,
    recipe: Recipe,
    family: Option<Family>,
    new_rows: Option<Table>,
    prior: Option<Prior>,
    g: Option<f64>,
    model_prior: ModelPrior,
}

impl SelectionTarget {
    /// Starts a target that explains the column `response` by the table's other columns.
    pub fn builder(table: Table, response: impl Into<String>) -> SelectionTargetBuilder {
        let recipe = Recipe { response: response.into(), ..Recipe::default() };
        let (family, new_rows, prior, g, model_prior) = Default::default();
        SelectionTargetBuilder { table, recipe, family, new_rows, prior, g, model_prior }
    }
}

impl SelectionTargetBuilder {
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

    /// Whether a column of text is in or out whole, as is each of its products. It then counts once in the model
    /// prior, and the names of its levels do not matter.
    pub fn group_levels(mut self, group_levels: bool) -> Self {
        self.recipe.group_levels = group_levels;
        self
    }

    /// Whether a product is in only with both of the columns that it multiplies.
    pub fn heredity(mut self, heredity: bool) -> Self {
        self.recipe.heredity = heredity;
        self
    }

    /// The column with the number of times that each row was observed. It is no candidate.
    pub fn weights(mut self, name: impl Into<String>) -> Self {
        self.recipe.weights = Some(name.into());
        self
    }

    /// What the weights mean. With `None` they are counts, and fractions are refused unless they add up to the
    /// number of rows.
    pub fn weight_kind(mut self, kind: impl Into<Option<WeightKind>>) -> Self {
        self.recipe.weight_kind = kind.into();
        self
    }

    /// Takes these columns as categories, with each cell as it was typed.
    pub fn factor(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.recipe.factor.extend(names.into_iter().map(Into::into));
        self
    }

    /// Takes these columns as numbers, though they have a unit or look like the labels of rows.
    pub fn numeric(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.recipe.numeric.extend(names.into_iter().map(Into::into));
        self
    }

    /// The class whose log odds a logistic regression explains. With `None` it is the later in alphabetical order.
    pub fn event(mut self, class: impl Into<Option<String>>) -> Self {
        self.recipe.event = class.into();
        self
    }

    /// New rows, whose [predictions](SelectionTarget::predict) go into the summary. They are checked before any run.
    pub fn predict(self, new_rows: impl Into<Option<Table>>) -> Self {
        Self { new_rows: new_rows.into(), ..self }
    }

    /// The kind of regression. By default it is logistic for a response with two values, and otherwise linear.
    pub fn family(self, family: impl Into<Option<Family>>) -> Self {
        Self { family: family.into(), ..self }
    }

    /// Whether to leave out the rows that lack a value in a column in use. By default a missing
    /// value is an error.
    pub fn drop_missing(mut self, drop_missing: bool) -> Self {
        self.recipe.drop_missing = drop_missing;
        self
    }

    /// The prior on a linear regression's coefficients. The default is the g-prior. The independent prior adds a
    /// column of ones called `intercept`.
    pub fn prior(self, prior: Prior) -> Self {
        Self { prior: Some(prior), ..self }
    }

    /// The g of the g-prior. The default is the number of rows.
    pub fn g(self, g: impl Into<Option<f64>>) -> Self {
        Self { g: g.into(), ..self }
    }

    /// The prior on which of the free columns are in. The default is beta-binomial(1, 1).
    pub fn model_prior(self, model_prior: ModelPrior) -> Self {
        Self { model_prior, ..self }
    }

    /// Builds a linear regression. An error names the column, cell or option at fault.
    pub fn build(self) -> Result<SelectionTarget, Error> {
        noting(&self.table.notes.clone(), || self.linear())
    }

    /// Builds a linear or a logistic regression, according to the [family](Self::family), as `select` does.
    pub fn build_regression(self) -> Result<Regression, Error> {
        let response = self.table.find(&self.recipe.response);
        let is_numeric = self.recipe.numeric.iter().any(|name| self.table.find(name) == response);
        let has_classes = !is_numeric
            && response.is_ok_and(|column| has_classes(&self.table.columns[column].values));
        match self.family.map_or(has_classes, |family| family == Family::Binomial) {
            true => noting(&self.table.notes.clone(), || self.logistic()).map(Regression::Logistic),
            false => self.build().map(Regression::Linear),
        }
    }

    fn linear(self) -> Result<SelectionTarget, Error> {
        let prior = match (self.prior.unwrap_or_default(), self.g) {
            (prior, None) => prior,
            (Prior::G(_), g) => Prior::G(g),
            _ => return Err(Error::invalid("g is given, but only the g-prior has one")),
        };
        if self.family == Some(Family::Binomial) {
            return Err(Error::invalid(
                "the binomial family is built by `build_regression`, and the gaussian by `build`",
            ));
        }
        let model_prior = self.model_prior;
        let (mut layout, input) = self.lay_out(Family::Gaussian, prior == Prior::Independent)?;
        let ModelInput { columns, response, weights, forced, factors, wholes, needs } = input;
        let has_factors = factors.len() + wholes.len() + needs.len() > 0;
        let observations: f64 = weights.iter().sum();
        let builder = Selection::builder(columns, response).weights(weights).prior(prior);
        let builder = builder.model_prior(model_prior).force(forced).factors(factors);
        let model = builder.wholes(wholes).needs(needs).build()?;
        layout.add_priors(&model.describe_prior(), model_prior, model.prior_inclusion());
        layout.warnings.extend(model.used_fallback().then(|| {
            "the model with all columns leaves no residual to estimate lambda from, so lambda is \
             the variance of the response"
                .to_owned()
        }));
        layout.warnings.extend((prior == Prior::Bic && model.columns() as f64 > 0.5 * observations).then(|| {
            format!(
                "with this many columns for the rows, BIC favours models that fit almost perfectly: another {} is safer",
                Setting::named("--prior")
            )
        }));
        let forced = layout.units.iter().map(|unit| unit.is_forced).collect();
        let sparse_size = largest_sparse_size(&model, forced);
        Ok(SelectionTarget { model, layout, sparse_size, has_factors })
    }

    fn logistic(self) -> Result<LogisticTarget, Error> {
        if self.prior.is_some() || self.g.is_some() {
            let [prior, g] = ["--prior", "--g"].map(Setting::named);
            return Err(Error::invalid(format!(
                "logistic regression has one prior, N(0, 1) on standardised columns: leave out {prior} and {g}, \
                 or pass {} for a linear regression",
                Setting::to("--family", "gaussian")
            )));
        }
        let model_prior = self.model_prior;
        let (mut layout, input) = self.lay_out(Family::Binomial, false)?;
        let fingerprint = input.fingerprint() ^ hash(model_prior.to_string().bytes());
        let ModelInput { columns, response, weights, forced, factors, wholes, needs } = input;
        let builder = Logistic::builder(columns, response.iter().map(|&y| y == 1.0).collect());
        let builder = builder.weights(weights).model_prior(model_prior);
        let model = builder.force(forced).factors(factors).wholes(wholes).needs(needs).build()?;
        let prior = "N(0, 1) priors on standardised columns with the intercept always in";
        layout.add_priors(prior, model_prior, model.prior_inclusion());
        Ok(LogisticTarget { model, layout, fingerprint })
    }

    /// Makes the design matrix and its layout. With `constant`, the intercept is a column like any other.
    fn lay_out(self, family: Family, constant: bool) -> Result<(Layout, ModelInput), Error> {
        let mut design = Design::new(self.table, &self.recipe, family, constant)?;
        let exclusive = family == Family::Gaussian && !constant;
        let redundancy = Redundancy::find(&design.terms, &mut design.units, constant, exclusive)?;
        let (response, name) = (&design.response, design.response.name.clone());
        let subject = match &response.classes {
            Some([event, other]) => {
                let separating =
                    design.terms.iter().filter(|term| response.is_separated_by(&term.values));
                let names = listed(separating.map(|term| format!("`{}`", term.name)));
                design.warnings.extend((!names.is_empty()).then(|| {
                    format!("the classes of `{name}` are separated by {names}, so only the prior bounds the coefficients")
                }));
                format!("The log odds that `{name}` is `{event}` and not `{other}`,")
            }
            None => format!("`{name}`"),
        };
        let (mut layout, input) = Layout::new(design, redundancy, !constant)?;
        let [columns, rows] = [input.columns.len(), layout.rows].map(|n| grouped(n as u64));
        let count = rounded(input.weights.iter().sum(), 10);
        let has_heredity = self.recipe.heredity && !input.needs.is_empty();
        let remarks = [
            self.recipe.weights.map(|_| format!(" that count as {count}")),
            (!input.forced.is_empty()).then(|| format!(", {} forced in", input.forced.len())),
            (!input.wholes.is_empty()).then(|| ", with factors selected whole".to_owned()),
            has_heredity.then(|| ", products only with their parents".to_owned()),
        ];
        layout.description =
            format!("{subject} regressed on a subset of {columns} columns, over {rows} rows");
        layout.description.extend(remarks.into_iter().flatten());
        layout.new_rows = self.new_rows.map(|table| layout.read(&table)).transpose()?;
        layout.warnings.extend(layout.new_rows.iter().flat_map(|rows| rows.notes.clone()));
        Ok((layout, input))
    }
}
