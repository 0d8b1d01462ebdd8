use serde::Deserialize;
use skewjump_models::Gauge as Theory;

use super::{Built, Command, Input};
use crate::Error;
use crate::targets::GaugeTarget;

/// Sample a Z_p lattice gauge theory, with Wilson loops
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
#[cfg_attr(
    feature = "clap",
    command(after_help = "Example:\n  skewjump gauge --shape 4,4 --order 53 --beta 1")
)]
#[non_exhaustive]
pub struct Gauge {
    /// Vertices along each of 2 to 4 sides, such as 4,4
    #[cfg_attr(
        feature = "clap",
        arg(long, value_name = "SIDES", value_delimiter = ',', required = true)
    )]
    pub shape: Vec<usize>,
    /// The order p of the group
    #[cfg_attr(feature = "clap", arg(long, value_name = "P"))]
    pub order: u32,
    /// Inverse coupling
    #[cfg_attr(feature = "clap", arg(long, value_name = "B"))]
    pub beta: f64,
    /// Join opposite sides [default: open boundaries]
    #[cfg_attr(feature = "clap", arg(long))]
    #[serde(default)]
    pub periodic: bool,
}

impl Command for Gauge {
    fn inputs(&self) -> Vec<&Input> {
        Vec::new()
    }

    fn read(self) -> Result<impl FnOnce() -> Result<Built, Error>, Error> {
        Ok(move || {
            let theory = if self.periodic { Theory::periodic } else { Theory::open };
            Ok(Built::new(GaugeTarget::new(theory(&self.shape, self.order, self.beta)?)))
        })
    }
}
