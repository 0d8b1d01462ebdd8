use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;
use skewjump::Error;
use skewjump::formats::{read_log_matrix, read_matrix};
use skewjump::targets::{MatchingTarget, PermutationTest};

use crate::input::Input;
use crate::output;
use crate::sampling::Sampling;

/// Sample matchings of rows to columns, in proportion to the product of their weights
#[derive(Args)]
#[command(after_help = "Examples:\n  skewjump match examples/weights.txt\n  \
                        skewjump match examples/weights.txt --exchangeable 99")]
pub struct Arguments {
    /// A square matrix in which 0 forbids a pair, or - for standard input
    weights: PathBuf,
    /// The file holds the logs of the weights, and -inf forbids a pair
    #[arg(long)]
    log_weights: bool,
    /// Print M permutations that are exchangeable with the observed one (the identity, or --start)
    #[arg(long, value_name = "M", conflicts_with_all = ["chains", "ess", "seconds", "draws"])]
    #[arg(conflicts_with_all = ["temper", "checkpoint", "out", "overwrite"])]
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
            return self.sampling.run(|| self.target());
        };
        let (test, options) = (PermutationTest::new(count), self.sampling.options()?);
        let test = self.effort.map_or(test, |effort| test.effort(effort));
        let draws = test.draw(&self.target()?, &options)?;
        let text = if self.sampling.json { draws.to_json() } else { draws.to_string() };
        Ok(output::report(&draws.warnings, text))
    }

    fn target(&self) -> Result<MatchingTarget, Error> {
        let source = self.input.open(&self.weights)?;
        if self.log_weights {
            MatchingTarget::from_log_weights(read_log_matrix(source)?)
        } else {
            MatchingTarget::from_weights(read_matrix(source)?)
        }
    }
}
