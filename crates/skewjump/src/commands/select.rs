use serde::Deserialize;
use skewjump_formats::{Decimal, read_table};
use skewjump_models::selection::{ModelPrior, Prior};

use super::constraints::Given;
use super::{Built, Command, Input, by_name};
use crate::Error;
use crate::targets::{Family, Regression, SelectionTarget, WeightKind};

/// Find which columns of a table explain a response, by Bayesian variable selection
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
#[cfg_attr(
    feature = "clap",
    command(
        after_help = "Example:\n  skewjump select examples/concrete.csv --response strength --log age"
    )
)]
#[non_exhaustive]
pub struct Select {
    /// The table, with a header row, or - for standard input
    pub table: Input,
    /// The column to explain; all others are candidates
    #[cfg_attr(feature = "clap", arg(long, value_name = "COL"))]
    pub response: String,
    /// gaussian for linear regression, or binomial for logistic [default: binomial for a response with two values]
    #[cfg_attr(feature = "clap", arg(long, value_name = "NAME"))]
    #[serde(deserialize_with = "by_name")]
    pub family: Option<Family>,
    /// The value of a two-valued response whose log odds are explained [default: the later in order]
    #[cfg_attr(feature = "clap", arg(long, value_name = "LEVEL"))]
    pub event: Option<String>,
    /// Predict at the rows of this table, which has the same candidate columns
    #[cfg_attr(feature = "clap", arg(long, value_name = "TABLE"))]
    pub predict: Option<Input>,
    /// The column with the number of times that each row was observed
    #[cfg_attr(feature = "clap", arg(long, value_name = "COL"))]
    pub weights: Option<String>,
    /// counts or relative: what the weights mean; needed if they have fractions
    #[cfg_attr(feature = "clap", arg(long, value_name = "KIND"))]
    #[serde(deserialize_with = "by_name")]
    pub weight_kind: Option<WeightKind>,
    /// Take these columns as categories, with each cell as it is typed
    #[cfg_attr(feature = "clap", arg(long, value_name = "COLS", value_delimiter = ','))]
    pub factor: Vec<String>,
    /// Take these columns as numbers, though they have a unit or number the rows
    #[cfg_attr(feature = "clap", arg(long, value_name = "COLS", value_delimiter = ','))]
    pub numeric: Vec<String>,
    /// Leave these columns out, such as id,date
    #[cfg_attr(feature = "clap", arg(long, value_name = "COLS", value_delimiter = ','))]
    pub drop: Vec<String>,
    /// Keep these columns in every model; log(a) and a:b may be named
    #[cfg_attr(feature = "clap", arg(long, value_name = "COLS", value_delimiter = ','))]
    pub force: Vec<String>,
    /// Add the logarithms of these columns
    #[cfg_attr(feature = "clap", arg(long, value_name = "COLS", value_delimiter = ','))]
    pub log: Vec<String>,
    /// Add the product of every two columns, logarithms included
    #[cfg_attr(feature = "clap", arg(long))]
    pub interactions: bool,
    /// Admit a product only with both of its parents
    #[cfg_attr(feature = "clap", arg(long))]
    pub heredity: bool,
    /// Select a column of text whole, and not level by level
    #[cfg_attr(feature = "clap", arg(long))]
    pub group_levels: bool,
    /// Leave out rows that lack a value in a column in use
    #[cfg_attr(feature = "clap", arg(long))]
    pub drop_missing: bool,
    /// The prior on a linear regression's coefficients: g (Zellner's), hyper-g, hyper-g-n, zellner-siow or bic,
    /// with the intercept always in; or independent (normal on the table's own scale, with the intercept as a
    /// candidate) [default: g]
    #[cfg_attr(feature = "clap", arg(long, value_name = "NAME"))]
    #[serde(deserialize_with = "by_name")]
    pub prior: Option<Prior>,
    /// The g of the g-prior [default: the number of rows]
    #[cfg_attr(feature = "clap", arg(long, value_name = "G"))]
    pub g: Option<f64>,
    /// The prior on the free columns: uniform, bernoulli:P or beta-binomial:A,B [default: beta-binomial:1,1]
    #[cfg_attr(feature = "clap", arg(long, value_name = "PRIOR"))]
    #[serde(deserialize_with = "by_name")]
    pub model_prior: Option<ModelPrior>,
    /// The sheet of an xlsx workbook, by name or number; needed if several hold data. Give it
    /// twice for the table's and then that of the new rows
    #[cfg_attr(feature = "clap", arg(long, value_name = "NAME"))]
    pub sheet: Vec<String>,
    /// point or comma: the decimal mark, for a file that does not show it
    #[cfg_attr(feature = "clap", arg(long, value_name = "MARK"))]
    #[serde(deserialize_with = "by_name")]
    pub decimal: Option<Decimal>,
}

impl Command for Select {
    fn inputs(&self) -> Vec<&Input> {
        [&self.table].into_iter().chain(&self.predict).collect()
    }

    fn read(self) -> Result<impl FnOnce() -> Result<Built, Error>, Error> {
        Given("--weight-kind", self.weight_kind.is_some())
            .needs_one_of(&[Given("--weights", self.weights.is_some())])?;
        if self.sheet.len() > 1 + usize::from(self.predict.is_some()) {
            return Err(Error::Usage(format!(
                "there are {} sheets, more than there are tables",
                self.sheet.len()
            )));
        }
        let mut sheets = self.sheet.iter().map(String::as_str);
        let table = read_table(self.table.open("the table", sheets.next(), self.decimal)?)?;
        // A few new rows may not show their decimal mark, and then have that of the table.
        let decimal = self.decimal.or(table.has_decimal_commas().then_some(Decimal::Comma));
        let source = self.predict.map(|rows| rows.open("the new rows", sheets.next(), decimal));
        let new_rows = source.transpose()?.map(read_table).transpose()?;
        let [drop, force, log, factor, numeric] =
            [self.drop, self.force, self.log, self.factor, self.numeric]
                .map(|list| table.rejoin(&list));
        Ok(move || {
            let mut builder = SelectionTarget::builder(table, self.response)
                .family(self.family)
                .predict(new_rows)
                .event(self.event)
                .weight_kind(self.weight_kind)
                .factor(factor)
                .numeric(numeric)
                .drop(drop)
                .force(force)
                .log(log)
                .interactions(self.interactions)
                .heredity(self.heredity)
                .group_levels(self.group_levels)
                .drop_missing(self.drop_missing)
                .g(self.g)
                .model_prior(self.model_prior.unwrap_or_default());
            if let Some(prior) = self.prior {
                builder = builder.prior(prior);
            }
            if let Some(weights) = self.weights {
                builder = builder.weights(weights);
            }
            let built = match builder.build_regression()? {
                Regression::Linear(target) => Built::new(target),
                Regression::Logistic(target) => Built::new(target),
            };
            Ok(built.with_decimal(decimal))
        })
    }
}
