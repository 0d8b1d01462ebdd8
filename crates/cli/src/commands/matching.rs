use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

use clap::Args;
use skewjump::Error;
use skewjump::formats::{Matrix, read_log_matrix, read_matrix, read_pairs};
use skewjump::targets::{MatchingTarget, PartialMatchingTarget, PermutationTest};

use crate::input::Input;
use crate::output;
use crate::sampling::Sampling;

/// Sample matchings of rows to columns, in proportion to the product of their weights
#[derive(Args)]
#[command(after_help = "Examples:\n  skewjump match examples/weights.txt\n  \
                        skewjump match examples/weights.txt --exchangeable 99")]
pub struct Arguments {
    /// A matrix in which 0 forbids a pair, or - for standard input. All of its shorter side is matched
    weights: PathBuf,
    /// The file holds the logs of the weights, and -inf forbids a pair
    #[arg(long)]
    log_weights: bool,
    /// The file lists the allowed pairs, as left,right,weight
    #[arg(long)]
    list: bool,
    /// Let a row stay alone with this weight, which is never a log, and a column with weight 1
    #[arg(long, value_name = "W", allow_hyphen_values = true)]
    unmatched: Option<f64>,
    /// Print M permutations that are exchangeable with the observed one (the identity, or --start)
    #[arg(long, value_name = "M", conflicts_with_all = ["chains", "ess", "seconds", "draws"])]
    #[arg(conflicts_with_all = ["temper", "checkpoint", "out", "overwrite", "list", "unmatched"])]
    exchangeable: Option<usize>,
    /// Make the runs behind --exchangeable this many times as long [default: 1]
    #[arg(long, value_name = "X", requires = "exchangeable")]
    effort: Option<f64>,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    sampling: Sampling,
}

impl Arguments {
    pub fn run(self) -> Result<ExitCode, Error> {
        let Some(count) = self.exchangeable else {
            return self.sample();
        };
        let (test, options) = (PermutationTest::new(count), self.sampling.options()?);
        let test = self.effort.map_or(test, |effort| test.effort(effort));
        let draws = test.draw(&self.square(self.matrix()?)?, &options)?;
        let text = if self.sampling.json { draws.to_json() } else { draws.to_string() };
        Ok(output::report(&draws.warnings, text))
    }

    fn sample(&self) -> Result<ExitCode, Error> {
        if self.list {
            return self.sampling.run(|| {
                let list = read_pairs(self.input.open(&self.weights)?, self.log_weights)?;
                PartialMatchingTarget::from_list(list, self.unmatched)
            });
        }
        // A slip in the flags should not wait for a long read.
        drop(self.sampling.options()?);
        let (began, matrix) = (Instant::now(), self.matrix()?);
        if matrix.values.is_square() && self.unmatched.is_none() {
            return self.sampling.run_since(began, || self.square(matrix));
        }
        self.sampling.run_since(began, || match self.log_weights {
            true => PartialMatchingTarget::from_log_weights(matrix, self.unmatched),
            false => PartialMatchingTarget::from_weights(matrix, self.unmatched),
        })
    }

    fn matrix(&self) -> Result<Matrix, Error> {
        let source = self.input.open(&self.weights)?;
        Ok(if self.log_weights { read_log_matrix(source) } else { read_matrix(source) }?)
    }

    fn square(&self, matrix: Matrix) -> Result<MatchingTarget, Error> {
        match self.log_weights {
            true => MatchingTarget::from_log_weights(matrix),
            false => MatchingTarget::from_weights(matrix),
        }
    }
}
