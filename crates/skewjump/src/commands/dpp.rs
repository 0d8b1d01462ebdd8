use serde::Deserialize;
use skewjump_formats::{Decimal, Distance, PointReader, read_square_matrix};

use super::constraints::Given;
use super::{Built, Command, Input, by_name};
use crate::Error;
use crate::targets::DppTarget;

/// Sample diverse subsets from a determinantal point process
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
#[cfg_attr(
    feature = "clap",
    command(after_help = "Examples:\n  skewjump dpp examples/points.csv --length-scale 1\n  \
                        skewjump dpp examples/points.csv --length-scale 1 --size 5")
)]
#[non_exhaustive]
pub struct Dpp {
    /// The kernel L or, with --length-scale or --features, a row for each item
    pub file: Input,
    /// Read points, with the kernel exp(-distance^2 / (2 L^2))
    #[cfg_attr(feature = "clap", arg(long, value_name = "L"))]
    pub length_scale: Option<f64>,
    /// Read features, with the kernel of their inner products
    #[cfg_attr(feature = "clap", arg(long))]
    pub features: bool,
    /// Choose exactly this many items [default: any number]
    #[cfg_attr(feature = "clap", arg(long, value_name = "K"))]
    pub size: Option<usize>,
    /// The columns that place the points or are the features, such as x,y [default: named axes,
    /// or else all numbers]
    #[cfg_attr(feature = "clap", arg(long, value_name = "COLS", value_delimiter = ','))]
    pub coordinates: Vec<String>,
    /// The sheet of an xlsx workbook, by name or number; needed if several hold data
    #[cfg_attr(feature = "clap", arg(long, value_name = "NAME"))]
    pub sheet: Option<String>,
    /// km or plane: how to measure between latitudes and longitudes
    #[cfg_attr(feature = "clap", arg(long, value_name = "KIND"))]
    #[serde(deserialize_with = "by_name")]
    pub distance: Option<Distance>,
    /// point or comma: the decimal mark, for a file that does not show it
    #[cfg_attr(feature = "clap", arg(long, value_name = "MARK"))]
    #[serde(deserialize_with = "by_name")]
    pub decimal: Option<Decimal>,
}

impl Command for Dpp {
    fn inputs(&self) -> Vec<&Input> {
        vec![&self.file]
    }

    fn read(self) -> Result<impl FnOnce() -> Result<Built, Error>, Error> {
        let points = Given("--length-scale", self.length_scale.is_some());
        let features = Given("--features", self.features);
        points.excludes(&[features])?;
        Given("--coordinates", !self.coordinates.is_empty()).needs_one_of(&[points, features])?;
        Given("--distance", self.distance.is_some()).needs_one_of(&[points])?;

        let rows = PointReader::new()
            .coordinates(self.coordinates)
            .distance(self.distance)
            .features(self.features);
        let sheet = self.sheet.as_deref();
        let matrix = match self.features || self.length_scale.is_some() {
            true => rows.read(self.file.open("the items", sheet, self.decimal)?)?,
            false => self.file.matrix("the kernel", sheet, self.decimal, read_square_matrix)?,
        };
        Ok(move || {
            let target = match (self.length_scale, self.distance) {
                (Some(scale), Some(Distance::Kilometres)) => DppTarget::on_globe(matrix, scale)?,
                _ if self.features => DppTarget::from_features(matrix)?,
                (scale, _) => DppTarget::from_matrix(matrix, scale)?,
            };
            Ok(match self.size {
                Some(size) => Built::new(target.with_size(size)?),
                None => Built::new(target),
            })
        })
    }
}
