//! Delimited text to a sheet.

use super::typing::{ColumnScan, level};
use super::{Field, Origins, RawText, Sheet, may_be_index};
use crate::delimited::{Delimited, Shape};
use crate::input::{Accept, Text, memory};
use crate::{Error, Values};

impl Sheet {
    pub(crate) fn of_text(
        text: &Text,
        accept: Accept,
        shape: Shape,
        notes: &mut Vec<String>,
    ) -> Result<Self, Error> {
        let table = Delimited::sniff(text, shape, notes)?;
        let scans =
            table.occupied_columns()?.into_iter().map(|at| Ok((at, ColumnScan::new(&table)?)));
        let mut scans: Vec<(usize, ColumnScan)> = scans.collect::<Result<_, Error>>()?;
        let mut lines = memory::list_for(table.expected_rows)?;
        for row in table.rows() {
            let row = row?;
            lines.push(row.line);
            scans.iter_mut().for_each(|(at, scan)| scan.push(&table, &row, *at, accept));
        }
        if lines.is_empty() || scans.is_empty() {
            let rows = if shape == Shape::Draws { "draws" } else { "rows" };
            return Err(Error::new(format!("there is a header but no {rows}")));
        }

        let (first, scan) = &scans[0];
        let has_index = table.has_header()
            && table.name(*first).is_none()
            && scans.len() > 1
            && may_be_index((!scan.is_text()).then_some(&scan.values));
        let index = has_index.then(|| scans.remove(0)).map(|(column, _)| column);

        let (mut fields, mut texts) = (Vec::new(), Vec::new());
        for (at, scan) in scans {
            let is_text = scan.is_text();
            let (values, flaws) = scan.finish();
            let field = Field::new(at, table.name(at), Values::Numbers(values), flaws);
            if is_text {
                texts.push((fields.len(), at, memory::list_for(lines.len())?));
            }
            fields.push(field);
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
            fields[position].values = Values::Text(levels);
        }
        let sheet = Self {
            fields,
            index: index.map(|(_, labels)| labels),
            origins: Origins { numbers: lines, from_file: true },
            has_header: table.has_header(),
            header_line: table.header_line(),
            is_matrix: false,
            raw: Some(RawText { text: text.clone(), shape, decimal: table.notation.decimal }),
        };
        Ok(sheet.mark_quantities())
    }
}
