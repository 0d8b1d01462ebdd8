//! The usual names of coordinates.

use crate::names::words;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Axis {
    X,
    Y,
    Z,
    Longitude,
    Latitude,
}

impl Axis {
    /// The axis of a heading such as `lat`, `Longitude (°E)` or `site_x`.
    pub(super) fn of(heading: &str) -> Option<Self> {
        words(heading).iter().find_map(|word| match bare(word) {
            "x" | "xcoord" | "east" | "easting" => Some(Self::X),
            "y" | "ycoord" | "north" | "northing" => Some(Self::Y),
            "z" | "zcoord" => Some(Self::Z),
            "lon" | "long" | "lng" | "longitude" | "longitud" | "longitudine" | "längengrad" => {
                Some(Self::Longitude)
            }
            "lat" | "latitude" | "latitud" | "latitudine" | "breitengrad" => Some(Self::Latitude),
            _ => None,
        })
    }

    /// The direction of the axis on a map: X for longitude and Y for latitude.
    pub(super) fn planar(self) -> Self {
        match self {
            Self::Longitude => Self::X,
            Self::Latitude => Self::Y,
            other => other,
        }
    }
}

/// The `lat` of `lat1`, `latdd` or `sitelat`. Any other word is left as it is.
fn bare(word: &str) -> &str {
    const AFFIXES: [&str; 12] = [
        "", "dd", "deg", "site", "user", "cust", "customer", "store", "pickup", "dropoff", "geo",
        "gps",
    ];
    let is_affix =
        |text: &str| AFFIXES.contains(&text.trim_end_matches(|c: char| c.is_ascii_digit()));
    let is_inside = |name: &&str| {
        word.split_once(name).is_some_and(|(before, after)| is_affix(before) && is_affix(after))
    };
    ["latitude", "longitude", "lat", "long", "lon", "lng"]
        .into_iter()
        .find(is_inside)
        .unwrap_or(word)
}
