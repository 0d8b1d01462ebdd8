use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;
use skewjump::Error;
use skewjump::formats::{PointReader, read_matrix};
use skewjump::targets::DppTarget;

use crate::input::Input;
use crate::sampling::Sampling;

/// Sample diverse subsets from a determinantal point process
#[derive(Args)]
#[command(after_help = "Example:\n  skewjump dpp examples/points.csv --length-scale 1")]
pub struct Arguments {
    /// The kernel L or, with --length-scale, the points, one to a row
    file: PathBuf,
    /// Read points, with the kernel exp(-distance^2 / (2 L^2))
    #[arg(long, value_name = "L")]
    length_scale: Option<f64>,
    /// The columns that place the points, such as x,y [default: all numbers but identifiers]
    #[arg(long, value_name = "COLS", value_delimiter = ',', requires = "length_scale")]
    coordinates: Vec<String>,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    sampling: Sampling,
}

impl Arguments {
    pub fn run(self) -> Result<ExitCode, Error> {
        self.sampling.run(|| {
            let source = self.input.open(&self.file)?;
            let matrix = match self.length_scale {
                Some(_) => PointReader::new().coordinates(self.coordinates).read(source)?,
                None => read_matrix(source)?,
            };
            DppTarget::from_matrix(matrix, self.length_scale)
        })
    }
}
