use serde::Deserialize;
use skewjump_formats::{PointReader, read_matrix};

use super::constraints::Given;
use super::{Built, Command, Input, last_read};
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
    /// The columns that place the points or are the features, such as x,y [default: all numbers but
    /// identifiers]
    #[cfg_attr(feature = "clap", arg(long, value_name = "COLS", value_delimiter = ','))]
    pub coordinates: Vec<String>,
    /// The sheet of an xlsx workbook, by name or number; needed if several hold anything
    #[cfg_attr(feature = "clap", arg(long, value_name = "NAME"))]
    pub sheet: Option<String>,
}

impl Command for Dpp {
    fn build(self) -> Result<Built, Error> {
        let points = Given("--length-scale", self.length_scale.is_some());
        let features = Given("--features", self.features);
        points.excludes(&[features])?;
        Given("--coordinates", !self.coordinates.is_empty()).needs_one_of(&[points, features])?;

        let (rows, sheet) =
            (PointReader::new().coordinates(self.coordinates), self.sheet.as_deref());
        let target = if self.features {
            DppTarget::from_features(last_read(rows.read(self.file.open("the features", sheet)?)?))?
        } else if self.length_scale.is_some() {
            let points = rows.read(self.file.open("the points", sheet)?)?;
            DppTarget::from_matrix(last_read(points), self.length_scale)?
        } else {
            DppTarget::from_matrix(
                last_read(self.file.matrix("the kernel", sheet, read_matrix)?),
                None,
            )?
        };
        Ok(match self.size {
            Some(size) => Built::new(target.with_size(size)?),
            None => Built::new(target),
        })
    }
}
