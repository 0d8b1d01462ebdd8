use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;
use skewjump::Error;
use skewjump::formats::{Source, read_matrix, read_points};
use skewjump::targets::DppTarget;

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
    #[command(flatten)]
    sampling: Sampling,
}

impl Arguments {
    pub fn run(self) -> Result<ExitCode, Error> {
        self.sampling.run(|| {
            let read = if self.length_scale.is_some() { read_points } else { read_matrix };
            DppTarget::from_matrix(read(Source::open(&self.file)?)?, self.length_scale)
        })
    }
}
