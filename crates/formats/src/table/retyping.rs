//! Columns whose type the caller settles.

use super::Table;
use crate::input::{Accept, Notation};
use crate::sheet::{level, split_unit};
use crate::{Column, Decimal, Error, Values};

impl Table {
    /// Checks that a column is clearly numbers or clearly categories.
    ///
    /// # Errors
    /// If it is mostly numbers but holds something else, is numbers with a unit, or has categories
    /// that differ only in letter case. Such a column is held as text.
    pub fn require_clear(&self, column: usize) -> Result<(), Error> {
        let error = self.reading(column).and_then(|reading| reading.flaws.error.clone());
        error.map_or(Ok(()), |error| Err(error.in_file(&self.name)))
    }

    /// Whether the numbers in a column stand for TRUE and FALSE.
    pub fn is_logical(&self, column: usize) -> bool {
        self.reading(column).is_some_and(|reading| reading.flaws.is_logical)
    }

    /// Whether the table is from a file with decimal commas.
    pub fn has_decimal_commas(&self) -> bool {
        self.raw.as_ref().is_some_and(|raw| raw.decimal == Decimal::Comma)
    }

    /// Makes these columns text, with each cell as it was typed: `01` stays apart from `1`.
    ///
    /// # Errors
    /// If there is not enough memory.
    pub fn read_as_text(&mut self, columns: &[usize]) -> Result<(), Error> {
        let (mut as_typed, mut positions) = (Vec::new(), Vec::new());
        for &at in columns {
            let Column { name, values } = &mut self.columns[at];
            let mut reading = self.readings.get_mut(name);
            reading.iter_mut().for_each(|reading| reading.flaws.error = None);
            let Values::Numbers(cells) = values else { continue };
            if let Some(reading) = reading.filter(|_| self.raw.is_some()) {
                as_typed.push(at);
                positions.push(reading.position);
            } else {
                *values = Values::Text(
                    cells.iter().map(|cell| level(&(cell + 0.0).to_string())).collect(),
                );
            }
        }
        let Some(raw) = &self.raw else { return Ok(()) };
        for (at, cells) in as_typed.into_iter().zip(raw.cells(&positions, &self.origins)?) {
            self.columns[at].values = Values::Text(cells.iter().map(|cell| level(cell)).collect());
        }
        Ok(())
    }

    /// Converts a column of text like `6 kg` or `$5` to numbers, and returns their unit, if there is one.
    ///
    /// # Errors
    /// If a cell is no number, or has another unit than the first that has one.
    pub fn read_as_numbers(&mut self, column: usize) -> Result<Option<String>, Error> {
        let Values::Text(cells) = &self.columns[column].values else { return Ok(None) };
        let (mut common_unit, mut numbers) = (None, Vec::new());
        for (row, cell) in cells.iter().enumerate() {
            let refuse = |what: &str, text| self.locate(Error::expected(what, text), row, column);
            let (unit, number) = match cell.as_deref() {
                Some(cell) => split_unit(cell).ok_or_else(|| refuse("a number", cell))?,
                None => ("", String::new()),
            };
            if !unit.is_empty() && unit != *common_unit.get_or_insert(unit) {
                return Err(refuse("the unit of the rows above", unit));
            }
            numbers.push(number);
        }
        let stated = self.raw.as_ref().and_then(|raw| raw.text.decimal);
        let rows =
            self.origins.numbers.iter().zip(&numbers).map(|(&line, number)| (line, [number]));
        let notation =
            Notation::of(stated, rows, false).map_err(|error| error.in_file(&self.name))?;
        let values = numbers.iter().enumerate().map(|(row, number)| match number.as_str() {
            "" => Ok(f64::NAN),
            number => notation
                .number(number, Accept::Finite)
                .map_err(|error| self.locate(error, row, column)),
        });
        let common_unit = common_unit.map(str::to_owned);
        self.columns[column].values = Values::Numbers(values.collect::<Result<_, _>>()?);
        self.readings.remove(&self.columns[column].name);
        Ok(common_unit)
    }
}
