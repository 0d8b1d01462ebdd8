use serde::Deserialize;
use skewjump_formats::{Decimal, DrawsReader};

use super::input::refuse_shared_standard_input;
use super::{Input, by_name};
use crate::{DrawsSummary, Error, diagnose_saved};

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
    /// Columns to leave out; a vector's name stands for all its entries
    #[cfg_attr(feature = "clap", arg(long, value_name = "COLS", value_delimiter = ','))]
    pub drop: Vec<String>,
    /// The column that labels the chains, if it is not called `chain`
    #[cfg_attr(feature = "clap", arg(long, value_name = "COL"))]
    pub chain: Option<String>,
    /// Leave out the first N draws of each chain [default: what Stan's comments say, or 0]
    #[cfg_attr(feature = "clap", arg(long, value_name = "N"))]
    pub warmup: Option<usize>,
    /// The sheet of an xlsx workbook, by name or number; needed if several hold data
    #[cfg_attr(feature = "clap", arg(long, value_name = "NAME"))]
    pub sheet: Option<String>,
    /// point or comma: the decimal mark, for a file that does not show it
    #[cfg_attr(feature = "clap", arg(long, value_name = "MARK"))]
    #[serde(deserialize_with = "by_name")]
    pub decimal: Option<Decimal>,
}

impl Diagnose {
    /// Reads the draws and diagnoses them.
    pub fn run(self) -> Result<DrawsSummary, Error> {
        refuse_shared_standard_input(&self.draws)?;
        let reader = self.reader();
        let open = |input: Input| input.open("the draws", self.sheet.as_deref(), self.decimal);
        let sources = self.draws.into_iter().map(open).collect::<Result<Vec<_>, _>>()?;
        diagnose_saved(reader.read(sources)?)
    }

    /// Diagnoses named quantities in place of `draws`, each with a list of draws for each chain.
    pub fn run_on(&self, quantities: Vec<(String, Vec<Vec<f64>>)>) -> Result<DrawsSummary, Error> {
        diagnose_saved(self.reader().read_arrays(quantities)?)
    }

    fn reader(&self) -> DrawsReader {
        let mut reader = DrawsReader::default();
        (reader.drop, reader.chain) = (self.drop.clone(), self.chain.clone());
        reader.warmup = self.warmup;
        reader
    }
}
