//! BIF as tokens.

use crate::Error;
use crate::input::{Lines, Text};

const MARKS: [char; 9] = ['{', '}', '(', ')', '[', ']', ';', '|', ','];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Token<'a> {
    Mark(char),
    /// A name, a number or a keyword, without any quotes.
    Word(&'a str),
    End,
}

/// Comments, and commas, which are optional, are left out.
#[derive(Clone)]
pub(super) struct Lexer<'a> {
    lines: Lines<'a>,
    rest: &'a str,
    /// That of the last token.
    pub line: usize,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a Text) -> Self {
        Self { lines: text.lines(), rest: "", line: 1 }
    }

    pub fn next(&mut self) -> Result<Token<'a>, Error> {
        loop {
            self.rest = self.rest.trim_start_matches(|own: char| own.is_whitespace() || own == ',');
            let rest = self.rest;
            let (token, length) = match rest.chars().next() {
                _ if rest.is_empty() || rest.starts_with("//") => match self.next_line() {
                    true => continue,
                    false => return Ok(Token::End),
                },
                _ if rest.starts_with("/*") => {
                    self.rest = &rest[2..];
                    self.skip_past("*/", "the comment")?;
                    continue;
                }
                Some(mark) if MARKS.contains(&mark) => (Token::Mark(mark), 1),
                Some('"') => {
                    let length =
                        rest[1..].find('"').ok_or_else(|| self.error("a quote is not closed"))?;
                    (Token::Word(&rest[1..=length]), length + 2)
                }
                _ => {
                    let ends = |&(place, own): &(usize, char)| {
                        own.is_whitespace()
                            || MARKS.contains(&own)
                            || ["//", "/*"].iter().any(|start| rest[place..].starts_with(start))
                    };
                    let length = rest.char_indices().find(ends).map_or(rest.len(), |own| own.0);
                    (Token::Word(&rest[..length]), length)
                }
            };
            self.rest = &rest[length..];
            return Ok(token);
        }
    }

    pub fn expect(&mut self, mark: char) -> Result<(), Error> {
        match self.next()? {
            token if token == Token::Mark(mark) => Ok(()),
            other => Err(self.unexpected(&format!("`{mark}`"), other)),
        }
    }

    pub fn word(&mut self, what: &str) -> Result<&'a str, Error> {
        match self.next()? {
            Token::Word(word) => Ok(word),
            other => Err(self.unexpected(what, other)),
        }
    }

    /// Hands each word before a mark to `take`. `|` separates them as a comma does.
    pub fn words_until(
        &mut self,
        end: char,
        mut take: impl FnMut(&'a str) -> Result<(), Error>,
    ) -> Result<(), Error> {
        loop {
            match self.next()? {
                Token::Word(word) => take(word).map_err(|error| error.at_line(self.line))?,
                Token::Mark('|') => {}
                token if token == Token::Mark(end) => return Ok(()),
                other => return Err(self.unexpected(&format!("`{end}`"), other)),
            }
        }
    }

    /// Skips the free text of a property, in which only a quoted `;` does not end it.
    pub fn skip_property(&mut self) -> Result<(), Error> {
        while let Some(quote) =
            self.rest.find(['"', ';']).filter(|&own| self.rest[own..].starts_with('"'))
        {
            let Some(length) = self.rest[quote + 1..].find('"') else { break };
            self.rest = &self.rest[quote + length + 2..];
        }
        self.skip_past(";", "the property")
    }

    pub fn unexpected(&self, expected: &str, found: Token<'_>) -> Error {
        match found {
            Token::Mark(mark) => Error::expected(expected, &mark.to_string()).at_line(self.line),
            Token::Word(word) => Error::expected(expected, word).at_line(self.line),
            Token::End => self.error(format!("expected {expected}, found the end of the file")),
        }
    }

    pub fn error(&self, cause: impl Into<String>) -> Error {
        Error::new(cause).at_line(self.line)
    }

    fn next_line(&mut self) -> bool {
        self.rest = "";
        self.lines.next().map(|line| (self.line, self.rest) = (line.number, line.text)).is_some()
    }

    fn skip_past(&mut self, end: &str, what: &str) -> Result<(), Error> {
        let first = self.line;
        loop {
            if let Some((_, rest)) = self.rest.split_once(end) {
                self.rest = rest;
                return Ok(());
            } else if !self.next_line() {
                return Err(Error::new(format!("{what} has no `{end}`")).at_line(first));
            }
        }
    }
}
