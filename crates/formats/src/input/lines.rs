//! Text to numbered lines.

use super::limits::Limit;
use super::number::is_word;
use crate::Error;

/// A line without its ending.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Line<'a> {
    /// The line's number, counted from 1.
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
    /// Whether the line has no digit, or has a word that starts with a letter and is not a value such as `NaN`.
    pub(crate) fn may_be_title(self) -> bool {
        let mut words = self.text.split(|c: char| !c.is_alphanumeric());
        words.any(|word| word.starts_with(char::is_alphabetic) && is_word(word))
            || !self.text.contains(char::is_numeric)
    }
}

impl<'a> Lines<'a> {
    /// A title has at most this many lines.
    pub(crate) const LONGEST_TITLE: usize = 20;
    /// The number of rows at the top of a file from which its separator, header and layout are judged.
    pub(crate) const SAMPLED: usize = 50;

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

/// The note that reports a skipped title. Notes are saved with the results, so it does not quote the title.
pub(crate) fn title_note(title_line: usize, next_line: usize) -> String {
    format!("skipped the title on line {title_line}, above line {next_line}")
}

/// Checks the length of each line from byte `start` on, and returns where to resume once `bytes` has grown.
pub(super) fn check_lengths(bytes: &[u8], mut start: usize, limit: Limit) -> Result<usize, Error> {
    while let Some(window) = bytes.get(start..=start + limit.most) {
        let Some(end) = memchr::memrchr2(b'\n', b'\r', window) else {
            return Err(limit.exceeded().at_line(line_endings(&bytes[..start]) + 1));
        };
        start += end + 1;
    }
    Ok(start)
}

/// The number of line endings, which is too low if some lines end in LF alone and others in CR alone.
pub(crate) fn line_endings(bytes: &[u8]) -> usize {
    let count = |ending| memchr::memchr_iter(ending, bytes).count();
    count(b'\n').max(count(b'\r'))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_line_is_found_however_the_bytes_arrive() {
        let limit = Limit { most: 3, unit: "bytes" };
        let text = b"abc\r\n\r\nde\r\nfghi\r\n";
        for arrived in 0..15 {
            let start = check_lengths(&text[..arrived], 0, limit).unwrap();
            assert_eq!(check_lengths(text, start, limit).unwrap_err().line(), Some(4));
        }
    }
}
