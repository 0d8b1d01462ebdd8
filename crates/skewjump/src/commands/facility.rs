use serde::Deserialize;
use skewjump_formats::{Decimal, Distance, PointReader, Source};

use super::constraints::{Given, require_one_of};
use super::{Built, Command, Input, by_name};
use crate::Error;
use crate::targets::FacilityTarget;

/// Sample which sites to open for users who each go to the nearest open one
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
#[cfg_attr(
    feature = "clap",
    command(after_help = "Example:\n  skewjump facility --sites examples/sites.csv \
                        --users examples/users.csv --decay 0.1 --cost 2")
)]
#[non_exhaustive]
pub struct Facility {
    /// Coordinates of the sites, one a row; a text column names them
    #[cfg_attr(feature = "clap", arg(long, value_name = "TABLE"))]
    #[serde(default)]
    pub sites: Input,
    /// Coordinates of the users, one a row
    #[cfg_attr(feature = "clap", arg(long, value_name = "TABLE"))]
    #[serde(default)]
    pub users: Input,
    /// A user's utility is exp(-K * distance^2)
    #[cfg_attr(feature = "clap", arg(long, value_name = "K"))]
    pub decay: f64,
    /// Cost of each open site
    #[cfg_attr(feature = "clap", arg(long, value_name = "L"))]
    pub cost: Option<f64>,
    /// Open exactly this many sites; --cost is then optional [default: any number]
    #[cfg_attr(feature = "clap", arg(long, value_name = "K"))]
    pub size: Option<usize>,
    /// Sites that must be open, by name or else numbered from 0
    #[cfg_attr(feature = "clap", arg(long, value_name = "NAMES", value_delimiter = ','))]
    #[serde(default)]
    pub open: Vec<String>,
    /// The users' column of demand, which multiplies their utility and their load [default: 1 each]
    #[cfg_attr(feature = "clap", arg(long, value_name = "COL"))]
    pub weights: Option<Demand>,
    /// Users that a site serves at no extra cost [default: any number]
    #[cfg_attr(feature = "clap", arg(long, value_name = "N"))]
    pub capacity: Option<usize>,
    /// Cost of each user beyond a site's capacity
    #[cfg_attr(feature = "clap", arg(long, value_name = "P"))]
    pub overload_cost: Option<f64>,
    /// The columns that place them, such as lat,lon; or the sites' and then the users' [default:
    /// the columns that both share]
    #[cfg_attr(feature = "clap", arg(long, value_name = "COLS", value_delimiter = ','))]
    #[serde(default)]
    pub coordinates: Vec<String>,
    /// The sheet of an xlsx workbook; give it twice for the sites' and then the users'
    #[cfg_attr(feature = "clap", arg(long, value_name = "NAME"))]
    #[serde(default)]
    pub sheet: Vec<String>,
    /// km or plane: how to measure between latitudes and longitudes
    #[cfg_attr(feature = "clap", arg(long, value_name = "KIND"))]
    #[serde(default, deserialize_with = "by_name")]
    pub distance: Option<Distance>,
    /// point or comma: the decimal mark, for a file that does not show it
    #[cfg_attr(feature = "clap", arg(long, value_name = "MARK"))]
    #[serde(default, deserialize_with = "by_name")]
    pub decimal: Option<Decimal>,
}

/// The users' weights.
#[derive(Clone, Debug, Deserialize)]
#[serde(untagged)]
pub enum Demand {
    /// The name of a column of the users' table.
    Column(String),
    /// A number for each user, in the order of the rows.
    Values(Vec<f64>),
}

impl From<String> for Demand {
    fn from(column: String) -> Self {
        Self::Column(column)
    }
}

impl Command for Facility {
    fn inputs(&self) -> Vec<&Input> {
        vec![&self.sites, &self.users]
    }

    fn read(self) -> Result<impl FnOnce() -> Result<Built, Error>, Error> {
        let capacity = Given("--capacity", self.capacity.is_some());
        let overload_cost = Given("--overload-cost", self.overload_cost.is_some());
        capacity.needs_one_of(&[overload_cost])?;
        overload_cost.needs_one_of(&[capacity])?;
        let limits = [Given("--cost", self.cost.is_some()), Given("--size", self.size.is_some())];
        require_one_of("facility", &limits)?;

        let sources = [
            self.sites.open("sites", None, self.decimal)?,
            self.users.open("users", None, self.decimal)?,
        ];
        let [sites, users] = Source::with_sheets(sources, &self.sheet)?;
        let reader = PointReader::new().coordinates(self.coordinates).distance(self.distance);
        let ([sites, users], weights) = match self.weights {
            Some(Demand::Column(name)) => {
                let (places, weights) = reader.read_weighted_pair(sites, users, &name)?;
                (places, Some(weights))
            }
            Some(Demand::Values(weights)) => (reader.read_pair(sites, users)?, Some(weights)),
            None => (reader.read_pair(sites, users)?, None),
        };
        Ok(move || {
            let cost = self.cost.unwrap_or(0.0);
            let is_on_globe = self.distance == Some(Distance::Kilometres);
            let place =
                if is_on_globe { FacilityTarget::on_globe } else { FacilityTarget::from_points };
            let mut target = place(sites, users, self.decay, cost)?;
            if let Some(weights) = weights {
                target = target.with_weights(&weights)?;
            }
            if let Some((capacity, cost)) = self.capacity.zip(self.overload_cost) {
                target = target.with_capacity(capacity, cost)?;
            }
            let target = target.with_open(&self.open)?;
            Ok(match self.size {
                Some(size) => Built::new(target.with_size(size)?),
                None => Built::new(target),
            })
        })
    }
}
