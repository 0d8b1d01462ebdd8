use serde::Deserialize;
use skewjump_advice::Setting;
use skewjump_formats::{
    Decimal, FirstColumn, Matrix, PairList, Source, read_log_matrix, read_matrix, read_pairs,
};
use skewjump_models::PartialMatching;

use super::constraints::Given;
use super::weights::{refuse_list, refuse_margin};
use super::{Built, Command, Input, Sampling, by_name};
use crate::Error;
use crate::notes::noting;
use crate::targets::{ExchangeableDraws, MatchingTarget, PartialMatchingTarget, PermutationTest};

/// Sample matchings of rows to columns, in proportion to the product of their weights
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
#[cfg_attr(
    feature = "clap",
    command(after_help = "Examples:\n  skewjump match examples/weights.txt\n  \
                        skewjump match examples/weights.txt --exchangeable 99")
)]
#[non_exhaustive]
pub struct Match {
    /// A matrix in which 0 forbids a pair, or - for standard input. All of its shorter side is matched
    pub weights: Input,
    /// The file holds the logs of the weights, and -inf forbids a pair
    #[cfg_attr(feature = "clap", arg(long))]
    pub log_weights: bool,
    /// The file lists the allowed pairs, as left,right,weight
    #[cfg_attr(feature = "clap", arg(long))]
    pub list: bool,
    /// Let a row stay alone with this weight, which is never a log, and a column with weight 1
    #[cfg_attr(feature = "clap", arg(long, value_name = "W", allow_hyphen_values = true))]
    pub unmatched: Option<f64>,
    /// Print M permutations that are exchangeable with the observed one (the identity, or --start)
    #[cfg_attr(feature = "clap", arg(long, value_name = "M"))]
    pub exchangeable: Option<usize>,
    /// Make the runs behind --exchangeable this many times as long [default: 1]
    #[cfg_attr(feature = "clap", arg(long, value_name = "X"))]
    pub effort: Option<f64>,
    /// The sheet of an xlsx workbook, by name or number; needed if several hold data
    #[cfg_attr(feature = "clap", arg(long, value_name = "NAME"))]
    pub sheet: Option<String>,
    /// labels or data: what the first column of a matrix holds, where that is unclear
    #[cfg_attr(feature = "clap", arg(long, value_name = "KIND"))]
    #[serde(deserialize_with = "by_name")]
    pub first_column: Option<FirstColumn>,
    /// point or comma: the decimal mark, for a file that does not show it
    #[cfg_attr(feature = "clap", arg(long, value_name = "MARK"))]
    #[serde(deserialize_with = "by_name")]
    pub decimal: Option<Decimal>,
}

/// The weights once they are read.
enum Weights {
    Entries((usize, usize), Vec<(usize, usize, f64)>),
    List(PairList),
    Matrix(Matrix),
}

impl Command for Match {
    fn inputs(&self) -> Vec<&Input> {
        vec![&self.weights]
    }

    fn read(self) -> Result<impl FnOnce() -> Result<Built, Error>, Error> {
        Given("--effort", self.effort.is_some())
            .needs_one_of(&[Given("--exchangeable", self.exchangeable.is_some())])?;
        Given("--list", self.list)
            .excludes(&[Given("--first-column", self.first_column.is_some())])?;
        let (has_logs, unmatched) = (self.log_weights, self.unmatched);
        let weights = match self.weights {
            Input::Sparse(shape, entries) if self.list || (unmatched.is_some() && !has_logs) => {
                Weights::Entries(shape, entries)
            }
            list if self.list => {
                let source = list.open("the list", self.sheet.as_deref(), self.decimal)?;
                Weights::List(read_pairs(source, has_logs)?)
            }
            _ => Weights::Matrix(self.matrix()?),
        };
        Ok(move || {
            let partial = match weights {
                Weights::Entries((rows, columns), entries) => {
                    let builder = PartialMatching::builder(rows, columns).log_weights(has_logs);
                    PartialMatchingTarget::new(builder.unmatched(unmatched).build(entries)?)
                }
                Weights::List(list) => PartialMatchingTarget::from_list(list, unmatched)?,
                Weights::Matrix(matrix) if matrix.values.is_square() && unmatched.is_none() => {
                    return Ok(Built::new(permutations(matrix, has_logs)?));
                }
                Weights::Matrix(matrix) if has_logs => {
                    PartialMatchingTarget::from_log_weights(matrix, unmatched)?
                }
                Weights::Matrix(matrix) => PartialMatchingTarget::from_weights(matrix, unmatched)?,
            };
            Ok(Built::new(partial))
        })
    }
}

impl Match {
    /// Draws `count` exchangeable permutations. It takes the place of a run where `exchangeable` is set.
    pub fn draw_exchangeable(
        self,
        count: usize,
        sampling: &Sampling,
    ) -> Result<ExchangeableDraws, Error> {
        Given("--exchangeable", true).excludes(&[
            Given("--list", self.list),
            Given("--unmatched", self.unmatched.is_some()),
            Given("--chains", sampling.chains.is_some()),
            Given("--ess", sampling.ess.is_some()),
            Given("--seconds", sampling.seconds.is_some()),
            Given("--draws", sampling.draws.is_some()),
            Given("--starts", sampling.starts.is_some()),
            Given("--temper", sampling.temper == Some(true)),
            Given("--checkpoint", sampling.checkpoint.is_some()),
            Given("--out", sampling.out.is_some()),
        ])?;
        let (test, options) = (PermutationTest::new(count), sampling.options()?);
        let test = self.effort.map_or(test, |effort| test.effort(effort));
        let has_logs = self.log_weights;
        test.draw(&permutations(self.matrix()?, has_logs)?, &options)
    }

    fn matrix(self) -> Result<Matrix, Error> {
        let is_sparse = matches!(self.weights, Input::Sparse(..));
        if self.log_weights && is_sparse {
            return Err(Error::Usage(format!(
                "log weights cannot be sparse, since a gap would not forbid its pair; pass {} to forbid them",
                Setting::on("--list")
            )));
        }
        let reader = if self.log_weights { read_log_matrix } else { read_matrix };
        let read = |source: Source| reader(source.first_column(self.first_column));
        // An array was made on purpose, so each of its rows is data.
        let is_array = is_sparse || matches!(self.weights, Input::Matrix(_));
        let matrix = match (self.weights, self.first_column) {
            (array @ Input::Matrix(_), Some(FirstColumn::Labels)) => {
                read(array.open("the weights", None, None)?)?
            }
            (weights, _) => {
                weights.matrix("the weights", self.sheet.as_deref(), self.decimal, read)?
            }
        };
        if self.first_column.is_none() && !is_sparse {
            noting(&matrix.notes, || refuse_list(&matrix))?;
        }
        if !is_array {
            noting(&matrix.notes, || refuse_margin(&matrix))?;
        }
        Ok(matrix)
    }
}

fn permutations(matrix: Matrix, has_logs: bool) -> Result<MatchingTarget, Error> {
    match has_logs {
        true => MatchingTarget::from_log_weights(matrix),
        false => MatchingTarget::from_weights(matrix),
    }
}
