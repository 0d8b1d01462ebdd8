use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;
use skewjump::Error;
use skewjump::formats::read_table;
use skewjump::models::selection::{ModelPrior, Prior};
use skewjump::targets::SelectionTarget;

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
    /// Leave out rows that lack a value in a column in use
    #[arg(long)]
    drop_missing: bool,
    /// The prior on the coefficients: g (Zellner's, with the intercept always in) or independent
    /// (normal on the table's own scale, with the intercept as a candidate)
    #[arg(long, value_name = "NAME", default_value = "g")]
    prior: Prior,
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
        self.sampling.run(|| {
            let table = read_table(self.input.open(&self.table)?)?;
            let [drop, force, log] =
                [self.drop, self.force, self.log].map(|list| table.rejoin(&list));
            SelectionTarget::builder(table, self.response)
                .drop(drop)
                .force(force)
                .log(log)
                .interactions(self.interactions)
                .drop_missing(self.drop_missing)
                .prior(self.prior)
                .g(self.g)
                .model_prior(self.model_prior)
                .build()
        })
    }
}
