use serde::Deserialize;
use skewjump_formats::read_table;
use skewjump_models::selection::{ModelPrior, Prior};

use super::input::refuse_shared_standard_input;
use super::{Built, Command, Input, by_name, last_read};
use crate::Error;
use crate::targets::{Family, SelectionTarget};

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
    /// gaussian for linear regression, or binomial for logistic [default: binomial if the response is text]
    #[cfg_attr(feature = "clap", arg(long, value_name = "NAME"))]
    #[serde(deserialize_with = "by_name")]
    pub family: Option<Family>,
    /// Predict at the rows of this table, which has the same candidate columns
    #[cfg_attr(feature = "clap", arg(long, value_name = "TABLE"))]
    pub predict: Option<Input>,
    /// The column with the number of times that each row was observed
    #[cfg_attr(feature = "clap", arg(long, value_name = "COL"))]
    pub weights: Option<String>,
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
    /// The sheet of an xlsx workbook, by name or number; needed if several hold anything
    #[cfg_attr(feature = "clap", arg(long, value_name = "NAME"))]
    pub sheet: Option<String>,
}

impl Command for Select {
    fn build(self) -> Result<Built, Error> {
        refuse_shared_standard_input(self.predict.iter().chain([&self.table]))?;
        let table = read_table(self.table.open("the table", self.sheet.as_deref())?)?;
        let new_rows = match self.predict {
            Some(rows) => Some(read_table(rows.open("the new rows", None)?)?),
            None => None,
        };
        let [drop, force, log] = [self.drop, self.force, self.log].map(|list| table.rejoin(&list));
        let mut builder = SelectionTarget::builder(last_read(table), self.response)
            .family(self.family)
            .predict(new_rows)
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
        Ok(match builder.is_logistic() {
            true => Built::new(builder.build_logistic()?),
            false => Built::new(builder.build()?),
        })
    }
}
