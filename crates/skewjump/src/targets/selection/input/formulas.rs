//! How each term follows from a table's row, so that new rows get the same logs, products and levels.

use std::collections::HashMap;

use skewjump_formats::{Table, Values};

use super::refusal;
use crate::Error;
use crate::notes::noting;
use crate::targets::selection::listed;

/// A number that is read from one column of a table.
#[derive(Clone, Debug)]
pub(in crate::targets::selection) struct Reading {
    pub column: String,
    pub kind: Kind,
}

#[derive(Clone, Debug)]
pub(in crate::targets::selection) enum Kind {
    Value,
    Log,
    /// Whether the text is at this place among its levels.
    Level(usize),
}

/// A product of readings, each by its number and less a centre. An empty product is 1.
pub(in crate::targets::selection) type Formula = Vec<(usize, f64)>;

#[derive(Clone, Debug, Default)]
pub(in crate::targets::selection) struct Readings {
    pub all: Vec<Reading>,
    /// The levels of each column of text, in sorted order.
    pub levels: HashMap<String, Vec<String>>,
    /// The unit of each column that the user declared numeric, if it has one.
    pub units: HashMap<String, Option<String>>,
}

/// The readings of some new rows. Those that no formula needs are empty.
#[derive(Clone, Debug)]
pub(in crate::targets::selection) struct NewRows {
    pub count: usize,
    pub notes: Vec<String>,
    readings: Vec<Vec<f64>>,
}

impl NewRows {
    /// Each formula comes with its term's name.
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
                for &(number, _) in formula {
                    if rows.readings[number].is_empty() {
                        rows.readings[number] = readings.take(table, &readings.all[number])?;
                    }
                }
                if let Some(row) =
                    (0..rows.count).find(|&row| !rows.value(formula, row).is_finite())
                {
                    return Err(Error::invalid(format!(
                        "{}: `{name}` overflows in data row {}",
                        table.name,
                        row + 1
                    )));
                }
            }
            Ok(rows)
        })
    }

    #[inline]
    pub fn value(&self, formula: &Formula, row: usize) -> f64 {
        formula.iter().map(|&(number, centre)| self.readings[number][row] - centre).product()
    }
}

impl Readings {
    /// New rows with the types of the table that was fitted, whatever their own cells suggest.
    fn typed_alike(&self, table: &Table) -> Result<Table, Error> {
        let mut table = table.clone();
        let factors: Vec<usize> =
            self.levels.keys().filter_map(|name| table.find(name).ok()).collect();
        table.read_as_text(&factors)?;
        for (name, fitted) in &self.units {
            let Ok(column) = table.find(name) else { continue };
            if let Some(unit) =
                table.read_as_numbers(column)?.filter(|unit| Some(unit) != fitted.as_ref())
            {
                return Err(refusal(
                    &table,
                    column,
                    &format!("is in `{unit}`, which is not its unit in the regression"),
                ));
            }
        }
        Ok(table)
    }

    fn take(
        &self,
        table: &Table,
        Reading { column: name, kind }: &Reading,
    ) -> Result<Vec<f64>, Error> {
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
                Ok(places.into_iter().map(|own| f64::from(own == place)).collect())
            }
        }
    }
}

/// `rows` has the number to call each row by.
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
        let found = levels.binary_search(&cell).or_else(|_| {
            let is_alike = |&place: &usize| {
                as_number(&cell).is_some_and(|number| as_number(&levels[place]) == Some(number))
            };
            let mut alike = (0..levels.len()).filter(is_alike);
            alike.next().filter(|_| alike.next().is_none()).ok_or(&cell)
        });
        found.map_err(|cell| {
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

pub(super) fn as_number(level: &str) -> Option<f64> {
    level.parse().ok().or_else(|| level.to_lowercase().parse::<bool>().ok().map(f64::from))
}
