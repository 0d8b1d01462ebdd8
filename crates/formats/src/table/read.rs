//! A sheet as a table.

use std::collections::{HashMap, HashSet};

use skewjump_advice::Setting;

use super::{Reading, Table};
use crate::delimited::Shape;
use crate::error::quote;
use crate::input::{Accept, Content, Text};
use crate::sheet::{Field, INDEX_NOTE, Sheet, split_unit};
use crate::{Column, Error, Source, Values};

/// Reads delimited text, a sheet of an xlsx workbook or a data frame.
///
/// A nameless first column of row labels is left out, with a note.
///
/// ```
/// use skewjump_formats::{Source, read_table};
///
/// let table = read_table(Source::from_bytes("mice.csv", "Weight;diet\n20,5;a\n23;b\n"))?;
/// assert_eq!(table.numbers(table.find("weight")?)?, [20.5, 23.0]);
/// assert_eq!(table.columns[1].name, "diet");
/// # Ok::<(), skewjump_formats::Error>(())
/// ```
///
/// # Errors
/// If rows differ in length, a name repeats, or a row totals the others. An [unclear](Table::require_clear)
/// column is an error only where it is used.
pub fn read_table(source: Source) -> Result<Table, Error> {
    let name = source.name().to_owned();
    let (table, notes) = source.parse(|content, notes| {
        let sheet = match content {
            Content::File(file) => {
                Sheet::of_text(&Text::of(file, notes)?, Accept::Finite, Shape::Any, notes)?
            }
            Content::Frame(frame) => Sheet::of_frame(frame)?,
        };
        if sheet.index.is_some() {
            notes.push(INDEX_NOTE.to_owned());
        }
        if !sheet.has_header {
            notes.push("found no header, so the columns are `column 1` and so on".to_owned());
        }
        sheet.refuse_summary_row()?;
        let Sheet { fields, origins, raw, .. } = sheet;
        let (mut columns, mut readings, mut spoilt) = (Vec::new(), HashMap::new(), Vec::new());
        for Field { name, position, values, mut flaws, .. } in fields {
            match (&values, flaws.error.take()) {
                (_, Some(error)) => spoilt.push((columns.len(), error)),
                (Values::Text(cells), None) => {
                    flaws.error = clash_of_case(cells)
                        .map(|(row, error)| origins.locate(error, row, quote(&name)));
                }
                (Values::Numbers(_), None) => {}
            }
            readings.insert(name.clone(), Reading { position, flaws });
            columns.push(Column::new(name, values));
        }
        let mut table =
            Table { name, columns, notes: Vec::new(), origins, readings, raw }.checked()?;
        // A column with a typo is held as text, since among numbers the typo would be NaN and pass for a missing cell.
        table.read_as_text(&Vec::from_iter(spoilt.iter().map(|(column, _)| *column)))?;
        for (column, error) in spoilt {
            let Column { name, values } = &table.columns[column];
            let error = Some(with_remedy(error, values));
            table.readings.entry(name.clone()).and_modify(|reading| reading.flaws.error = error);
        }
        Ok(table)
    })?;
    Ok(Table { notes, ..table })
}

fn with_remedy(error: Error, values: &Values) -> Error {
    let Values::Text(cells) = values else { return error };
    let units: HashSet<_> = cells.iter().flatten().map(|cell| Some(split_unit(cell)?.0)).collect();
    let has_units = units.len() == 1 && !units.contains(&None);
    let categories = "if the column holds categories";
    match error.has_hint() {
        true => error,
        false if has_units => error.settled_by(
            "--numeric",
            &format!("to read the numbers alone, or {} {categories}", Setting::named("--factor")),
        ),
        false => error.settled_by("--factor", categories),
    }
}

/// The first row whose category differs from an earlier one in letter case alone, and its refusal.
fn clash_of_case(cells: &[Option<String>]) -> Option<(usize, Error)> {
    let mut spellings = HashMap::new();
    cells.iter().enumerate().find_map(|(row, cell)| {
        let cell = cell.as_ref()?;
        let first = *spellings.entry(cell.to_lowercase()).or_insert(cell);
        (first != cell).then(|| {
            let cause = format!("{} and {} may be one category or two", quote(first), quote(cell));
            let remedy = "if they are two, or else spell them alike";
            (row, Error::new(cause).settled_by("--factor", remedy))
        })
    })
}
