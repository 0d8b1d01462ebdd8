use std::process::ExitCode;

use clap::Args;
use skewjump::Error;
use skewjump::models::gauge::Gauge;
use skewjump::targets::GaugeTarget;

use crate::sampling::Sampling;

/// Sample a Z_p lattice gauge theory, with Wilson loops
#[derive(Args)]
#[command(after_help = "Example:\n  skewjump gauge --shape 4,4 --order 53 --beta 1")]
pub struct Arguments {
    /// Vertices along each of 2 to 4 sides, such as 4,4
    #[arg(long, value_name = "SIDES", value_delimiter = ',', required = true)]
    shape: Vec<usize>,
    /// The order p of the group
    #[arg(long, value_name = "P")]
    order: u32,
    /// Inverse coupling
    #[arg(long, value_name = "B")]
    beta: f64,
    /// Join opposite sides [default: open boundaries]
    #[arg(long)]
    periodic: bool,
    #[command(flatten)]
    sampling: Sampling,
}

impl Arguments {
    pub fn run(self) -> Result<ExitCode, Error> {
        let build = if self.periodic { Gauge::periodic } else { Gauge::open };
        self.sampling.run(|| Ok(GaugeTarget::new(build(&self.shape, self.order, self.beta)?)))
    }
}
