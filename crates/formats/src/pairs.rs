//! Lists of weighted pairs, for matchings.

use std::collections::{HashMap, HashSet};

use skewjump_advice::Setting;

use crate::delimited::{Delimited, Shape};
use crate::error::{listed, quote};
use crate::input::number::{integer, is_fraction};
use crate::input::{Accept, Content, Text, limits, memory};
use crate::matrix::{market, opens_marked_matrix};
use crate::names::{
    END_NAMES, WEIGHT_WORDS, fold, is_among, is_index_name, note_on_spelling, words,
};
use crate::sheet::{INDEX_NOTE, Origins, Sheet, missing, summary_refusal, summary_row};
use crate::{Error, Source};

/// Words that identify the headings of the left labels, the right labels and the weights, in that order.
const ROLES: [&[&str]; 3] = [&["left", "row"], &["right", "column", "col"], &WEIGHT_WORDS];

/// Weighted pairs of a member of the left side and one of the right.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct PairList {
    /// The labels on the left, in the order in which they first occur.
    pub left: Vec<String>,
    /// The labels on the right. A label that is on both sides names two different things.
    pub right: Vec<String>,
    /// Each pair's index in `left`, its index in `right`, and its weight. No pair occurs twice.
    pub pairs: Vec<(usize, usize, f64)>,
    /// Whether the weights are logs, where −∞ stands for zero.
    pub has_logs: bool,
    /// Assumptions and oddities that the user should be shown.
    pub notes: Vec<String>,
}

/// Reads rows `left,right,weight` from delimited text, a workbook, a data frame or Matrix Market. With `has_logs`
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
            Content::File(file) => {
                let mut text = Text::of(file, notes)?;
                text.skip_title(opens_marked_matrix, notes);
                if market::is_marked(text.as_str()) {
                    list.read_market(&text)?
                } else {
                    list.read_text(&text, notes)?
                }
            }
            Content::Frame(frame) => list.read_sheet(&Sheet::of_frame(frame)?, notes)?,
        }
        let list = list.finish()?;
        for side in [&list.left, &list.right] {
            notes.extend(note_on_spelling(side.iter().map(String::as_str), "labels"));
        }
        Ok(list)
    })?;
    Ok(PairList { notes, ..list })
}

/// A list of pairs while it is being read.
#[derive(Default)]
struct Listing {
    has_logs: bool,
    /// The index of each label on the left side, and on the right.
    sides: [HashMap<String, usize>; 2],
    pairs: Vec<(usize, usize, f64)>,
    /// The line of each pair, if they are from a file.
    lines: Vec<usize>,
    are_weights_named: bool,
    /// Whether a header starts with a name that could be that of the weights, such as `n`.
    may_start_with_weights: bool,
}

impl Listing {
    fn accept(&self) -> Accept {
        if self.has_logs { Accept::Logarithms } else { Accept::Finite }
    }

    fn read_text(&mut self, text: &Text, notes: &mut Vec<String>) -> Result<(), Error> {
        let table = Delimited::sniff(text, Shape::Pairs, notes)?;
        let mut columns = table.occupied_columns()?;
        if table.has_header() && columns.len() > 3 && table.name(columns[0]).is_none() {
            notes.push(INDEX_NOTE.to_owned());
            columns.remove(0);
        }
        let names: Vec<_> = columns.iter().map(|&column| table.name(column)).collect();
        let [left, right, weight] = self.roles(&names, notes)?.map(|place| columns[place]);
        for row in table.rows() {
            let row = row?;
            let at = |column: usize, error| table.locate(error, &row, column);
            let [first, second] =
                [left, right].map(|side| label(&row.cells[side]).map_err(|error| at(side, error)));
            let value = match &*row.cells[weight] {
                "" => Err(missing(None)),
                cell => table.accepted(cell, self.accept()).and_then(|value| self.weight(value)),
            };
            self.add([first?, second?], value.map_err(|error| at(weight, error))?)?;
            memory::push(&mut self.lines, row.line)?;
        }
        Ok(())
    }

    /// Reads Matrix Market entries as pairs, labelled by their row and column numbers from 1.
    fn read_market(&mut self, text: &Text) -> Result<(), Error> {
        let file = market::Market::open(text)?;
        self.are_weights_named = true;
        for (side, count) in self.sides.iter_mut().zip(<[usize; 2]>::from(file.shape)) {
            limits::UNMENTIONED_VARIABLES.check(count.saturating_sub(2 * file.listed))?;
            side.try_reserve(count).map_err(memory::exhausted)?;
            side.extend((0..count).map(|place| ((place + 1).to_string(), place)));
        }
        file.entries(self.accept(), |line, (row, column), value| {
            let pair = (row, column, self.weight(value)?);
            memory::push(&mut self.pairs, pair).and(memory::push(&mut self.lines, line))
        })
    }

    fn read_sheet(&mut self, sheet: &Sheet, notes: &mut Vec<String>) -> Result<(), Error> {
        let names: Vec<_> =
            sheet.fields.iter().map(|field| field.is_named.then_some(&*field.name)).collect();
        let [left, right, weight] = self.roles(&names, notes)?.map(|place| &sheet.fields[place]);
        for (row, &value) in weight.complete(&sheet.origins)?.iter().enumerate() {
            let at = |name: &str, error| sheet.origins.locate(error, row, quote(name));
            let [first, second] = [left, right].map(|field| field.label(row));
            let labels = [
                label(&first).map_err(|error| at(&left.name, error))?,
                label(&second).map_err(|error| at(&right.name, error))?,
            ];
            let value = self.accept().float(value).and_then(|value| self.weight(value));
            self.add(labels, value.map_err(|error| at(&weight.name, error))?)?;
        }
        Ok(())
    }

    /// The columns of the left labels, the right labels and the weights. Roles that no heading names take the remaining
    /// columns in order.
    fn roles(
        &mut self,
        names: &[Option<&str>],
        notes: &mut Vec<String>,
    ) -> Result<[usize; 3], Error> {
        let (matched, count) = (ROLES.map(|role| place_of(role, names)), names.len());
        // A heading like `row weight` fits two roles, and so settles neither.
        let told @ [left, _, weight] = matched.map(|place| {
            place.filter(|_| matched.iter().filter(|&&other| other == place).count() == 1)
        });
        let names_no_label = |name| !is_among(name, &END_NAMES) && !is_index_name(name);
        self.are_weights_named = weight.is_some();
        self.may_start_with_weights =
            left.is_none() && names.first().is_some_and(|name| name.is_some_and(names_no_label));
        let mut others = (0..count).filter(|&place| !told.contains(&Some(place)));
        match told {
            [Some(left), Some(right), Some(weight)] => {
                let left_out = others.map(|place| names[place].unwrap_or("a nameless column"));
                notes.extend((count > 3).then(|| format!("left out {}", listed(left_out))));
                Ok([left, right, weight])
            }
            _ if count == 3 => Ok(told.map(|place| place.or_else(|| others.next()).unwrap_or(0))),
            _ => {
                let error = Error::new(format!(
                    "expected the 3 columns `left,right,weight`, found {count}"
                ));
                Err(if count > 3 { error.hint("give three of them those names") } else { error })
            }
        }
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
        let [left, right] = places;
        memory::push(&mut self.pairs, (left, right, weight))
    }

    fn finish(self) -> Result<PairList, Error> {
        let Self { has_logs, sides, pairs, lines, are_weights_named, may_start_with_weights } =
            self;
        let [left, right] = sides.map(|side| {
            let mut labels = vec![String::new(); side.len()];
            side.into_iter().for_each(|(label, place)| labels[place] = label);
            labels
        });
        let origins = match lines.is_empty() {
            true => Origins::in_memory(pairs.len()),
            false => Origins { numbers: lines, from_file: true },
        };
        if pairs.is_empty() {
            return Err(Error::new("the list is empty, expected lines `left,right,weight`"));
        }
        // The first column could hold the weights if it is whole numbers that do not come in sorted groups, and if the
        // last two columns, read as labels, repeat no pair.
        let could_be_shifted = || {
            let ranks: Option<Vec<i64>> = left.iter().map(|label| integer(label)).collect();
            let is_grouped = 2 * left.len() <= pairs.len() && pairs.is_sorted_by_key(|&(i, ..)| i);
            let mut seen = HashSet::new();
            ranks.is_some_and(|ranks| !(is_grouped && ranks.is_sorted()))
                && pairs.iter().all(|&(_, j, weight)| seen.insert((j, weight.to_bits())))
        };
        if !are_weights_named
            && pairs.iter().all(|(_, _, weight)| weight.fract() == 0.0)
            && (left.iter().chain(&right).any(|label| is_fraction(label))
                || (may_start_with_weights && could_be_shifted()))
        {
            let cause = "the last column may hold labels, so the columns may be in another order";
            let hint = "name them `left`, `right` and `weight` in a header";
            return Err(Error::new(cause).hint(hint));
        }
        let mut seen = HashMap::new();
        seen.try_reserve(pairs.len()).map_err(memory::exhausted)?;
        for (row, &(first, second, _)) in pairs.iter().enumerate() {
            if let Some(earlier) = seen.insert((first, second), row) {
                let (first, second) = (quote(&left[first]), quote(&right[second]));
                let earlier = origins.describe(earlier);
                let cause = format!("the pair of {first} and {second} is already on {earlier}");
                return Err(origins.locate_row(Error::new(cause).hint("keep one"), row));
            }
        }
        // A row of totals shares neither of its labels with another row.
        let weights: Vec<f64> = pairs.iter().map(|&(_, _, weight)| weight).collect();
        let is_apart = |&row: &usize| {
            let (first, second, _) = pairs[row];
            pairs.iter().filter(|&&(i, j, _)| i == first || j == second).count() == 1
        };
        if let Some(row) = summary_row(&[&weights]).filter(is_apart) {
            return Err(origins.locate_row(summary_refusal(), row));
        }
        Ok(PairList { left, right, pairs, has_logs, notes: Vec::new() })
    }
}

fn label(cell: &str) -> Result<&str, Error> {
    if cell.is_empty() { Err(Error::new("the label is missing")) } else { Ok(cell) }
}

/// The place of the heading that is one of a role's words, or else of the only one that has such a word.
fn place_of(role: &[&str], names: &[Option<&str>]) -> Option<usize> {
    let exact = role.iter().find_map(|word| {
        names.iter().position(|name| name.is_some_and(|name| fold(name) == *word))
    });
    let has_word = |&place: &usize| {
        words(names[place].unwrap_or_default()).iter().any(|word| role.contains(&word.as_str()))
    };
    let mut places = (0..names.len()).filter(has_word);
    exact.or(places.next().filter(|_| places.next().is_none()))
}
