use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

use clap::Args;
use skewjump::Error;
use skewjump::formats::{Source, read_table};
use skewjump::models::selection::{ModelPrior, Prior};
use skewjump::targets::{Family, SelectionTarget};

use crate::input::Input;
use crate::sampling::Sampling;

/// Find which columns of a table explain a response, by Bayesian variable selection
#[derive(Args)]
#[command(
    after_help = "Example:\n  skewjump select examples/concrete.csv --response strength --log age"
)]
pub struct Arguments {
    /// The table, with a header row, or - for standard input
    table: PathBuf,
    /// The column to explain; all others are candidates
    #[arg(long, value_name = "COL")]
    response: String,
    /// gaussian for linear regression, or binomial for logistic [default: binomial if the response is text]
    #[arg(long, value_name = "NAME")]
    family: Option<Family>,
    /// Predict at the rows of this table, which has the same candidate columns
    #[arg(long, value_name = "TABLE")]
    predict: Option<PathBuf>,
    /// The column with the number of times that each row was observed
    #[arg(long, value_name = "COL")]
    weights: Option<String>,
    /// Leave these columns out, such as id,date
    #[arg(long, value_name = "COLS", value_delimiter = ',')]
    drop: Vec<String>,
    /// Keep these columns in every model; log(a) and a:b may be named
    #[arg(long, value_name = "COLS", value_delimiter = ',')]
    force: Vec<String>,
    /// Add the logarithms of these columns
    #[arg(long, value_name = "COLS", value_delimiter = ',')]
    log: Vec<String>,
    /// Add the product of every two columns, logarithms included
    #[arg(long)]
    interactions: bool,
    /// Admit a product only with both of its parents
    #[arg(long)]
    heredity: bool,
    /// Select a column of text whole, and not level by level
    #[arg(long)]
    group_levels: bool,
    /// Leave out rows that lack a value in a column in use
    #[arg(long)]
    drop_missing: bool,
    /// The prior on a linear regression's coefficients: g (Zellner's), hyper-g, hyper-g-n, zellner-siow or bic,
    /// with the intercept always in; or independent (normal on the table's own scale, with the intercept as a
    /// candidate) [default: g]
    #[arg(long, value_name = "NAME")]
    prior: Option<Prior>,
    /// The g of the g-prior [default: the number of rows]
    #[arg(long, value_name = "G")]
    g: Option<f64>,
    /// The prior on the free columns: uniform, bernoulli:P or beta-binomial:A,B
    #[arg(long, value_name = "PRIOR", default_value_t)]
    model_prior: ModelPrior,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    sampling: Sampling,
}

impl Arguments {
    pub fn run(self) -> Result<ExitCode, Error> {
        let began = Instant::now();
        // A bad flag is reported before a large table is read.
        let _ = self.sampling.options()?;
        let table = read_table(self.input.open(&self.table)?)?;
        let new_rows = self.predict.map(|path| read_table(Source::open(&path)?)).transpose()?;
        let [drop, force, log] = [self.drop, self.force, self.log].map(|list| table.rejoin(&list));
        let mut builder = SelectionTarget::builder(table, self.response)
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
            .model_prior(self.model_prior);
        builder = self.prior.into_iter().fold(builder, |own, prior| own.prior(prior));
        builder = self.weights.into_iter().fold(builder, |own, name| own.weights(name));
        match builder.is_logistic() {
            true => self.sampling.run_since(began, || builder.build_logistic()),
            false => self.sampling.run_since(began, || builder.build()),
        }
    }
}
