//! One table of points, before and after its coordinates are chosen.

use std::collections::HashSet;

use super::axes::Axis;
use super::{FLAG, absent, identifiers, signed};
use crate::error::{listed, quote};
use crate::input::number::is_number;
use crate::matrix::{gather, read_sheet};
use crate::names::{fold, is_bare_index_name, rejoin};
use crate::sheet::{Field, Footer, Sheet, missing};
use crate::{Error, Matrix, Source, Values};

pub(super) struct Candidates {
    pub(super) name: String,
    pub(super) notes: Vec<String>,
    sheet: Sheet,
    identifiers: Vec<bool>,
}

impl Candidates {
    pub(super) fn read(source: Source) -> Result<Self, Error> {
        let name = source.name().to_owned();
        let (sheet, notes) = source.parse(|content, notes| {
            let sheet = read_sheet(content, notes)?;
            sheet.check_footer(Footer::Refused, notes).map(|()| sheet)
        })?;
        Ok(Self { name, notes, identifiers: identifiers::among(&sheet.fields), sheet })
    }

    /// Removes a column of weights.
    pub(super) fn take_weights(&mut self, name: &str) -> Result<Vec<f64>, Error> {
        let Sheet { fields, origins, .. } = &self.sheet;
        let numbered = || name.parse::<usize>().ok().filter(|_| !self.has_header());
        let column = self.find(name).or_else(|| self.find(&format!("column {}", numbered()?)));
        let checked = |column: usize| {
            let weights = fields[column].complete(origins, missing)?;
            let Some(row) = weights.iter().position(|own| !(own.is_finite() && *own >= 0.0)) else {
                return Ok((column, weights.to_vec()));
            };
            let error = Error::new(format!("the weight is {}, expected 0 or more", weights[row]));
            Err(origins.locate(error, row, quote(&fields[column].name)))
        };
        let found = match column {
            Some(_) if fields.len() == 1 => Err(Error::new("there are weights but no coordinates")),
            Some(column) => checked(column),
            None => {
                let all = listed(fields.iter().map(|field| field.name.as_str()));
                Err(absent(name).hint(format!("the columns are {all}")))
            }
        };
        let (column, weights) = found.map_err(|error| error.in_file(&self.name))?;
        self.sheet.fields.remove(column);
        self.identifiers = identifiers::among(&self.sheet.fields);
        Ok(weights)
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

    pub(super) fn signed_notes(&self) -> Vec<String> {
        signed(&self.name, &self.notes)
    }

    pub(super) fn rejoin(&self, pieces: &[String]) -> Vec<String> {
        rejoin(pieces, self.sheet.fields.iter().map(|field| field.name.as_str()))
    }

    /// The columns that could be coordinates. An axis that is spoilt by text counts, so as to be
    /// refused and not left out.
    pub(super) fn numeric(&self) -> Vec<usize> {
        let is_numeric = |&column: &usize| match &self.sheet.fields[column].values {
            Values::Numbers(_) => !self.identifiers[column],
            Values::Text(cells) => {
                self.axis(column).is_some()
                    && cells
                        .iter()
                        .flatten()
                        .any(|cell| cell.starts_with(char::is_numeric) || is_number(cell))
            }
        };
        let all = 0..self.sheet.fields.len();
        let numeric: Vec<usize> = all.clone().filter(is_numeric).collect();
        if numeric.is_empty() {
            all.skip(self.sheet.fields.len().min(2) - 1).collect()
        } else {
            numeric
        }
    }

    /// The column of this name, in any case, or of another name for the same axis.
    pub(super) fn find(&self, name: &str) -> Option<usize> {
        let (columns, folded) = (0..self.sheet.fields.len(), fold(name));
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
        let all = listed(self.sheet.fields.iter().map(|field| field.name.as_str()));
        error
            .settled_by(FLAG, &format!("with some of {all}"))
            .in_file(&self.name)
            .with_notes(&self.notes)
    }

    /// Says so if one of the guessed coordinates may be something else.
    pub(super) fn note_doubts(&mut self, chosen: &[usize]) {
        let directions: HashSet<Axis> =
            chosen.iter().filter_map(|&column| Some(self.axis(column)?.planar())).collect();
        let first = &self.sheet.fields[chosen[0]];
        let has_extras = directions.len() >= 2 && chosen.len() > directions.len();
        let is_whole = |&column: &usize| self.sheet.fields[column].whole_numbers().is_some();
        let may_label = self.sheet.rows() > 3
            && chosen.len() > 1
            && (self.sheet.has_header || self.sheet.origins.from_file)
            && self.axis(chosen[0]).is_none()
            && first.whole_numbers().is_some_and(|cells| cells.is_sorted_by(|a, b| a < b))
            && (first.counts_rows() || !chosen[1..].iter().any(is_whole));
        if has_extras || may_label {
            self.note_all_taken(chosen);
        }
    }

    pub(super) fn note_all_taken(&mut self, chosen: &[usize]) {
        let all = self.list(chosen);
        self.notes.push(format!("took all of {all} as coordinates; choose fewer with {FLAG}"));
    }

    pub(super) fn into_points(mut self, chosen: &[usize], is_guess: bool) -> Result<Matrix, Error> {
        let fields: Vec<&Field> = chosen.iter().map(|&column| &self.sheet.fields[column]).collect();
        let points = gather(&self.sheet, &fields)
            .map_err(|error| error.in_file(&self.name).with_notes(&self.notes))?;
        let chosen: HashSet<usize> = chosen.iter().copied().collect();
        let mut others: Vec<usize> =
            (0..self.identifiers.len()).filter(|at| !chosen.contains(at)).collect();
        let labels = self.labels_among(&others).filter(|_| !self.sheet.has_index());
        others.retain(|&column| is_guess && Some(column) != labels);
        let (texts, numbers): (Vec<usize>, Vec<usize>) =
            others.into_iter().partition(|&column| self.sheet.fields[column].is_text());
        for column in texts {
            self.notes.push(format!("left out the text column {}", quote(self.heading(column))));
        }
        if !numbers.is_empty() {
            let numbers = self.list(&numbers);
            self.notes.push(format!("left {numbers} out of the coordinates; choose with {FLAG}"));
        }
        let row_names = match labels {
            Some(column) if self.identifiers[column] && is_guess => {
                let name = quote(self.heading(column));
                self.notes.push(format!(
                    "took column {name} as row labels; if it places the points, name it in {FLAG}"
                ));
                Some(self.sheet.fields[column].labels(self.sheet.rows()))
            }
            Some(column) => Some(self.sheet.take_labels(column, &mut self.notes)),
            None => self.sheet.index,
        };
        Ok(Matrix { row_names, notes: self.notes, ..points })
    }

    /// A leading `id`, or else the first text, unless that repeats and an identifier does not.
    fn labels_among(&self, columns: &[usize]) -> Option<usize> {
        let is_filled = |&column: &usize| matches!(&self.sheet.fields[column].values, Values::Text(cells) if cells.iter().any(Option::is_some));
        let first_text = columns.iter().copied().find(is_filled);
        let rank = |&column: &usize| match &self.sheet.fields[column].values {
            Values::Text(_) if Some(column) != first_text => None,
            Values::Text(cells) => {
                Some(if cells.iter().collect::<HashSet<_>>().len() == cells.len() { 1 } else { 3 })
            }
            _ if !self.identifiers[column] => None,
            _ if column == 0 && is_bare_index_name(self.heading(0)) => Some(0),
            Values::Numbers(cells) => identifiers::are_distinct(cells).then_some(2),
        };
        columns.iter().filter_map(|column| Some((rank(column)?, *column))).min().map(|best| best.1)
    }
}
