//! dimod's coordinate lists, whose variables are whatever labels occur.

use super::Entries;
use super::labels::Labels;
use super::records::{Records, fields};
use crate::Error;
use crate::error::quote;
use crate::input::number::{self, Decimal};
use crate::input::{Line, Lines, limits, memory};

const ENTRY: &str = "`label label bias`";

/// Names that a header may give the bias.
const BIAS_NAMES: [&str; 7] = ["bias", "weight", "value", "coupling", "coefficient", "w", "q"];

pub(super) fn read(
    mut records: Records,
    file_size: usize,
    vartype_line: Option<usize>,
    notes: &mut Vec<String>,
) -> Result<Entries, Error> {
    let decimal = records.decimal_mark();
    let mut labels = Labels::new(decimal, file_size);
    // Words above the vartype line are a title even if they have the form of an entry.
    let is_above_vartype = |line: &Line| vartype_line.is_some_and(|number| line.number < number);
    let has_entries_below = records.clone().any(|line| !is_above_vartype(&line));
    let is_phrase = |line: &Line| {
        fields(line.text).is_some_and(|[u, v, _]| [u, v].into_iter().all(number::is_word))
    };
    let titles: Vec<Line> = (records.clone().take(Lines::LONGEST_TITLE))
        .take_while(|line| {
            may_be_title(line) || (has_entries_below && is_above_vartype(line) && is_phrase(line))
        })
        .collect();
    records.by_ref().take(titles.len()).for_each(drop);
    let first = records.clone().next();
    let mut triples = Vec::new();
    for line in records {
        let triple = limits::ENTRIES
            .check(triples.len() + 1)
            .and_then(|_| entry(line.text, &mut labels, decimal));
        memory::push(&mut triples, triple.map_err(|error| error.at_line(line.number))?)?;
    }
    for title in &titles {
        let is_entry = words(title.text).take(2).any(|word| labels.has_word(word))
            || (labels.words().next().is_some() && may_have_slip(title.text));
        if first.is_none() || is_entry {
            entry(title.text, &mut labels, decimal).map_err(|error| error.at_line(title.number))?;
            return Err(title_or_entry(*title));
        }
    }
    let Some(first) = first else {
        return Err(Error::new(format!("there are no variables: expected lines {ENTRY}")));
    };
    notes.extend(titles.first().map(|title| title.note_as_title(first.number)));
    if has_words_on_first_line_alone(&labels, &triples) {
        return Err(title_or_entry(first));
    }
    Ok(Entries { labels: labels.into_names(&mut triples)?, triples })
}

fn entry<'a>(
    text: &'a str,
    labels: &mut Labels<'a>,
    decimal: Decimal,
) -> Result<(u32, u32, f64), Error> {
    let mut parse = || {
        let [u, v, bias] = fields(text).ok_or_else(|| Error::expected(ENTRY, text))?;
        Ok((labels.code(u)?, labels.code(v)?, decimal.finite(bias)?))
    };
    parse().map_err(|error: Error| match words(text).any(is_bias_name) {
        true => error.hint("below a header, each line must be two labels and then a bias"),
        false => error,
    })
}

fn title_or_entry(line: Line) -> Error {
    Error::new(format!("{} may be a title or an entry", quote(line.text)))
        .at_line(line.number)
        .hint("put `#` before a title, or move an entry further down")
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    let words = text.split(|c: char| c.is_whitespace() || matches!(c, ',' | ';' | '"'));
    words.filter(|word| !word.is_empty())
}

fn is_bias_name(word: &str) -> bool {
    BIAS_NAMES.iter().any(|name| name.eq_ignore_ascii_case(word))
}

/// Text or column names. A header that puts the bias before a label must not be skipped.
fn may_be_title(line: &Line) -> bool {
    let is_entry_or_misordered = fields(line.text)
        .is_some_and(|[u, v, bias]| number::is_value(bias) || is_bias_name(u) || is_bias_name(v));
    !is_entry_or_misordered && words(line.text).next().is_some_and(number::is_word)
}

/// Whether `text` could be an entry among labels that are words, with a slip in its bias.
fn may_have_slip(text: &str) -> bool {
    words(text).nth(2).is_some_and(|word| word.starts_with(|c: char| !c.is_alphabetic()))
}

/// A title like `Spin glass 3` has the form of an entry, but stands out above integer labels.
fn has_words_on_first_line_alone(labels: &Labels, triples: &[(u32, u32, f64)]) -> bool {
    let [(u, v, _), rest @ ..] = triples else { return false };
    let is_only_there =
        |word| [*u, *v].contains(&word) && rest.iter().all(|t| t.0 != word && t.1 != word);
    u != v
        && !rest.is_empty()
        && labels.words().any(|word| word == *u)
        && labels.words().all(is_only_there)
}
