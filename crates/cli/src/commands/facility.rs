use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;
use skewjump::Error;
use skewjump::formats::{PointReader, Source};
use skewjump::targets::FacilityTarget;

use crate::sampling::Sampling;

/// Sample which sites to open for users who each go to the nearest open one
#[derive(Args)]
#[command(after_help = "Example:\n  skewjump facility --sites examples/sites.csv \
                        --users examples/users.csv --decay 0.1 --cost 2")]
pub struct Arguments {
    /// Coordinates of the sites, one a row; a text column names them
    #[arg(long, value_name = "TABLE")]
    sites: PathBuf,
    /// Coordinates of the users, one a row
    #[arg(long, value_name = "TABLE")]
    users: PathBuf,
    /// A user's utility is exp(-K * distance^2)
    #[arg(long, value_name = "K")]
    decay: f64,
    /// Cost of each open site
    #[arg(long, value_name = "L", required_unless_present = "size")]
    cost: Option<f64>,
    /// Open exactly this many sites; --cost is then optional [default: any number]
    #[arg(long, value_name = "K")]
    size: Option<usize>,
    /// Sites that must be open, by name or else numbered from 0
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    open: Vec<String>,
    /// The users' column of demand, which multiplies their utility and their load [default: 1 each]
    #[arg(long, value_name = "COL")]
    weights: Option<String>,
    /// Users that a site serves at no extra cost [default: any number]
    #[arg(long, value_name = "N", requires = "overload_cost")]
    capacity: Option<usize>,
    /// Cost of each user beyond a site's capacity
    #[arg(long, value_name = "P", requires = "capacity")]
    overload_cost: Option<f64>,
    /// The columns that place them, such as lat,lon; or the sites' and then the users' [default:
    /// the columns that both share]
    #[arg(long, value_name = "COLS", value_delimiter = ',')]
    coordinates: Vec<String>,
    /// The sheet of an xlsx workbook; give it twice for the sites' and then the users' [default:
    /// the first with content]
    #[arg(long, value_name = "NAME")]
    sheet: Vec<String>,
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

    fn target(&self) -> Result<FacilityTarget, Error> {
        if [&self.sites, &self.users].iter().all(|path| path.as_os_str() == "-") {
            return Err(Error::invalid("only one of --sites and --users can be standard input"));
        }
        let sources = [Source::open(&self.sites)?, Source::open(&self.users)?];
        let [sites, users] = Source::with_sheets(sources, &self.sheet)?;
        let reader = PointReader::new().coordinates(&self.coordinates);
        let ([sites, users], weights) = match &self.weights {
            Some(column) => reader.read_weighted_pair(sites, users, column)?,
            None => (reader.read_pair(sites, users)?, Vec::new()),
        };
        let mut target =
            FacilityTarget::from_points(sites, users, self.decay, self.cost.unwrap_or(0.0))?;
        if !weights.is_empty() {
            target = target.with_weights(&weights)?;
        }
        if let Some((capacity, cost)) = self.capacity.zip(self.overload_cost) {
            target = target.with_capacity(capacity, cost)?;
        }
        target.with_open(&self.open)
    }
}
