//! Points, whose coordinates are chosen among a table's columns.

mod axes;
mod candidates;
mod pairing;

use skewjump_advice::Setting;
use strum::{EnumString, VariantNames};

use crate::error::unknown;
use crate::names::{no_such_column, with_file_name};
use crate::{Error, Matrix, Source};
use axes::Axis;
use candidates::Candidates;
use pairing::distinct;

/// How the caller will measure between latitudes and longitudes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, EnumString, VariantNames)]
#[strum(serialize_all = "lowercase", ascii_case_insensitive)]
#[strum(parse_err_ty = Error, parse_err_fn = unknown::<Self>)]
#[non_exhaustive]
pub enum Distance {
    /// As if the degrees were coordinates in a plane.
    Plane,
    /// In kilometres on the globe. The reader then puts the latitude first.
    #[strum(serialize = "km")]
    Kilometres,
}

/// Reads one table of points, or two in the same space. A row of any matrix or table is a point.
///
/// A point's coordinates are the columns named as axes, such as `x` and `y`, or else all columns of numbers. Its name
/// comes from the index, or else from a column of text or of identifiers.
///
/// ```
/// use skewjump_formats::{Distance, PointReader, Source, ndarray::array};
///
/// let sites = Source::from_bytes("sites.csv", "site,lat,lon,capacity\n101,48.1,11.6,20\n");
/// let users = Source::from_bytes("users.csv", "Longitude,Latitude\n11.5,48.2\n");
/// let [sites, users] = PointReader::new().distance(Distance::Plane).read_pair(sites, users)?;
/// assert_eq!((sites.values, users.values), (array![[48.1, 11.6]], array![[48.2, 11.5]]));
/// assert_eq!(sites.row_names.unwrap(), ["101"]);
/// # Ok::<(), skewjump_formats::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct PointReader {
    coordinates: Vec<String>,
    distance: Option<Distance>,
    are_features: bool,
}

impl PointReader {
    /// A reader that chooses the coordinates itself.
    pub fn new() -> Self {
        Self::default()
    }

    /// The columns to take as coordinates, if any are named. For a pair of tables, they are
    /// the columns of both, or those of the first and then those of the second.
    pub fn coordinates(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.coordinates.extend(names.into_iter().map(Into::into));
        self
    }

    /// How to measure between latitudes and longitudes. With `None` they are refused. Columns with
    /// other names, or none, are taken as latitude and then longitude.
    pub fn distance(self, distance: impl Into<Option<Distance>>) -> Self {
        Self { distance: distance.into(), ..self }
    }

    /// Whether the rows are features and not places. Names such as `x` and `lat` then mean nothing.
    pub fn features(self, are_features: bool) -> Self {
        Self { are_features, ..self }
    }

    /// Reads one table.
    ///
    /// # Errors
    /// As [`read_matrix`](crate::read_matrix) for the columns in use, and if it is unclear which those are.
    pub fn read(&self, source: Source) -> Result<Matrix, Error> {
        let table = Candidates::read(source)?;
        let find =
            |name: &String| table.find(name).ok_or_else(|| table.refuse(no_such_column(name)));
        let chosen = match self.coordinates.is_empty() {
            true => table.choose(self.are_features)?,
            false => distinct(
                table.rejoin(&self.coordinates).iter().map(find).collect::<Result<_, _>>()?,
            ),
        };
        let [points] = self.points([(table, chosen)])?;
        Ok(points)
    }

    /// Reads two tables, whose coordinates are the axes or else the columns that they share. Without
    /// a header they match by position. The second gets the first's order of columns, and no names for them. Each note
    /// starts with its table's name.
    ///
    /// # Errors
    /// As [`PointReader::read`], and if it is unclear which columns belong together.
    pub fn read_pair(&self, first: Source, second: Source) -> Result<[Matrix; 2], Error> {
        self.read_both(first, second, |_| Ok(())).map(|(points, ())| points)
    }

    /// Reads two tables as [`PointReader::read_pair`] does, and a weight for each point of the second from its column
    /// called `weights`.
    ///
    /// # Errors
    /// As [`PointReader::read_pair`], and if the column is absent or a weight is negative.
    pub fn read_weighted_pair(
        &self,
        first: Source,
        second: Source,
        weights: &str,
    ) -> Result<([Matrix; 2], Vec<f64>), Error> {
        self.read_both(first, second, |table| table.take_weights(weights))
    }

    /// Reads two tables. `take` may remove a column from the second before its coordinates are chosen.
    fn read_both<T>(
        &self,
        first: Source,
        second: Source,
        take: impl FnOnce(&mut Candidates) -> Result<T, Error>,
    ) -> Result<([Matrix; 2], T), Error> {
        let first = Candidates::read(first)?;
        let mut notes = with_file_name(&first.name, &first.notes);
        let second = Candidates::read(second).map_err(|error| error.with_notes(&notes))?;
        notes.extend(with_file_name(&second.name, &second.notes));
        let (names, mut tables) = ([first.name.clone(), second.name.clone()], [first, second]);
        let noted = |error: Error| error.with_notes(&notes);
        let taken = take(&mut tables[1]).map_err(noted)?;
        let chosen = match self.coordinates.is_empty() {
            true => pairing::by_name(&tables),
            false => pairing::named(&tables, &self.coordinates),
        };
        let ([first, second], [one, other]) = (tables, chosen.map_err(noted)?);
        let mut points = self.points([(first, one), (second, other)]).map_err(noted)?;
        for (points, name) in points.iter_mut().zip(names) {
            points.notes = with_file_name(&name, &points.notes);
        }
        let [first, second] = points;
        Ok(([first, Matrix { column_names: None, ..second }], taken))
    }

    /// Turns each table into points. Each comes with its columns of coordinates, which are in the same order in all.
    fn points<const N: usize>(
        &self,
        tables: [(Candidates, Vec<usize>); N],
    ) -> Result<[Matrix; N], Error> {
        let place_of = |is_wanted: fn(Axis) -> bool| {
            tables.iter().find_map(|(table, chosen)| {
                let is_axis = |&column: &usize| table.axis(column).is_some_and(is_wanted);
                Some((table, chosen.iter().position(is_axis)?))
            })
        };
        let [plane, km] = ["plane", "km"].map(|word| Setting::to("--distance", word));
        if let (Some((table, _)), Some(_)) =
            (place_of(|axis| axis == Axis::Latitude), place_of(|axis| axis == Axis::Longitude))
            && self.distance.is_none()
            && !self.are_features
        {
            let purpose =
                format!("for kilometres on the globe, or {plane} to take the degrees as they are");
            return Err(table.place(
                Error::new("latitude and longitude are not a plane").settled_by(km, &purpose),
            ));
        }
        let is_latitude_second = self.distance == Some(Distance::Kilometres)
            && place_of(|axis| axis.planar() == Axis::Y).is_some_and(|(_, place)| place == 1);
        let is_unnamed =
            |(table, _): &&(Candidates, _)| !table.has_header() && self.coordinates.is_empty();
        if let Some((table, _)) = tables.iter().find(is_unnamed).filter(|_| is_latitude_second) {
            return Err(table.place(
                Error::new("it is unclear which column is the latitude")
                    .hint("name them in a header"),
            ));
        }
        let points = tables.into_iter().map(|(table, mut chosen)| {
            if is_latitude_second {
                chosen.reverse();
            }
            table.into_points(&chosen, self.coordinates.is_empty())
        });
        let all = points.collect::<Result<Vec<_>, _>>()?;
        Ok(all.try_into().expect("there is a matrix for each table"))
    }
}
