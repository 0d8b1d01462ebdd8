//! Text to numbered lines.

use super::number::is_word;

/// A line without its ending.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Line<'a> {
    /// Counted from 1.
    pub(crate) number: usize,
    pub(crate) text: &'a str,
}

/// The lines of a text, ended by any mix of LF, CRLF and CR. Clone it to look ahead.
#[derive(Debug, Clone)]
pub(crate) struct Lines<'a> {
    rest: &'a str,
    number: usize,
}

impl Line<'_> {
    /// The note for a title that starts with this line and ends above line `next`. Notes
    /// are saved with the results, so it does not quote the title.
    pub(crate) fn note_as_title(self, next: usize) -> String {
        format!("skipped the title on line {}, above line {next}", self.number)
    }

    /// Whether the line has a word that starts with a letter and is no value, such as `NaN`.
    pub(crate) fn has_prose(self) -> bool {
        (self.text.split(|c: char| !c.is_alphanumeric()))
            .any(|word| word.starts_with(char::is_alphabetic) && is_word(word))
    }
}

impl<'a> Lines<'a> {
    /// A title has at most this many lines.
    pub(crate) const LONGEST_TITLE: usize = 20;

    pub(crate) fn new(text: &'a str) -> Self {
        Self { rest: text, number: 0 }
    }
}

impl<'a> Iterator for Lines<'a> {
    type Item = Line<'a>;

    fn next(&mut self) -> Option<Line<'a>> {
        if self.rest.is_empty() {
            return None;
        }
        let end = memchr::memchr2(b'\n', b'\r', self.rest.as_bytes()).unwrap_or(self.rest.len());
        let (text, rest) = self.rest.split_at(end);
        let rest = rest.strip_prefix('\r').unwrap_or(rest);
        self.rest = rest.strip_prefix('\n').unwrap_or(rest);
        self.number += 1;
        Some(Line { number: self.number, text })
    }
}
