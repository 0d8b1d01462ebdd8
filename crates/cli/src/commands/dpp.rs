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
#[command(after_help = "Examples:\n  skewjump dpp examples/points.csv --length-scale 1\n  \
                        skewjump dpp examples/points.csv --length-scale 1 --size 5")]
pub struct Arguments {
    /// The kernel L or, with --length-scale or --features, a row for each item
    file: PathBuf,
    /// Read points, with the kernel exp(-distance^2 / (2 L^2))
    #[arg(long, value_name = "L", group = "rows")]
    length_scale: Option<f64>,
    /// Read features, with the kernel of their inner products
    #[arg(long, group = "rows")]
    features: bool,
    /// Choose exactly this many items [default: any number]
    #[arg(long, value_name = "K")]
    size: Option<usize>,
    /// The columns that place the points or are the features, such as x,y [default: all numbers but
    /// identifiers]
    #[arg(long, value_name = "COLS", value_delimiter = ',', requires = "rows")]
    coordinates: Vec<String>,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    sampling: Sampling,
}

impl Arguments {
    pub fn run(self) -> Result<ExitCode, Error> {
        match self.size {
            Some(size) => self.sampling.run(|| self.target()?.with_size(size)),
            None => self.sampling.run(|| self.target()),
        }
    }

    fn target(&self) -> Result<DppTarget, Error> {
        let source = self.input.open(&self.file)?;
        let rows = PointReader::new().coordinates(&self.coordinates);
        match self.length_scale {
            Some(_) => DppTarget::from_matrix(rows.read(source)?, self.length_scale),
            None if self.features => DppTarget::from_features(rows.read(source)?),
            None => DppTarget::from_matrix(read_matrix(source)?, None),
        }
    }
}
