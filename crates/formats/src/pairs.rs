//! Lists of weighted pairs, for matchings.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use skewjump_advice::Setting;

use crate::delimited::{Delimited, Shape};
use crate::error::quote;
use crate::input::{Accept, Content, Text, memory};
use crate::names::fold;
use crate::sheet::{Origins, Sheet, is_footer_label, missing};
use crate::{Error, Source};

/// Headings that tell the three columns, in their usual order.
const ROLES: [&[&str]; 3] = [
    &["left", "row"],
    &["right", "column", "col"],
    &["weight", "weights", "w", "log weight", "log_weight", "score", "likelihood", "probability"],
];

/// Weighted pairs of a member of the left side and one of the right.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct PairList {
    /// The labels on the left, in the order in which they first occur.
    pub left: Vec<String>,
    /// Those on the right. A label that is on both sides names two different things.
    pub right: Vec<String>,
    /// The places of two labels, and the weight. No pair occurs twice.
    pub pairs: Vec<(usize, usize, f64)>,
    /// Whether the weights are logs, where −∞ stands for zero.
    pub has_logs: bool,
    /// Assumptions and oddities that the user should be shown.
    pub notes: Vec<String>,
}

/// Reads rows `left,right,weight` from delimited text, a workbook or a data frame. With `has_logs`
/// the weights are logarithms.
///
/// Labels are kept as they are spelled. A header is optional, and may put the columns in any order.
///
/// ```
/// use skewjump_formats::{Source, read_pairs};
///
/// let list = read_pairs(Source::from_bytes("links.csv", "007,a,2\n7,a,0.5\n"), false)?;
/// assert_eq!((list.left.len(), list.right.len()), (2, 1));
/// assert_eq!(list.pairs, [(0, 0, 2.0), (1, 0, 0.5)]);
/// # Ok::<(), skewjump_formats::Error>(())
/// ```
///
/// # Errors
/// If there is no pair, a pair repeats, a cell is missing or a weight is negative.
pub fn read_pairs(source: Source, has_logs: bool) -> Result<PairList, Error> {
    let (list, notes) = source.parse(|content, notes| {
        let mut list = Listing { has_logs, ..Listing::default() };
        match content {
            Content::File(file) => list.read_text(&Text::of(file, notes)?, notes)?,
            Content::Frame(frame) => list.read_sheet(&Sheet::of_frame(frame)?, notes)?,
        }
        let list = list.finish()?;
        notes.extend([&list.left, &list.right].into_iter().filter_map(|own| note_on_spelling(own)));
        Ok(list)
    })?;
    Ok(PairList { notes, ..list })
}

#[derive(Default)]
struct Listing {
    has_logs: bool,
    sides: [HashMap<String, usize>; 2],
    pairs: Vec<(usize, usize, f64)>,
    /// The line of each pair, if they are from a file.
    lines: Vec<usize>,
}

impl Listing {
    fn accept(&self) -> Accept {
        if self.has_logs { Accept::Logarithms } else { Accept::Finite }
    }

    fn read_text(&mut self, text: &Text, notes: &mut Vec<String>) -> Result<(), Error> {
        let table = Delimited::sniff(text, Shape::Pairs, notes)?;
        let mut columns = table.occupied_columns()?;
        if table.has_header() && columns.len() > 3 && table.name(columns[0]).is_none() {
            notes.push("left out the first column, which has no name, as row labels".to_owned());
            columns.remove(0);
        }
        let names: Vec<_> = columns.iter().map(|&column| table.name(column)).collect();
        let [left, right, weight] = roles(&names, notes)?.map(|place| columns[place]);
        for row in table.rows() {
            let row = row?;
            let at = |column: usize, error| table.locate(error, &row, column);
            let [first, second] =
                [left, right].map(|own| label(&row.cells[own]).map_err(|error| at(own, error)));
            let value = match &*row.cells[weight] {
                "" => Err(missing(None)),
                cell => table.accepted(cell, self.accept()).and_then(|own| self.weight(own)),
            };
            self.add([first?, second?], value.map_err(|error| at(weight, error))?)?;
            memory::push(&mut self.lines, row.line)?;
        }
        Ok(())
    }

    fn read_sheet(&mut self, sheet: &Sheet, notes: &mut Vec<String>) -> Result<(), Error> {
        let names: Vec<_> =
            sheet.fields.iter().map(|own| own.is_named.then_some(&*own.name)).collect();
        let [left, right, weight] = roles(&names, notes)?.map(|place| &sheet.fields[place]);
        for (row, &value) in weight.complete(&sheet.origins, missing)?.iter().enumerate() {
            let at = |name: &str, error| sheet.origins.locate(error, row, quote(name));
            let [first, second] = [left, right].map(|own| own.label(row));
            let labels = [
                label(&first).map_err(|error| at(&left.name, error))?,
                label(&second).map_err(|error| at(&right.name, error))?,
            ];
            let value = self.accept().float(value).and_then(|own| self.weight(own));
            self.add(labels, value.map_err(|error| at(&weight.name, error))?)?;
        }
        Ok(())
    }

    fn weight(&self, value: f64) -> Result<f64, Error> {
        if self.has_logs || value >= 0.0 {
            return Ok(value);
        }
        Err(Error::new(format!("the weight is {value}, expected 0 or more"))
            .settled_by(Setting::on("--log-weights"), "if the weights are logarithms"))
    }

    fn add(&mut self, labels: [&str; 2], weight: f64) -> Result<(), Error> {
        let mut places = [0; 2];
        for ((place, side), label) in places.iter_mut().zip(&mut self.sides).zip(labels) {
            side.try_reserve(1).map_err(memory::exhausted)?;
            *place = side.get(label).copied().unwrap_or(side.len());
            if *place == side.len() {
                side.insert(label.to_owned(), *place);
            }
        }
        memory::push(&mut self.pairs, (places[0], places[1], weight))
    }

    fn finish(self) -> Result<PairList, Error> {
        let Self { has_logs, sides, pairs, lines } = self;
        let [left, right] = sides.map(|side| {
            let mut labels = vec![String::new(); side.len()];
            side.into_iter().for_each(|(label, place)| labels[place] = label);
            labels
        });
        let origins = match lines.is_empty() {
            true => Origins::in_memory(pairs.len()),
            false => Origins { numbers: lines, from_file: true },
        };
        let Some(&(last_left, last_right, total)) = pairs.last() else {
            return Err(Error::new("the list is empty, expected lines `left,right,weight`"));
        };
        let mut seen = HashMap::new();
        seen.try_reserve(pairs.len()).map_err(memory::exhausted)?;
        for (row, &(first, second, _)) in pairs.iter().enumerate() {
            match seen.entry((first, second)) {
                Entry::Vacant(place) => drop(place.insert(row)),
                Entry::Occupied(earlier) => {
                    let (first, second) = (quote(&left[first]), quote(&right[second]));
                    let earlier = origins.describe(*earlier.get());
                    let cause = format!("the pair of {first} and {second} is already on {earlier}");
                    return Err(origins.locate_row(Error::new(cause).hint("keep one"), row));
                }
            }
        }
        let above = &pairs[..pairs.len() - 1];
        let sum: f64 = above.iter().map(|pair| pair.2).sum();
        let is_new = above.iter().all(|pair| pair.0 != last_left && pair.1 != last_right);
        let is_named = is_footer_label(&left[last_left]) || is_footer_label(&right[last_right]);
        if is_new && is_named && (total - sum).abs() <= 1e-3 * sum.abs() {
            let error = Error::new("this row totals the weights above it").hint("remove it");
            return Err(origins.locate_row(error, above.len()));
        }
        Ok(PairList { left, right, pairs, has_logs, notes: Vec::new() })
    }
}

/// A note if two labels differ only in case, blanks or a full stop.
fn note_on_spelling(labels: &[String]) -> Option<String> {
    let mut spellings = HashMap::new();
    labels.iter().find_map(|label| {
        let first = spellings.insert(fold(label.trim_end_matches('.')), label)?;
        Some(format!("{} and {} count as different labels", quote(first), quote(label)))
    })
}

fn label(cell: &str) -> Result<&str, Error> {
    if cell.is_empty() { Err(Error::new("the label is missing")) } else { Ok(cell) }
}

/// The places of the left labels, the right labels and the weights. Those that the header does not
/// tell take the other columns in order.
fn roles(names: &[Option<&str>], notes: &mut Vec<String>) -> Result<[usize; 3], Error> {
    let told = ROLES.map(|headings| {
        let is_called = |heading: &&str| {
            names.iter().position(|own| own.is_some_and(|own| fold(own) == *heading))
        };
        headings.iter().find_map(is_called)
    });
    let mut others = (0..names.len()).filter(|&place| !told.contains(&Some(place)));
    match told {
        [Some(left), Some(right), Some(weight)] => {
            let left_out = others.map(|place| names[place].unwrap_or("a nameless column"));
            notes.extend(
                (names.len() > 3).then(|| format!("left out {}", crate::error::listed(left_out))),
            );
            Ok([left, right, weight])
        }
        _ if names.len() == 3 => Ok(told.map(|own| own.or_else(|| others.next()).unwrap_or(0))),
        _ => {
            let error = Error::new(format!(
                "expected the 3 columns `left,right,weight`, found {}",
                names.len()
            ));
            Err(if names.len() > 3 { error.hint("give three of them those names") } else { error })
        }
    }
}
