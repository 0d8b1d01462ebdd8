//! From a table and the user's choices to a target.

use skewjump_advice::Setting;
use skewjump_formats::Table;
use skewjump_models::selection::{Logistic, ModelPrior, Prior, Selection};

use super::input::design::{Design, Recipe};
use super::input::redundancy::Redundancy;
use super::input::response::has_classes;
use super::input::types;
use super::layout::{Layout, Numbers};
use super::regime::largest_sparse_size;
use super::{Family, LogisticTarget, SelectionTarget, WeightKind, listed};
use crate::Error;
use crate::fingerprint::{fingerprint_of, hash};
use crate::notes::noting;
use crate::text::{grouped, rounded};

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

impl SelectionTargetBuilder {
    pub(super) fn new(table: Table, response: String) -> Self {
        let recipe = Recipe { response, ..Recipe::default() };
        let (family, new_rows, prior, g, model_prior) = Default::default();
        Self { table, recipe, family, new_rows, prior, g, model_prior }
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

    /// Whether that calls for [`build_logistic`](Self::build_logistic), and not [`build`](Self::build).
    pub fn is_logistic(&self) -> bool {
        let response = self.table.find(&self.recipe.response);
        let is_numeric = self.recipe.numeric.iter().any(|name| self.table.find(name) == response);
        let has_classes = !is_numeric
            && response.is_ok_and(|column| has_classes(&self.table.columns[column].values));
        self.family.map_or(has_classes, |family| family == Family::Binomial)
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

    /// The linear regression, or an error that names the column, cell or option at fault.
    pub fn build(self) -> Result<SelectionTarget, Error> {
        noting(&self.table.notes.clone(), || self.linear())
    }

    /// The same for a logistic regression.
    pub fn build_logistic(self) -> Result<LogisticTarget, Error> {
        noting(&self.table.notes.clone(), || self.logistic())
    }

    fn linear(self) -> Result<SelectionTarget, Error> {
        let prior = match (self.prior.unwrap_or_default(), self.g) {
            (prior, None) => prior,
            (Prior::G(_), g) => Prior::G(g),
            _ => return Err(Error::invalid("g is given, but only the g-prior has one")),
        };
        let model_prior = self.model_prior;
        let (mut layout, numbers) = self.lay_out(Family::Gaussian, prior == Prior::Independent)?;
        let Numbers { columns, response, weights, forced, factors, wholes, needs } = numbers;
        let (has_factors, observations) =
            (factors.len() + wholes.len() + needs.len() > 0, weights.iter().sum::<f64>());
        let builder = Selection::builder(columns, response)
            .weights(weights)
            .prior(prior)
            .model_prior(model_prior);
        let model = builder.force(forced).factors(factors).wholes(wholes).needs(needs).build()?;
        add_priors(&mut layout, &model.describe_prior(), model_prior, model.prior_inclusion());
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
        Ok(SelectionTarget {
            has_factors,
            sparse_size: largest_sparse_size(&model, forced),
            model,
            layout,
        })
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
        let (mut layout, numbers) = self.lay_out(Family::Binomial, false)?;
        let Numbers { columns, response, weights, forced, factors, wholes, needs } = numbers;
        let mut places = Vec::new();
        places.extend(forced.iter().map(|&own| [0, own, 0]));
        places.extend(wholes.iter().map(|own| [1, own.start, own.end]));
        places.extend(needs.iter().map(|own| [2, own.0, own.1]));
        // Without their last digits, which another system's logarithm may round otherwise.
        let values = columns
            .iter()
            .chain([&response, &weights])
            .flatten()
            .map(|own| f64::from_bits(own.to_bits() >> 24 << 24));
        let fingerprint =
            fingerprint_of(values.chain(places.into_iter().flatten().map(|own| own as f64)))
                ^ hash(model_prior.to_string().bytes());
        let builder = Logistic::builder(columns, response.iter().map(|&own| own == 1.0).collect());
        let builder = builder.weights(weights).model_prior(model_prior);
        let model = builder.force(forced).factors(factors).wholes(wholes).needs(needs).build()?;
        let prior = "N(0, 1) priors on standardised columns with the intercept always in";
        add_priors(&mut layout, prior, model_prior, model.prior_inclusion());
        Ok(LogisticTarget { model, layout, fingerprint })
    }

    /// With `constant`, the intercept is a column.
    fn lay_out(mut self, family: Family, constant: bool) -> Result<(Layout, Numbers), Error> {
        if self.family.is_some_and(|own| own != family) {
            return Err(Error::invalid(
                "the binomial family is built by `build_logistic`, and the gaussian by `build`",
            ));
        }
        let readings = types::settle(&mut self.table, &self.recipe)?;
        let mut design = Design::new((self.table, readings), &self.recipe, family, constant)?;
        let exclusive = family == Family::Gaussian && !constant;
        let redundancy = Redundancy::find(&design.terms, &mut design.units, constant, exclusive)?;
        let (response, name) = (&design.response, design.response.name.clone());
        let subject = match &response.classes {
            Some([event, other]) => {
                let separating =
                    design.terms.iter().filter(|own| response.is_separated_by(&own.values));
                let names = listed(separating.map(|own| format!("`{}`", own.name)));
                design.warnings.extend((!names.is_empty()).then(|| {
                    format!("the classes of `{name}` are separated by {names}, so only the prior bounds the coefficients")
                }));
                format!("The log odds that `{name}` is `{event}` and not `{other}`,")
            }
            None => format!("`{name}`"),
        };
        let (mut layout, numbers) = Layout::new(design, redundancy, !constant)?;
        let [columns, rows] =
            [numbers.columns.len(), numbers.weights.len()].map(|own| grouped(own as u64));
        let remarks = [
            self.recipe
                .weights
                .map(|_| format!(" that count as {}", rounded(numbers.weights.iter().sum(), 10))),
            (!numbers.forced.is_empty()).then(|| format!(", {} forced in", numbers.forced.len())),
            (!numbers.wholes.is_empty()).then(|| ", with factors selected whole".to_owned()),
            (self.recipe.heredity && !numbers.needs.is_empty())
                .then(|| ", products only with their parents".to_owned()),
        ];
        layout.description =
            format!("{subject} regressed on a subset of {columns} columns, over {rows} rows");
        layout.description.extend(remarks.into_iter().flatten());
        layout.new_rows = self.new_rows.map(|table| layout.read(&table)).transpose()?;
        layout.warnings.extend(layout.new_rows.iter().flat_map(|rows| rows.notes.clone()));
        Ok((layout, numbers))
    }
}

fn add_priors(
    layout: &mut Layout,
    prior: &str,
    model_prior: ModelPrior,
    inclusion: Option<Vec<f64>>,
) {
    layout.description += &format!("\n{prior}; model prior {model_prior}");
    layout
        .units
        .iter_mut()
        .zip(inclusion.into_iter().flatten())
        .for_each(|(unit, own)| unit.prior = Some(own));
}
