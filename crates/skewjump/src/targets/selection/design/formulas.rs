//! How each term follows from a table's row, so that new rows get the same logs, products and levels.

use std::collections::HashMap;

use skewjump_formats::{Table, Values};

use crate::Error;
use crate::notes::noting;
use crate::targets::selection::listed;
use crate::targets::selection::table::{as_number, refusal};

/// A number that is read from one column of a table.
#[derive(Clone, Debug)]
pub(crate) struct Reading {
    pub column: String,
    pub kind: Kind,
}

#[derive(Clone, Debug)]
pub(crate) enum Kind {
    Value,
    Log,
    /// 1 where the text is the level of this index, and 0 elsewhere.
    Level(usize),
}

/// One factor of a formula: the value of `Readings::all[reading]`, less `centre`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Factor {
    pub reading: usize,
    pub centre: f64,
}

/// A term as a product of factors. An empty product is 1.
pub(crate) type Formula = Vec<Factor>;

#[derive(Clone, Debug, Default)]
pub(crate) struct Readings {
    pub all: Vec<Reading>,
    /// The levels of each column of text, in sorted order.
    pub levels: HashMap<String, Vec<String>>,
    /// The unit of measurement, if any, of each column that the user declared numeric.
    pub measured_in: HashMap<String, Option<String>>,
}

/// The values of each reading in the rows to predict at. A reading that no formula needs is left empty.
#[derive(Clone, Debug)]
pub(crate) struct NewRows {
    pub count: usize,
    pub notes: Vec<String>,
    readings: Vec<Vec<f64>>,
}

impl NewRows {
    /// Reads what the formulas need from a table. Each formula comes with its term's name, for errors.
    pub fn read<'a>(
        table: &Table,
        readings: &Readings,
        formulas: impl Iterator<Item = (&'a str, &'a Formula)>,
    ) -> Result<Self, Error> {
        noting(&table.notes, || {
            table.require_no_empty_row()?;
            let (table, notes) = (&readings.typed_alike(table)?, table.signed_notes());
            let mut rows =
                Self { count: table.rows(), notes, readings: vec![Vec::new(); readings.all.len()] };
            for (name, formula) in formulas {
                for &Factor { reading, .. } in formula {
                    if rows.readings[reading].is_empty() {
                        rows.readings[reading] = readings.take(table, &readings.all[reading])?;
                    }
                }
                let overflows = |&row: &usize| !rows.value(formula, row).is_finite();
                if let Some(row) = (0..rows.count).find(overflows) {
                    let cause =
                        format!("{}: `{name}` overflows in data row {}", table.name, row + 1);
                    return Err(Error::invalid(cause));
                }
            }
            Ok(rows)
        })
    }

    #[inline]
    pub fn value(&self, formula: &Formula, row: usize) -> f64 {
        formula.iter().map(|factor| self.readings[factor.reading][row] - factor.centre).product()
    }
}

impl Readings {
    /// Gives new rows the column types of the table that was fitted, whatever their own cells suggest.
    fn typed_alike(&self, table: &Table) -> Result<Table, Error> {
        let mut table = table.clone();
        let factors: Vec<usize> =
            self.levels.keys().filter_map(|name| table.find(name).ok()).collect();
        table.read_as_text(&factors)?;
        for (name, fitted) in &self.measured_in {
            let Ok(column) = table.find(name) else { continue };
            let unit = table.read_as_numbers(column)?;
            if let Some(unit) = unit.filter(|unit| Some(unit) != fitted.as_ref()) {
                let cause = format!("is in `{unit}`, which is not its unit in the regression");
                return Err(refusal(&table, column, &cause));
            }
        }
        Ok(table)
    }

    fn take(&self, table: &Table, reading: &Reading) -> Result<Vec<f64>, Error> {
        let Reading { column: name, kind } = reading;
        let column = table.find(name).map_err(|cause| {
            Error::invalid(format!(
                "{cause}; a prediction needs every column that the regression uses"
            ))
        })?;
        match *kind {
            Kind::Value => Ok(table.numbers(column)?.to_vec()),
            Kind::Log => logarithms(table, column, 1..),
            Kind::Level(place) => {
                let places = places_among(table, column, &self.levels[name])?;
                Ok(places.into_iter().map(|level| f64::from(level == place)).collect())
            }
        }
    }
}

/// The natural logarithms of a column. `rows` gives the number by which an error calls each row.
pub(super) fn logarithms(
    table: &Table,
    column: usize,
    rows: impl Iterator<Item = usize>,
) -> Result<Vec<f64>, Error> {
    let values = table.numbers(column)?;
    if let Some((value, row)) = values.iter().zip(rows).find(|&(&value, _)| value <= 0.0) {
        let cause = format!("is {value} in data row {row}, and a logarithm needs values above 0");
        return Err(refusal(table, column, &cause));
    }
    Ok(values.iter().map(|value| value.ln()).collect())
}

fn places_among(table: &Table, column: usize, levels: &[String]) -> Result<Vec<usize>, Error> {
    table.require_complete(&[column])?;
    let Values::Text(cells) = &table.columns[column].values else {
        unreachable!("factors were read as text")
    };
    let place = |row: usize| {
        let cell = cells[row].clone().unwrap_or_default();
        // A spreadsheet or a data frame may have turned the level `01` into 1, or `1` into 1.0.
        let index = levels.binary_search(&cell).or_else(|_| {
            let is_alike = |&place: &usize| {
                as_number(&cell).is_some_and(|number| as_number(&levels[place]) == Some(number))
            };
            let mut alike = (0..levels.len()).filter(is_alike);
            alike.next().filter(|_| alike.next().is_none()).ok_or(&cell)
        });
        index.map_err(|cell| {
            let seen = listed(levels.iter().map(|level| format!("`{level}`")));
            let cause = format!(
                "is `{cell}` in data row {}, a level that the regression never saw: it has {seen}",
                row + 1
            );
            refusal(table, column, &cause)
        })
    };
    (0..table.rows()).map(place).collect()
}
