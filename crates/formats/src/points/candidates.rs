//! One table of points, before and after its coordinates are chosen.

use std::collections::HashSet;

use super::axes::Axis;
use crate::error::{listed, quote};
use crate::input::number::rises;
use crate::matrix::{gather, read_sheet};
use crate::names::{fold, is_index_name, no_such_column, rejoin, with_file_name};
use crate::sheet::{Field, Sheet};
use crate::{Error, Matrix, Source};

pub(super) const FLAG: &str = "--coordinates";
/// The fewest rows in which a column may be suspected of holding labels. Fewer are whole or sorted by chance too often.
const LEAST_ROWS: usize = 4;

pub(super) struct Candidates {
    pub(super) name: String,
    pub(super) notes: Vec<String>,
    sheet: Sheet,
}

impl Candidates {
    pub(super) fn read(source: Source) -> Result<Self, Error> {
        let name = source.name().to_owned();
        let (sheet, notes) = source.parse(|content, notes| {
            let sheet = read_sheet(content, notes)?;
            sheet.refuse_summary_row().map(|()| sheet)
        })?;
        Ok(Self { name, notes, sheet })
    }

    /// Removes a column of weights.
    pub(super) fn take_weights(&mut self, name: &str) -> Result<Vec<f64>, Error> {
        let Sheet { fields, origins, .. } = &self.sheet;
        let Some(column) = self.find(name) else {
            let hint = format!("the columns are {}", self.list(&self.all()));
            return Err(no_such_column(name).hint(hint).in_file(&self.name));
        };
        if fields.len() == 1 {
            return Err(Error::new("there are weights but no coordinates").in_file(&self.name));
        }
        let weights = fields[column].complete(origins).map_err(|e| e.in_file(&self.name))?.to_vec();
        if let Some(row) = weights.iter().position(|value| !(0.0..f64::INFINITY).contains(value)) {
            let error = Error::new(format!("the weight is {}, expected 0 or more", weights[row]));
            return Err(origins
                .locate(error, row, quote(&fields[column].name))
                .in_file(&self.name));
        }
        self.sheet.fields.remove(column);
        Ok(weights)
    }

    /// The default coordinates: the columns named as axes, or else all columns of numbers.
    pub(super) fn choose(&self, are_features: bool) -> Result<Vec<usize>, Error> {
        let axes = if are_features { Vec::new() } else { self.named_axes()? };
        if !axes.is_empty() {
            return Ok(axes);
        }
        let numeric = self.numeric();
        self.refuse_codes(&numeric, are_features).map(|()| numeric)
    }

    pub(super) fn has_header(&self) -> bool {
        self.sheet.has_header
    }

    pub(super) fn heading(&self, column: usize) -> &str {
        &self.sheet.fields[column].name
    }

    pub(super) fn axis(&self, column: usize) -> Option<Axis> {
        Axis::of(self.heading(column))
    }

    pub(super) fn list(&self, columns: &[usize]) -> String {
        listed(columns.iter().map(|&column| self.heading(column)))
    }

    pub(super) fn rejoin(&self, pieces: &[String]) -> Vec<String> {
        rejoin(pieces, self.sheet.fields.iter().map(|field| field.name.as_str()))
    }

    fn all(&self) -> Vec<usize> {
        (0..self.sheet.fields.len()).collect()
    }

    /// Whether a column holds whole numbers under a name like `id`. Beside `col`, `row` is a coordinate instead.
    fn is_identifier(&self, column: usize) -> bool {
        let field = &self.sheet.fields[column];
        let is_grid =
            || fold(&field.name) == "row" && self.find("col").or(self.find("column")).is_some();
        is_index_name(&field.name) && field.whole_numbers().is_some() && !is_grid()
    }

    /// The columns that could be coordinates. Numbers with a unit or a typo count, so as to be refused and not left
    /// out.
    pub(super) fn numeric(&self) -> Vec<usize> {
        let mut columns = self.all();
        columns.retain(|&column| {
            let field = &self.sheet.fields[column];
            let has_numbers = !field.is_text() || field.flaws.error.is_some();
            let is_spoilt_axis =
                || self.axis(column).is_some() && field.label(0).starts_with(char::is_numeric);
            (has_numbers || is_spoilt_axis()) && !self.is_identifier(column)
        });
        if columns.is_empty() { vec![self.sheet.fields.len() - 1] } else { columns }
    }

    /// The columns named `x`, `y` and perhaps `z`, or else latitude and longitude. The list is empty if there are
    /// neither.
    pub(super) fn named_axes(&self) -> Result<Vec<usize>, Error> {
        let numeric = self.numeric();
        let family = |axes: &[Axis]| {
            let is_among =
                |column: &usize| self.axis(*column).is_some_and(|axis| axes.contains(&axis));
            let columns: Vec<usize> = numeric.iter().copied().filter(is_among).collect();
            let has = |axis: &Axis| columns.iter().any(|&column| self.axis(column) == Some(*axis));
            if axes[..2].iter().all(has) { columns } else { Vec::new() }
        };
        let axes =
            [family(&[Axis::X, Axis::Y, Axis::Z]), family(&[Axis::Longitude, Axis::Latitude])]
                .concat();
        let directions: HashSet<_> =
            axes.iter().map(|&column| self.axis(column).map(Axis::planar)).collect();
        // Beside `x` and `y`, a column `t` or `w` is as likely a further axis.
        let is_letter = |column: &&usize| {
            self.heading(**column).chars().count() == 1 && self.axis(**column).is_none()
        };
        match numeric.iter().find(is_letter) {
            _ if directions.len() < axes.len() => {
                Err(self.unclear(format!("{} name some axis twice", self.list(&axes))))
            }
            Some(&letter) if !axes.is_empty() => {
                Err(self.unclear(format!("{} may be an axis or not", self.list(&[letter]))))
            }
            _ => Ok(axes),
        }
    }

    /// Refuses these columns if one of them may as well hold labels or codes. Features may be of
    /// different kinds, but the coordinates of a distance are alike.
    pub(super) fn refuse_codes(&self, columns: &[usize], are_features: bool) -> Result<(), Error> {
        let fields: Vec<&Field> =
            columns.iter().map(|&column| &self.sheet.fields[column]).collect();
        let are_alike = match self.has_header() {
            true => fields.iter().all(|field| field.stem() == fields[0].stem()),
            false => !self.sheet.origins.from_file || fields.len() < 3,
        };
        if are_alike || self.sheet.rows() < LEAST_ROWS {
            return Ok(());
        }
        let has_fractions = fields.iter().any(|field| field.whole_numbers().is_none());
        let is_doubtful = |&(place, field): &(usize, &&Field)| {
            let Some(cells) = field.whole_numbers() else { return false };
            let is_sorted = place == 0 && rises(cells);
            let stands_out =
                has_fractions && (!are_features || (place == 0 && field.is_distinct(cells.len())));
            match self.has_header() {
                true => is_sorted || stands_out,
                false => is_sorted && (has_fractions || field.counts_rows()),
            }
        };
        let Some((_, field)) = fields.iter().enumerate().find(is_doubtful) else { return Ok(()) };
        let name = quote(&field.name);
        Err(self.unclear(format!("the whole numbers in {name} may be labels or data")))
    }

    /// The column of this name, in any case, or of another name for the same axis. Without a
    /// header, columns go by their numbers.
    pub(super) fn find(&self, name: &str) -> Option<usize> {
        let is_numbered = !self.has_header() && name.trim().parse::<usize>().is_ok();
        let folded = fold(&if is_numbered { format!("column {name}") } else { name.to_owned() });
        let columns = 0..self.sheet.fields.len();
        let alias = || {
            let axis = Axis::of(name).filter(|axis| axis.planar() != *axis)?;
            let mut aliases = columns.clone().filter(|&column| self.axis(column) == Some(axis));
            aliases.next().filter(|_| aliases.next().is_none())
        };
        (columns.clone().find(|&column| self.heading(column) == name.trim()))
            .or_else(|| columns.clone().find(|&column| fold(self.heading(column)) == folded))
            .or_else(alias)
    }

    /// Places an error in this table, and lists the columns to choose from.
    pub(super) fn refuse(&self, error: Error) -> Error {
        self.place(error.settled_by(FLAG, &format!("with some of {}", self.list(&self.all()))))
    }

    pub(super) fn place(&self, error: Error) -> Error {
        error.in_file(&self.name).with_notes(&with_file_name(&self.name, &self.notes))
    }

    fn unclear(&self, cause: String) -> Error {
        self.refuse(Error::new(cause))
    }

    /// The points whose coordinates are the `chosen` columns. With `tell`, a note lists the columns that were left out.
    pub(super) fn into_points(mut self, chosen: &[usize], tell: bool) -> Result<Matrix, Error> {
        let fields: Vec<&Field> = chosen.iter().map(|&column| &self.sheet.fields[column]).collect();
        let points = gather(&self.sheet, &fields).map_err(|error| self.place(error))?;
        let (chosen, mut others): (HashSet<_>, _) = (chosen.iter().collect(), self.all());
        others.retain(|column| !chosen.contains(column));
        let labels = self.labels_among(&others).filter(|_| !self.sheet.has_index());
        others.retain(|&column| tell && Some(column) != labels);
        if !others.is_empty() {
            self.notes.push(format!("left {} out of the coordinates", self.list(&others)));
        }
        let row_names = match labels {
            Some(column) => Some(self.sheet.take_labels(column, &mut self.notes)?),
            None => self.sheet.index,
        };
        Ok(Matrix { row_names, notes: self.notes, ..points })
    }

    /// The first column of text or of identifiers that tells all rows apart, or else the first of text.
    fn labels_among(&self, columns: &[usize]) -> Option<usize> {
        let (fields, rows) = (&self.sheet.fields, self.sheet.rows());
        let is_text = |&column: &usize| {
            fields[column].is_text() && (0..rows).any(|row| !fields[column].values.is_missing(row))
        };
        let first_text = columns.iter().copied().find(is_text);
        let identifier = columns.iter().copied().find(|&column| self.is_identifier(column));
        let leading =
            (columns.first() == Some(&0) && fields[0].whole_numbers().is_some()).then_some(0);
        let id = identifier.filter(|&column| column == 0 && fold(self.heading(0)) == "id");
        let mut named = [first_text, identifier, leading].into_iter().flatten();
        id.or_else(|| named.find(|&column| fields[column].is_distinct(rows)))
            .or(identifier.and(leading))
            .or(first_text)
    }
}
