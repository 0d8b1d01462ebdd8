//! Points, whose coordinates are chosen among a table's columns.

mod axes;
mod candidates;
mod identifiers;
mod pairing;

use std::collections::HashSet;
use std::hash::Hash;

use crate::error::quote;
use crate::{Error, Matrix, Source};
use candidates::Candidates;

const FLAG: &str = "--coordinates";

/// Reads coordinates, one point a row, from any matrix or table.
///
/// An index, or else a column of text or of identifiers, names the points. Other such columns are
/// left out, with a note. [`PointReader`] takes a choice of columns.
///
/// # Errors
/// As [`read_matrix`](crate::read_matrix), but only for the columns in use.
pub fn read_points(source: Source) -> Result<Matrix, Error> {
    PointReader::new().read(source)
}

/// Reads one table of points, or two in the same space.
///
/// ```
/// use skewjump_formats::{PointReader, Source, ndarray::array};
///
/// let sites = Source::from_bytes("sites.csv", "site,lat,lon,capacity\n101,48.1,11.6,20\n");
/// let users = Source::from_bytes("users.csv", "Longitude,Latitude\n11.5,48.2\n");
/// let [sites, users] = PointReader::new().read_pair(sites, users)?;
/// assert_eq!((sites.values, users.values), (array![[48.1, 11.6]], array![[48.2, 11.5]]));
/// assert_eq!(sites.row_names.unwrap(), ["101"]);
/// # Ok::<(), skewjump_formats::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct PointReader {
    coordinates: Vec<String>,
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

    /// Reads one table, as [`read_points`] does.
    ///
    /// # Errors
    /// As [`read_points`], and if a column that was named is absent.
    pub fn read(&self, source: Source) -> Result<Matrix, Error> {
        let mut table = Candidates::read(source)?;
        if self.coordinates.is_empty() {
            let chosen = table.numeric();
            table.note_doubts(&chosen);
            return table.into_points(&chosen, true);
        }
        let find = |name: &String| table.find(name).ok_or_else(|| table.refuse(absent(name)));
        let chosen =
            table.rejoin(&self.coordinates).iter().map(find).collect::<Result<Vec<_>, _>>()?;
        let chosen = distinct(chosen);
        table.into_points(&chosen, false)
    }

    /// Reads two tables, whose coordinates are the columns that they share, or else match by
    /// position. The second gets the first's order of columns, and no names for them. Each note
    /// starts with its table's name.
    ///
    /// # Errors
    /// As [`PointReader::read`], and if it is unclear which columns belong together.
    pub fn read_pair(&self, first: Source, second: Source) -> Result<[Matrix; 2], Error> {
        self.read_both(first, second, |_| Ok(())).map(|(points, ())| points)
    }

    /// The same, where the second table's column of this name holds a weight for each of its points.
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

    /// `take` gets the second table before its coordinates are chosen.
    fn read_both<T>(
        &self,
        first: Source,
        second: Source,
        take: impl FnOnce(&mut Candidates) -> Result<T, Error>,
    ) -> Result<([Matrix; 2], T), Error> {
        let first = Candidates::read(first)?;
        let mut notes = first.signed_notes();
        let mut second = Candidates::read(second).map_err(|error| error.with_notes(&notes))?;
        notes.extend(second.signed_notes());
        let taken = take(&mut second).map_err(|error| error.with_notes(&notes))?;
        let (mut tables, is_guess) = ([first, second], self.coordinates.is_empty());
        let chosen = match is_guess {
            true => pairing::guess(&mut tables),
            false => pairing::named(&tables, &self.coordinates),
        };
        let chosen = chosen.map_err(|error| error.with_notes(&notes))?;
        let [first, second] = tables;
        let points = |table: Candidates, chosen: &[usize]| {
            let name = table.name.clone();
            let points = table.into_points(chosen, is_guess)?;
            Ok::<_, Error>(Matrix { notes: signed(&name, &points.notes), ..points })
        };
        let first = points(first, &chosen[0])?;
        let second = points(second, &chosen[1]).map_err(|error| error.with_notes(&first.notes))?;
        Ok(([first, Matrix { column_names: None, ..second }], taken))
    }
}

fn signed(name: &str, notes: &[String]) -> Vec<String> {
    notes.iter().map(|note| format!("{name}: {note}")).collect()
}

fn absent(name: &str) -> Error {
    Error::new(format!("no column is named {}", quote(name)))
}

fn distinct<T: Clone + Eq + Hash>(mut items: Vec<T>) -> Vec<T> {
    let mut seen = HashSet::new();
    items.retain(|item| seen.insert(item.clone()));
    items
}
