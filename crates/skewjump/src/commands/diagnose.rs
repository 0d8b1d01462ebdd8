use serde::Deserialize;

use super::Input;
use super::input::refuse_shared_standard_input;
use crate::{DrawsSummary, Error, diagnose_files};

/// Give means, error bars, effective sample sizes and R-hat for draws from any sampler
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
#[cfg_attr(
    feature = "clap",
    command(
        after_help = "Example:\n  skewjump gauge --shape 3,3 --order 2 --beta 1 --out results\n  \
                        skewjump diagnose results/draws.csv"
    )
)]
#[non_exhaustive]
pub struct Diagnose {
    /// A table with a column for each quantity and, for several chains, a column `chain`; or a
    /// file for each chain
    #[cfg_attr(feature = "clap", arg(required = true))]
    pub draws: Vec<Input>,
    /// The sheet of an xlsx workbook, by name or number; needed if several hold anything
    #[cfg_attr(feature = "clap", arg(long, value_name = "NAME"))]
    pub sheet: Option<String>,
}

impl Diagnose {
    /// Reads the draws and diagnoses them.
    pub fn run(self) -> Result<DrawsSummary, Error> {
        refuse_shared_standard_input(&self.draws)?;
        let open = |input: Input| input.open("the draws", self.sheet.as_deref());
        diagnose_files(self.draws.into_iter().map(open).collect::<Result<Vec<_>, _>>()?)
    }
}
