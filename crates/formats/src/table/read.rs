//! A sheet as a table.

use std::collections::HashMap;

use super::{Column, Table, Values};
use crate::error::quote;
use crate::sheet::{Field, Flaws, Footer, Sheet, note_on_units};
use crate::{Error, Source};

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
/// If rows differ in length, a name repeats, or a column of mostly numbers holds something else.
pub fn read_table(source: Source) -> Result<Table, Error> {
    let name = source.name().to_owned();
    let (table, notes) = source.parse(|content, notes| {
        let sheet = Sheet::read(content, notes)?;
        if sheet.index.is_some() {
            notes.push("left out the first column, which has no name, as row labels".to_owned());
        }
        if !sheet.has_header {
            notes.push("found no header, so the columns are `column 1` and so on".to_owned());
        }
        sheet.check_footer(Footer::Refused, notes)?;
        sheet.refuse_slips()?;
        let (mut columns, mut all_flaws) = (Vec::new(), HashMap::new());
        for Field { name, values, flaws, .. } in sheet.fields {
            if let (Values::Text(cells), None) = (&values, &flaws.slip) {
                notes.extend(note_on_case(&name, cells));
                notes.extend(note_on_units(&name, cells));
                notes.extend(note_on_code(&name, cells, &flaws));
            }
            if flaws != Flaws::default() {
                all_flaws.insert(name.clone(), flaws);
            }
            columns.push(Column::new(name, values));
        }
        Table { name, columns, notes: Vec::new(), origins: sheet.origins, flaws: all_flaws }
            .checked()
    })?;
    Ok(Table { notes, ..table })
}

/// Among `EU` and `APAC`, `NA` is more likely North America than a gap.
fn note_on_code(name: &str, cells: &[Option<String>], flaws: &Flaws) -> Option<String> {
    let (_, spelling) = flaws.gap.as_ref().filter(|gap| gap.1.eq_ignore_ascii_case("NA"))?;
    let is_code = |cell: &String| (2..=5).contains(&cell.len()) && *cell == cell.to_uppercase();
    let is_meant = spelling == "Na" || cells.iter().flatten().all(is_code);
    is_meant.then(|| format!("in column {}, `{spelling}` was read as missing", quote(name)))
}

fn note_on_case(name: &str, cells: &[Option<String>]) -> Option<String> {
    let mut spellings = HashMap::new();
    cells.iter().flatten().find_map(|cell| {
        let first = *spellings.entry(cell.to_lowercase()).or_insert(cell);
        (first != cell).then(|| {
            let [name, first, cell] = [name, first, cell].map(quote);
            format!("in column {name}, {first} and {cell} count as different values")
        })
    })
}
