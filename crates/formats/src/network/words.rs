//! Text as words separated by white space, in which line breaks mean nothing.

use std::str::SplitWhitespace;

use crate::Error;
use crate::input::number::count;
use crate::input::{Lines, Text};

/// The words of a text, each with the number of its line. `#` begins a comment.
#[derive(Clone)]
pub(super) struct Words<'a> {
    lines: Lines<'a>,
    words: SplitWhitespace<'a>,
    pub(super) line: usize,
}

impl<'a> Words<'a> {
    pub(super) fn new(text: &'a Text) -> Self {
        Self { lines: text.lines(), words: "".split_whitespace(), line: 1 }
    }

    /// What `parse` makes of the next word. `what` names it in an error.
    pub(super) fn read<T>(
        &mut self,
        what: impl Fn() -> String,
        parse: impl FnOnce(&str) -> Result<T, Error>,
    ) -> Result<T, Error> {
        match self.next() {
            Some((line, word)) => parse(word).map_err(|error| error.at_line(line).within(what())),
            None => Err(Error::new(format!("expected {}, found the end of the file", what()))
                .at_line(self.line)),
        }
    }

    pub(super) fn number(&mut self, what: impl Fn() -> String) -> Result<usize, Error> {
        self.read(what, |word| count(word, "a whole number"))
    }
}

impl<'a> Iterator for Words<'a> {
    type Item = (usize, &'a str);

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            match self.words.next() {
                Some(word) if !word.starts_with('#') => return Some((self.line, word)),
                _ => {
                    let line = self.lines.next()?;
                    (self.line, self.words) = (line.number, line.text.split_whitespace());
                }
            }
        }
    }
}
