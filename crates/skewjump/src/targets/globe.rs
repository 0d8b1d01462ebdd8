//! Latitudes and longitudes as points in space.

use ndarray::Array2;
use skewjump_formats::Matrix;

use crate::Error;

/// The Earth's mean radius in kilometres.
pub(super) const EARTH_RADIUS: f64 = 6371.0088;

/// Turns rows of latitude and longitude, in degrees, into three coordinates in kilometres. The axes point east,
/// north and up at the first point, so that the first two make a map.
pub(super) fn place_on_globe<const N: usize>(
    mut tables: [Matrix; N],
) -> Result<[Matrix; N], Error> {
    let mut origin = None;
    for table in &mut tables {
        if table.values.ncols() != 2 {
            let count = table.values.ncols();
            return Err(Error::invalid(format!(
                "there are {count} coordinates, expected a latitude and a longitude"
            )));
        }
        let mut places = Array2::zeros((table.values.nrows(), 3));
        for (angles, mut place) in table.values.rows().into_iter().zip(places.rows_mut()) {
            let (north, east) = (angles[0], angles[1]);
            if !(north.abs() <= 90.0 && east.abs() <= 360.0) {
                return Err(Error::invalid(format!(
                    "latitude {north} and longitude {east} are not degrees on the globe"
                )));
            }
            let (origin_north, origin_east): (f64, f64) = *origin.get_or_insert((north, east));
            let (origin_sine, origin_cosine) = origin_north.to_radians().sin_cos();
            let (sine, cosine) = north.to_radians().sin_cos();
            let (sideways, along) = (east - origin_east).to_radians().sin_cos();
            place[0] = cosine * sideways;
            place[1] = origin_cosine * sine - origin_sine * cosine * along;
            place[2] = origin_sine * sine + origin_cosine * cosine * along - 1.0;
        }
        (table.values, table.column_names) = (places * EARTH_RADIUS, None);
    }
    Ok(tables)
}
