use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;
use skewjump::{Error, diagnose_files};

use crate::input::Input;
use crate::output;

/// Give means, error bars, effective sample sizes and R-hat for draws from any sampler
#[derive(Args)]
#[command(
    after_help = "Example:\n  skewjump gauge --shape 3,3 --order 2 --beta 1 --out results\n  \
                        skewjump diagnose results/draws.csv"
)]
pub struct Arguments {
    /// A table with a column for each quantity and, for several chains, a column `chain`; or a
    /// file for each chain
    #[arg(required = true)]
    draws: Vec<PathBuf>,
    #[command(flatten)]
    input: Input,
    /// Print the summary as JSON
    #[arg(long)]
    json: bool,
}

impl Arguments {
    pub fn run(self) -> Result<ExitCode, Error> {
        let sources = self.draws.iter().map(|path| self.input.open(path));
        let summary = diagnose_files(sources.collect::<Result<Vec<_>, _>>()?)?;
        let text = if self.json { summary.to_json() } else { summary.to_string() };
        Ok(output::report(&summary.warnings, text))
    }
}
