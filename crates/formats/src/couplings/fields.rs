//! The fields of one line of a coupling file.

use crate::delimited::comment;
use crate::input::number::{integer, is_number};

/// The separators, in the order in which they are tried. A blank stands for any run of white space.
pub(super) const MARKS: [char; 4] = [';', '\t', ',', ' '];

/// The line without padding or comment. A `#` starts none inside a word, as in the label `q#1`,
/// inside quotes, or inside a cell that is not the last, as in `Gate #4,Ulm,1`.
pub(super) fn without_comment(line: &str) -> &str {
    let starts_comment = |&at: &usize| {
        let (before, after) = (&line[..at], &line[at + 1..]);
        let is_in_cell = !after.starts_with(' ') && after.contains(&MARKS[..3]);
        (before.trim().is_empty() && comment(line).is_some())
            || (before.trim_start().ends_with(char::is_whitespace)
                && before.matches('"').count() % 2 == 0
                && !is_in_cell)
    };
    let hashes = line.match_indices('#').map(|(at, _)| at);
    let end = hashes.take(100).find(starts_comment).unwrap_or(line.len());
    line[..end].trim_start().trim_end_matches(|c: char| c.is_whitespace() || c == ',' || c == ';')
}

/// The ends of an edge without a weight.
pub(super) fn edge(text: &str) -> Option<[&str; 2]> {
    fields(text).filter(|ends| ends.iter().all(|end| !is_number(end) || integer(end).is_some()))
}

/// Exactly `N` fields without their quotes, by the first mark that gives so many.
pub(super) fn fields<const N: usize>(text: &str) -> Option<[&str; N]> {
    let is_plain = !text.bytes().any(|byte| matches!(byte, b',' | b';' | b'"'));
    // The comma of `1 2,5` separates nothing, and nor does the blank of `1, 2`.
    let is_whole = |field: &&str| {
        let is_phrase = || field.contains(|c: char| c.is_alphabetic() || "\"([".contains(c));
        !field.is_empty()
            && (!field.contains(char::is_whitespace) || is_phrase())
            && field.trim_matches([',', ';']).len() == field.len()
    };
    let separated = |mark| exactly(cells(text, mark)).filter(|fields| fields.iter().all(is_whole));
    let mut marks = MARKS.into_iter().filter(|&mark| mark == ' ' || text.contains(mark));
    let plain = is_plain.then(|| exactly(text.split_whitespace())).flatten();
    plain.or_else(|| marks.find_map(separated).map(|fields| fields.map(unquoted)))
}

/// Splits a line at each `mark` that is outside quotes and brackets, so that a label like `(0, 1)` stays whole.
pub(super) fn cells(text: &str, mark: char) -> impl Iterator<Item = &str> {
    let (mut is_quoted, mut depth) = (false, 0_usize);
    let separates = move |c: char| {
        match c {
            '"' => is_quoted = !is_quoted,
            '(' | '[' if !is_quoted => depth += 1,
            ')' | ']' if !is_quoted => depth = depth.saturating_sub(1),
            _ => {}
        }
        !is_quoted && depth == 0 && (c == mark || (mark == ' ' && c.is_whitespace()))
    };
    text.split(separates).map(str::trim).filter(move |cell| mark != ' ' || !cell.is_empty())
}

pub(super) fn unquoted(cell: &str) -> &str {
    cell.trim_matches('"').trim()
}

fn exactly<'a, const N: usize>(mut words: impl Iterator<Item = &'a str>) -> Option<[&'a str; N]> {
    let mut fields = [""; N];
    for field in &mut fields {
        *field = words.next()?;
    }
    words.next().is_none().then_some(fields)
}
