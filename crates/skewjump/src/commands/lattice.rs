use serde::Deserialize;
use skewjump_formats::{Decimal, FirstColumn, read_basis};

use super::{Built, Command, Input, by_name};
use crate::Error;
use crate::targets::LatticeTarget;

/// Sample lattice points v from exp(-pi |v - c|^2 / s^2); not for cryptographic use
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
#[cfg_attr(
    feature = "clap",
    command(after_help = "Example:\n  skewjump lattice examples/basis.fplll --width 20")
)]
#[non_exhaustive]
pub struct Lattice {
    /// The basis vectors as rows, in fplll's format or as a matrix, or - for standard input
    #[serde(default)]
    pub basis: Input,
    /// The width s
    #[cfg_attr(feature = "clap", arg(long, value_name = "S"))]
    pub width: f64,
    /// The centre c, such as 0.5,-2 [default: the file's target vector, or else the origin]
    #[cfg_attr(
        feature = "clap",
        arg(long, value_name = "V", value_delimiter = ',', allow_hyphen_values = true)
    )]
    pub center: Option<Vec<f64>>,
    /// The sheet of an xlsx workbook, by name or number; needed if several hold data
    #[cfg_attr(feature = "clap", arg(long, value_name = "NAME"))]
    pub sheet: Option<String>,
    /// labels or data: what the first column of a matrix holds, where that is unclear
    #[cfg_attr(feature = "clap", arg(long, value_name = "KIND"))]
    #[serde(default, deserialize_with = "by_name")]
    pub first_column: Option<FirstColumn>,
    /// point or comma: the decimal mark, for a file that does not show it
    #[cfg_attr(feature = "clap", arg(long, value_name = "MARK"))]
    #[serde(default, deserialize_with = "by_name")]
    pub decimal: Option<Decimal>,
}

impl Command for Lattice {
    fn inputs(&self) -> Vec<&Input> {
        vec![&self.basis]
    }

    fn read(self) -> Result<impl FnOnce() -> Result<Built, Error>, Error> {
        let source = self.basis.open("the basis", self.sheet.as_deref(), self.decimal)?;
        let basis = read_basis(source.first_column(self.first_column))?;
        Ok(move || {
            Ok(Built::new(LatticeTarget::from_basis(basis, self.center.as_deref(), self.width)?))
        })
    }
}
