//! Lists whose variables are whatever labels occur: dimod's coordinate lists, and edge lists.

use super::fields::{MARKS, cells, unquoted};
use super::labels::Labels;
use super::layout::{Layout, check_bias};
use super::records::Records;
use super::{Entries, Triple};
use crate::error::{Error, quote};
use crate::input::{Accept, Line, Lines, Notation, limits, memory, number, title_note};
use crate::names::note_on_spelling;

/// Reads lines of the `usual` layout, unless a header names their columns.
pub(super) fn read(
    mut records: Records,
    usual: Layout,
    vartype_line: Option<usize>,
    notes: &mut Vec<String>,
) -> Result<Entries, Error> {
    let all_lines = records.lines();
    let (titles, layout) = skip_heading(&mut records, usual, vartype_line)?;
    let (notation, first) = (records.notation(layout)?, records.clone().next());
    // With this bound, a table of four bytes for each small integer takes at most half the file's size.
    let mut labels = Labels::new((records.file_size / 8).min(1 << 30), notation.decimal);
    let mut triples = Vec::new();
    for line in records {
        limits::ENTRIES.check_at(triples.len() + 1, line.number)?;
        let triple = entry(line.text, layout, &mut labels, notation);
        memory::push(&mut triples, triple.map_err(|error| error.at_line(line.number))?)?;
    }
    // An entry with a typo in it must not pass for a title.
    let has_words = labels.words().next().is_some();
    for title in titles.iter().filter(|_| layout == usual) {
        // Unquoted labels with blanks can push a known label beyond the first two cells.
        let reach = if words(title.text).last().is_some_and(number::is_number) { 100 } else { 2 };
        let mut starts = MARKS.into_iter().flat_map(|mark| cells(title.text, mark).take(reach));
        let has_bias =
            words(title.text).nth(2).is_some_and(|word| !word.starts_with(char::is_alphabetic))
                || layout.bias(title.text).is_some_and(|bias| bias.contains(char::is_numeric));
        if first.is_none()
            || (has_words && has_bias)
            || starts.any(|cell| labels.has_word(unquoted(cell)))
        {
            entry(title.text, layout, &mut labels, notation)
                .map_err(|error| error.at_line(title.number))?;
            return Err(title_or_entry(*title));
        }
    }
    let form = layout.form();
    let first = first
        .ok_or_else(|| Error::new(format!("there are no variables: expected lines {form}")))?;
    notes.extend(titles.first().map(|title| title_note(title.number, first.number)));
    if layout == usual && is_first_entry_odd(&labels, &triples, layout) {
        return Err(title_or_entry(first));
    }
    if has_words {
        refuse_hashed_entries(all_lines, layout)?;
    }
    let labels = labels.into_names(&mut triples)?;
    let names = labels.iter().map(String::as_str).take_while(|_| has_words);
    notes.extend(note_on_spelling(names, "variables"));
    Ok(Entries { is_weighted: layout.is_weighted(), ..Entries::new(labels, triples) })
}

/// Skips the lines above the first entry, and returns the lines of the title and the layout of the entries.
fn skip_heading<'a>(
    records: &mut Records<'a>,
    usual: Layout,
    vartype_line: Option<usize>,
) -> Result<(Vec<Line<'a>>, Layout), Error> {
    let mut titles = Vec::new();
    while let Some(line) = records.clone().next().filter(|_| titles.len() < Lines::LONGEST_TITLE) {
        let mut below = records.clone();
        below.next();
        let next_lines = || below.clone().take(Lines::LONGEST_TITLE);
        let has_words = || next_lines().all(|next| words(next.text).take(2).all(number::is_word));
        // pandas numbers the columns that it has no names for.
        if words(line.text).eq(["0", "1", "2"]) && below.clone().next().is_some() && has_words() {
            *records = below;
            break;
        }
        let entry = usual.entry(line.text).filter(|[_, _, bias]| number::is_value(bias));
        // `node1 node2` is an edge if other edges have those ends.
        let recurs = |[u, v, _]: [&str; 3]| {
            below.clone().flat_map(|other| words(other.text)).any(|word| word == u || word == v)
        };
        // The heading of an index is empty, so it shows only in the line as it was written.
        let written = records.lines().find(|written| written.number == line.number).unwrap_or(line);
        let [as_written, trimmed] = [written, line].map(|line| Layout::of_header(line.text));
        let fits = |named: &Layout| next_lines().any(|next| named.entry(next.text).is_some());
        let has_row_names = next_lines().zip(1..).all(|(next, row)| {
            next.text.starts_with('"') || words(next.text).next() == Some(&row.to_string())
        });
        let shifted = trimmed.filter(|_| has_row_names).map(Layout::after_row_names);
        let fitting = [as_written, trimmed, shifted].into_iter().flatten().find(fits);
        let header = fitting.or(trimmed.filter(|named| named.is_weighted()));
        if let Some(named) = header.filter(|_| !entry.is_some_and(recurs)) {
            let heading = [line, written]
                .iter()
                .find_map(|line| Layout::of_header(line.text)?.bias(line.text));
            let biases = below.clone().filter_map(|next| named.bias(next.text));
            check_bias(heading.unwrap_or(""), biases)
                .map_err(|error| error.at_line(line.number))?;
            *records = below;
            return if named.may_be_prose(line.text) {
                Err(title_or_entry(line))
            } else {
                Ok((titles, named))
            };
        }
        // Words in the form of an entry are still a title above the vartype line, and a phrase is
        // one above integer labels.
        let is_title = |[u, v, _]: [&str; 3]| {
            below.clone().next().is_some_and(|next| {
                let is_above_vartype =
                    vartype_line.is_some_and(|at| line.number < at && at < next.number);
                let is_phrase =
                    [u, v].concat().contains(' ') && words(next.text).all(number::is_number);
                number::is_word(v) && (is_above_vartype || is_phrase)
            })
        };
        if !words(line.text).next().is_some_and(number::is_word) || !entry.is_none_or(is_title) {
            break;
        }
        titles.push(line);
        *records = below;
    }
    Ok((titles, usual))
}

fn entry<'a>(
    text: &'a str,
    layout: Layout,
    labels: &mut Labels<'a>,
    notation: Notation,
) -> Result<Triple, Error> {
    let [u, v, bias] = layout.entry(text).ok_or_else(|| {
        let error = Error::expected(layout.form(), text);
        let has_blanks = words(text).count() > 3 && words(text).any(number::is_word);
        if has_blanks { error.hint("put a label with blanks in quotes") } else { error }
    })?;
    Ok((labels.code(u)?, labels.code(v)?, notation.number(bias, Accept::Finite)?))
}

/// Refuses a line like `#2 Main St,Ulm,1`, which among word labels may be an entry or one that was commented out.
fn refuse_hashed_entries(mut lines: Lines, layout: Layout) -> Result<(), Error> {
    let is_in_doubt = |line: &Line| {
        line.text
            .strip_prefix('#')
            .is_some_and(|text| !text.starts_with(' ') && text.contains(&MARKS[..3]))
            && layout.bias(line.text).is_some_and(number::is_number)
    };
    lines.find(is_in_doubt).map_or(Ok(()), |line| {
        Err(Error::new("this line may be a comment, or an entry whose label starts with `#`")
            .at_line(line.number)
            .hint("put a blank after the `#` of a comment, or the label in quotes"))
    })
}

fn title_or_entry(line: Line) -> Error {
    Error::new(format!("{} may be a title, a header or an entry", quote(line.text)))
        .at_line(line.number)
        .hint("put `# ` before a title or header, or move an entry further down")
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    let words = text.split(|c: char| c.is_whitespace() || matches!(c, ',' | ';' | '"'));
    words.filter(|word| !word.is_empty())
}

/// Whether the first entry starts with a word and shares no label with the others, where a title
/// or header would look the same: above integer labels, as `Spin glass 3` does, or without weights.
fn is_first_entry_odd(labels: &Labels, triples: &[Triple], layout: Layout) -> bool {
    let [(u, v, _), rest @ ..] = triples else { return false };
    let is_there = |code| [*u, *v].contains(&code);
    let others_meet = || labels.words().count() < 2 * triples.len();
    u != v
        && !rest.is_empty()
        && labels.words().any(|word| word == *u)
        && (labels.words().all(is_there) || (!layout.is_weighted() && others_meet()))
        && !rest.iter().any(|&(i, j, _)| is_there(i) || is_there(j))
}
