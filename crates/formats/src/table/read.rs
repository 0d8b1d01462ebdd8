//! Delimited text to typed columns.

use std::collections::HashMap;

use super::typing::{Tally, level};
use super::{Column, Table, Values, totals};
use crate::delimited::{Delimited, Shape};
use crate::error::quote;
use crate::input::{Accept, Text, memory};
use crate::{Error, Source};

/// Reads delimited text or the first sheet of an xlsx workbook.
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
/// If rows differ in length, a name repeats, or a column of mostly numbers holds something else.
pub fn read_table(source: Source) -> Result<Table, Error> {
    let name = source.name().to_owned();
    source.parse_bytes(|bytes| {
        let sheet = Sheet::read(&Text::of_cells(bytes)?, Accept::Finite, Shape::Any)?;
        let Sheet { columns, index, lines, header_line, mut notes } = sheet;
        if index.is_some() {
            notes.push("left out the first column, which has no name, as row labels".to_owned());
        }
        if header_line.is_none() {
            notes.push("found no header, so the columns are `column 1` and so on".to_owned());
        }
        notes.extend(columns.iter().filter_map(note_on_case));
        Table { name, columns, notes, origins: lines, from_file: true }.checked()
    })
}

/// What tables and text matrices are both made from. It has at least one row and one column.
pub(crate) struct Sheet {
    pub(crate) columns: Vec<Column>,
    /// The labels in a first column that the header gives no name.
    pub(crate) index: Option<Vec<String>>,
    /// The line of each row.
    pub(crate) lines: Vec<usize>,
    pub(crate) header_line: Option<usize>,
    pub(crate) notes: Vec<String>,
}

impl Sheet {
    pub(crate) fn read(text: &Text, accept: Accept, shape: Shape) -> Result<Self, Error> {
        let mut notes = text.notes();
        let table = Delimited::sniff(text, shape, &mut notes)?;
        let tallies = table.occupied_columns()?.into_iter().map(|at| Ok((at, Tally::new(&table)?)));
        let mut tallies: Vec<(usize, Tally)> = tallies.collect::<Result<_, Error>>()?;
        let mut lines = memory::list_for(table.expected_rows)?;
        for row in table.rows() {
            let row = row?;
            lines.push(row.line);
            tallies.iter_mut().for_each(|(at, tally)| tally.push(&table, &row, *at, accept));
        }
        if lines.is_empty() || tallies.is_empty() {
            return Err(Error::new("there is a header but no rows"));
        }
        if let Some(two) = tallies.windows(2).find(|two| two[1].0 > two[0].0 + 1) {
            notes.push(format!("left out column {}, which is empty and has no name", two[0].0 + 2));
        }

        // Fractions are measurements that lost their heading, not labels.
        let (first, tally) = &tallies[0];
        let has_index = table.has_header()
            && table.name(*first).is_none()
            && tallies.len() > 1
            && (tally.is_text() || !tally.values.iter().any(|value| value.fract().abs() > 0.0));
        let index = has_index.then(|| tallies.remove(0).0);

        let numeric = tallies.iter().filter(|(_, tally)| !tally.is_text());
        let faults = numeric.filter_map(|(_, tally)| tally.fault.as_ref());
        if let Some(fault) = faults.min_by_key(|fault| fault.line()) {
            return Err(fault.clone());
        }

        let (mut columns, mut texts) = (Vec::new(), Vec::new());
        for (at, tally) in tallies {
            let name = table.name(at).map_or_else(|| format!("column {}", at + 1), str::to_owned);
            if tally.is_text() {
                if tally.numbers > 0 {
                    let (name, numbers) = (quote(&name), tally.numbers);
                    notes.push(format!("read {name} as text, though {numbers} cells are numbers"));
                }
                texts.push((columns.len(), at, memory::list_for(lines.len())?));
            }
            let numbers = if tally.is_text() { Vec::new() } else { tally.values };
            columns.push(Column::new(name, Values::Numbers(numbers)));
        }
        // A second pass spares the numeric columns from being held as text too.
        let mut index = index.map(|at| (at, Vec::new()));
        if index.is_some() || !texts.is_empty() {
            let strings = lines.len() * (texts.len() + usize::from(index.is_some()));
            memory::afford(strings, memory::SHORT_STRING + text.as_str().len() / strings)?;
            for row in table.rows() {
                let cells = row?.cells;
                index.iter_mut().for_each(|(at, labels)| labels.push(cells[*at].to_string()));
                texts.iter_mut().for_each(|(_, at, levels)| levels.push(level(&cells[*at])));
            }
        }
        for (position, _, levels) in texts {
            columns[position].values = Values::Text(levels);
        }
        let index = index.map(|(_, labels)| labels);
        let sheet = Self { columns, index, lines, header_line: table.header_line(), notes };
        totals::refuse(&sheet)?;
        Ok(sheet)
    }
}

fn note_on_case(column: &Column) -> Option<String> {
    let Values::Text(cells) = &column.values else { return None };
    let mut spellings = HashMap::new();
    cells.iter().flatten().find_map(|cell| {
        let first = *spellings.entry(cell.to_lowercase()).or_insert(cell);
        (first != cell).then(|| {
            let [name, first, cell] = [&column.name, first, cell].map(|text| quote(text));
            format!("in column {name}, {first} and {cell} count as different values")
        })
    })
}
