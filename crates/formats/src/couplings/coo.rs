//! dimod's coordinate lists, whose variables are whatever labels occur.

use super::Entries;
use super::fields::{Layout, fields, is_bias_name, is_misordered};
use super::labels::Labels;
use super::records::Records;
use crate::Error;
use crate::delimited::{Counted, comment};
use crate::error::quote;
use crate::input::number::{self, Decimal};
use crate::input::{Line, Lines, limits, memory};

pub(super) fn read(
    records: Records,
    layout: Layout,
    file_size: usize,
    vartype_line: Option<usize>,
    notes: &mut Vec<String>,
) -> Result<Entries, Error> {
    let mut records = records.with_layout(layout);
    let (decimal, lines) = (records.decimal_mark(), records.lines());
    let mut labels = Labels::new(decimal, file_size);
    // Words above the vartype line are a title even if they have the form of an entry.
    let is_above_vartype = |line: &Line| vartype_line.is_some_and(|number| line.number < number);
    let has_entries_below = records.clone().any(|line| !is_above_vartype(&line));
    let is_phrase = |line: &Line| {
        fields(line.text).is_some_and(|[u, v, _]| [u, v].into_iter().all(number::is_word))
    };
    let titles: Vec<Line> = (records.clone().take(Lines::LONGEST_TITLE))
        .take_while(|line| {
            may_be_title(line, layout)
                || (has_entries_below && is_above_vartype(line) && is_phrase(line))
        })
        .collect();
    records.by_ref().take(titles.len()).for_each(drop);
    let first = records.clone().next();
    let (mut triples, mut hashed) = (Vec::new(), Counted::default());
    for line in records {
        let triple = limits::ENTRIES
            .check(triples.len() + 1)
            .and_then(|_| entry(line.text, layout, &mut labels, decimal));
        memory::push(&mut triples, triple.map_err(|error| error.at_line(line.number))?)?;
        if line.text.starts_with('#') {
            hashed.add(line);
        }
    }
    let header = titles.iter().find(|title| layout.is_header(title.text));
    for title in titles.iter().filter(|title| first.is_none() || !layout.is_header(title.text)) {
        // Labels with blanks, but without quotes, can push a known one to the right.
        let ends_in_bias = words(title.text).last().is_some_and(number::is_number);
        let mut candidates = (words(title.text).take(if ends_in_bias { usize::MAX } else { 2 }))
            .chain(
                title
                    .text
                    .split([',', ';', '\t'])
                    .take(2)
                    .map(|cell| cell.trim_matches([' ', '"'])),
            );
        let is_below_header = header.is_some_and(|header| header.number < title.number)
            && title.text.contains(char::is_alphanumeric);
        let is_entry = candidates.any(|word| labels.has_word(word))
            || (labels.words().next().is_some() && (is_below_header || may_have_slip(title.text)));
        if first.is_none() || is_entry {
            entry(title.text, layout, &mut labels, decimal)
                .map_err(|error| error.at_line(title.number))?;
            return Err(title_or_entry(*title));
        }
    }
    let Some(first) = first else {
        return Err(Error::new(format!(
            "there are no variables: expected lines {}",
            layout.form()
        )));
    };
    notes.extend(titles.first().map(|title| title.note_as_title(first.number)));
    if has_words_on_first_line_alone(&labels, &triples) && header.is_none() {
        return Err(title_or_entry(first));
    }
    notes.extend(hashed.as_data());
    notes.extend(disabled_entries(lines, layout, &labels).as_comments());
    notes.extend(labels.note_on_case());
    Ok(Entries { labels: labels.into_names(&mut triples)?, triples })
}

fn entry<'a>(
    text: &'a str,
    layout: Layout,
    labels: &mut Labels<'a>,
    decimal: Decimal,
) -> Result<(u32, u32, f64), Error> {
    let mut parse = || {
        let [u, v, bias] =
            layout.entry(text).ok_or_else(|| Error::expected(layout.form(), text))?;
        Ok((labels.code(u)?, labels.code(v)?, decimal.finite(bias)?))
    };
    parse().map_err(|error: Error| match words(text).count() {
        _ if words(text).any(is_bias_name) || fields(text).is_some_and(is_misordered) => {
            error.hint("below a header, each line must be two labels and then a bias")
        }
        4.. if !text.contains([',', ';']) && words(text).any(number::is_word) => {
            error.hint("put a label with blanks in quotes")
        }
        _ => error,
    })
}

/// Comments that have the form of an entry, with labels like the file's.
fn disabled_entries<'a>(lines: Lines<'a>, layout: Layout, labels: &Labels<'a>) -> Counted {
    let mut disabled = Counted::default();
    for line in lines {
        let text = comment(line.text).filter(|_| layout.without_comment(line.text).is_empty());
        let Some([u, v, bias]) = text.and_then(|text| layout.entry(text.trim())) else { continue };
        let are_known = [u, v].iter().any(|label| labels.has_word(label))
            || [u, v].iter().all(|label| number::integer(label).is_some());
        if are_known && number::is_number(bias) {
            disabled.add(line);
        }
    }
    disabled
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

/// Text or column names. A header that puts the bias before a label must not be skipped.
fn may_be_title(line: &Line, layout: Layout) -> bool {
    let is_entry_or_misordered = (layout.entry(line.text))
        .is_some_and(|names| number::is_value(names[2]) || is_misordered(names));
    let is_text = !is_entry_or_misordered && words(line.text).next().is_some_and(number::is_word);
    is_text || layout.is_header(line.text)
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
