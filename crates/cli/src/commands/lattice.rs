use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;
use skewjump::Error;
use skewjump::formats::read_basis;
use skewjump::targets::LatticeTarget;

use crate::input::Input;
use crate::sampling::Sampling;

/// Sample lattice points v from exp(-pi |v - c|^2 / s^2); not for cryptographic use
#[derive(Args)]
#[command(after_help = "Example:\n  skewjump lattice examples/basis.fplll --width 20")]
pub struct Arguments {
    /// The basis vectors as rows, in fplll's format or as a matrix, or - for standard input
    basis: PathBuf,
    /// The width s
    #[arg(long, value_name = "S")]
    width: f64,
    /// The centre c, such as 0.5,-2 [default: the file's target vector, or else the origin]
    #[arg(long, value_name = "V", value_delimiter = ',', allow_hyphen_values = true)]
    center: Option<Vec<f64>>,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    sampling: Sampling,
}

impl Arguments {
    pub fn run(self) -> Result<ExitCode, Error> {
        self.sampling.run(|| {
            let basis = read_basis(self.input.open(&self.basis)?)?;
            LatticeTarget::from_basis(basis, self.center.as_deref(), self.width)
        })
    }
}
