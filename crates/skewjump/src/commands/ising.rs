use serde::Deserialize;
use skewjump_formats::{CouplingFormat, CouplingReader, Decimal, PairCount, Vartype};

use super::{Built, Command, Input, by_name};
use crate::Error;
use crate::targets::IsingTarget;

/// Sample an Ising model or QUBO from exp(-beta * energy)
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
#[cfg_attr(
    feature = "clap",
    command(after_help = "Example:\n  skewjump ising examples/torus.txt --format maxcut --beta 1")
)]
#[non_exhaustive]
pub struct Ising {
    /// The couplings, or - for standard input
    pub file: Input,
    /// maxcut, biqmac, orlib, qbsolv, coo, matrix or bqm; needed unless the file names its format
    #[cfg_attr(feature = "clap", arg(long))]
    #[serde(deserialize_with = "by_name")]
    pub format: Option<CouplingFormat>,
    /// Inverse temperature [default: 1]
    #[cfg_attr(feature = "clap", arg(long, value_name = "B"))]
    pub beta: Option<f64>,
    /// Favour large values of the file's objective: the energy is its negative
    #[cfg_attr(feature = "clap", arg(long))]
    pub maximize: bool,
    /// Which problem of an orlib file, counting from 1
    #[cfg_attr(feature = "clap", arg(long, value_name = "K"))]
    pub problem: Option<usize>,
    /// spin or binary, for a file that does not say
    #[cfg_attr(feature = "clap", arg(long))]
    #[serde(deserialize_with = "by_name")]
    pub vartype: Option<Vartype>,
    /// once (the sum over i<j) or twice (the entries add), for pairs that are listed twice
    #[cfg_attr(feature = "clap", arg(long, value_name = "COUNT"))]
    #[serde(deserialize_with = "by_name")]
    pub pairs: Option<PairCount>,
    /// The sheet of an xlsx workbook, by name or number; needed if several hold data
    #[cfg_attr(feature = "clap", arg(long, value_name = "NAME"))]
    pub sheet: Option<String>,
    /// point or comma: the decimal mark, for a file that does not show it
    #[cfg_attr(feature = "clap", arg(long, value_name = "MARK"))]
    #[serde(deserialize_with = "by_name")]
    pub decimal: Option<Decimal>,
}

impl Command for Ising {
    fn inputs(&self) -> Vec<&Input> {
        vec![&self.file]
    }

    fn read(self) -> Result<impl FnOnce() -> Result<Built, Error>, Error> {
        let is_array = matches!(self.file, Input::Matrix(_) | Input::Sparse(..));
        if let Some(format) = self.format
            && is_array
            && format != CouplingFormat::Matrix
        {
            return Err(Error::invalid(format!(
                "the format is {format}, but an array can only be a matrix"
            )));
        }
        let reader = CouplingReader::new()
            .format(self.format)
            .vartype(self.vartype)
            .problem(self.problem)
            .pairs(self.pairs)
            .maximize(self.maximize);
        let couplings = match self.file {
            Input::Matrix(matrix) => reader.read_matrix(matrix)?,
            Input::Sparse((rows, columns), _) if rows != columns => {
                let shape = format!("{rows} rows and {columns} columns");
                return Err(Error::invalid(format!(
                    "the couplings have {shape}, expected a square matrix"
                )));
            }
            Input::Sparse((size, _), entries) => reader.read_entries(size, entries)?,
            other => {
                reader.read(other.open("the couplings", self.sheet.as_deref(), self.decimal)?)?
            }
        };
        Ok(move || {
            Ok(Built::new(IsingTarget::from_couplings(couplings, self.beta.unwrap_or(1.0))?))
        })
    }
}
