use std::path::PathBuf;

use serde::Deserialize;

use super::by_name;
use super::constraints::Given;
use crate::{Balance, Error, Options, Sampler};

// Clap would show a doc comment as the help of every command.
#[cfg_attr(doc, doc = "The options that every sampling command shares.")]
#[allow(missing_docs)]
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
#[cfg_attr(feature = "clap", command(next_help_heading = "Sampling"))]
#[non_exhaustive]
pub struct Sampling {
    /// Run zanella, tabu, zigzag, coordinate or sweep alone [default: warm-up chooses a plan]
    #[cfg_attr(feature = "clap", arg(long, value_name = "NAME"))]
    #[serde(deserialize_with = "by_name")]
    pub sampler: Option<Sampler>,
    /// Balancing function: barker, sqrt or metropolis [default: the fastest measured for the model]
    #[cfg_attr(feature = "clap", arg(long, value_name = "NAME"))]
    #[serde(deserialize_with = "by_name")]
    pub balance: Option<Balance>,
    /// Number of chains [default: 4]
    #[cfg_attr(feature = "clap", arg(long, value_name = "N"))]
    pub chains: Option<usize>,
    /// Seed of the random numbers [default: 1]
    #[cfg_attr(feature = "clap", arg(long, value_name = "N"))]
    pub seed: Option<u64>,
    /// Number of threads; it never changes the result [default: one for each core]
    #[cfg_attr(feature = "clap", arg(long, value_name = "N"))]
    pub threads: Option<usize>,
    /// Effective sample size that every statistic must reach [default: 1000]
    #[cfg_attr(feature = "clap", arg(long, value_name = "N"))]
    pub ess: Option<f64>,
    /// Give up after this long [default: after about a minute's work for one core]
    #[cfg_attr(feature = "clap", arg(long, value_name = "S"))]
    pub seconds: Option<f64>,
    /// Most draws to keep from each chain [default: 1024]
    #[cfg_attr(feature = "clap", arg(long, value_name = "N"))]
    pub draws: Option<usize>,
    /// Start every chain at this state, such as 1,-1,1 [default: spread-out starts]
    #[cfg_attr(
        feature = "clap",
        arg(long, value_name = "STATE", value_delimiter = ',', allow_hyphen_values = true)
    )]
    pub start: Option<Vec<i64>>,
    /// Start the chains at these states in turn
    #[cfg_attr(feature = "clap", arg(skip))]
    pub starts: Option<Vec<Vec<i64>>>,
    /// Run parallel tempering, which crosses barriers between modes and estimates log Z [default:
    /// only if the chains are trapped]
    #[cfg_attr(feature = "clap", arg(long, num_args = 0, default_missing_value = "true"))]
    pub temper: Option<bool>,
    /// Never temper
    #[cfg_attr(feature = "clap", arg(long))]
    #[serde(skip)]
    pub no_temper: bool,
    /// Sample even if the model can be summed exactly
    #[cfg_attr(
        feature = "clap",
        arg(long = "no-exact", num_args = 0, default_missing_value = "false")
    )]
    pub exact: Option<bool>,
    /// Save the run in this file as it goes; the same command resumes from it
    #[cfg_attr(feature = "clap", arg(long, value_name = "FILE"))]
    pub checkpoint: Option<PathBuf>,
    /// Write summary.json, draws.csv and report.html in this folder
    #[cfg_attr(feature = "clap", arg(long, value_name = "DIR"))]
    pub out: Option<PathBuf>,
    /// Replace earlier results in the --out folder
    #[cfg_attr(feature = "clap", arg(long))]
    pub overwrite: bool,
}

impl Sampling {
    /// The options of a run, checked.
    pub fn options(&self) -> Result<Options, Error> {
        Given("--temper", self.temper.is_some())
            .excludes(&[Given("--no-temper", self.no_temper)])?;
        Given("--start", self.start.is_some())
            .excludes(&[Given("--starts", self.starts.is_some())])?;
        let mut options = Options::new();
        if self.no_temper {
            options = options.temper(false);
        }
        macro_rules! pass_on {
            ($($option:ident),*) => {$(
                if let Some(value) = &self.$option {
                    options = options.$option(Clone::clone(value));
                }
            )*};
        }
        pass_on!(sampler, balance, chains, seed, threads, ess, seconds, draws);
        pass_on!(start, starts, temper, exact, checkpoint);
        options.validate()?;
        Ok(options)
    }
}
