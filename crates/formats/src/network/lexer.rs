//! BIF as tokens.

use crate::Error;
use crate::input::{Lines, Text, memory};

const MARKS: [char; 9] = ['{', '}', '(', ')', '[', ']', ';', '|', ','];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Token<'a> {
    Mark(char),
    /// A name, a number or a keyword, without any quotes.
    Word(&'a str),
    End,
}

/// The tokens of a BIF file. Comments are left out, and so are commas, which are optional.
#[derive(Clone)]
pub(super) struct Lexer<'a> {
    lines: Lines<'a>,
    rest: &'a str,
    /// The line of the last token that was read.
    pub(super) line: usize,
}

impl<'a> Lexer<'a> {
    pub(super) fn new(text: &'a Text) -> Self {
        Self { lines: text.lines(), rest: "", line: 1 }
    }

    pub(super) fn next(&mut self) -> Result<Token<'a>, Error> {
        self.next_ending(|character| character.is_whitespace() || MARKS.contains(&character))
    }

    /// The next token, where a name may hold blanks, brackets and pairs of parentheses.
    fn next_phrase(&mut self) -> Result<Token<'a>, Error> {
        let mut depth = 0;
        self.next_ending(|character| {
            match character {
                '(' => depth += 1,
                // An interval such as `(0, 5]` ends in a bracket.
                ')' | ']' if depth > 0 => depth -= 1,
                _ => return "{};".contains(character) || (depth == 0 && ",|)".contains(character)),
            }
            false
        })
    }

    fn next_ending(&mut self, mut ends: impl FnMut(char) -> bool) -> Result<Token<'a>, Error> {
        loop {
            self.rest = self.rest.trim_start_matches(|c: char| c.is_whitespace() || c == ',');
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
                Some('"') => {
                    let length =
                        rest[1..].find('"').ok_or_else(|| self.error("a quote is not closed"))?;
                    (Token::Word(&rest[1..=length]), length + 2)
                }
                _ => {
                    let is_end = |&(at, character): &(usize, char)| {
                        ends(character)
                            || (character == '/' && rest[at + 1..].starts_with(['/', '*']))
                    };
                    match rest.char_indices().find(is_end).unwrap_or((rest.len(), ' ')) {
                        (0, mark) => (Token::Mark(mark), 1),
                        (length, _) => (Token::Word(rest[..length].trim_end()), length),
                    }
                }
            };
            self.rest = &rest[length..];
            return Ok(token);
        }
    }

    pub(super) fn expect(&mut self, mark: char) -> Result<(), Error> {
        match self.next()? {
            token if token == Token::Mark(mark) => Ok(()),
            other => Err(self.unexpected(&format!("`{mark}`"), other)),
        }
    }

    /// The names before a mark. Commas or `|` separate them if the names then `fit`, so that they
    /// may hold blanks. Otherwise blanks separate them too, as in JavaBayes.
    pub(super) fn names_until(
        &mut self,
        end: char,
        fit: impl Fn(&[&str]) -> bool,
    ) -> Result<Vec<&'a str>, Error> {
        let mut by_commas = self.clone();
        let phrases = by_commas.list(end, Self::next_phrase)?;
        if !fit(&phrases)
            && let Ok(words) = self.words_until(end)
            && fit(&words)
        {
            return Ok(words);
        }
        *self = by_commas;
        Ok(phrases)
    }

    pub(super) fn words_until(&mut self, end: char) -> Result<Vec<&'a str>, Error> {
        self.list(end, Self::next)
    }

    fn list(
        &mut self,
        end: char,
        next: impl Fn(&mut Self) -> Result<Token<'a>, Error>,
    ) -> Result<Vec<&'a str>, Error> {
        let mut words = Vec::new();
        loop {
            match next(self)? {
                Token::Word(word) => memory::push(&mut words, word)?,
                Token::Mark('|') => {}
                token if token == Token::Mark(end) => return Ok(words),
                other => return Err(self.unexpected(&format!("`{end}`"), other)),
            }
        }
    }

    /// Skips the free text of a property, in which only a quoted `;` does not end it.
    pub(super) fn skip_property(&mut self) -> Result<(), Error> {
        while let Some(quote) =
            self.rest.find(['"', ';']).filter(|&at| self.rest[at..].starts_with('"'))
        {
            let Some(length) = self.rest[quote + 1..].find('"') else { break };
            self.rest = &self.rest[quote + length + 2..];
        }
        self.skip_past(";", "the property")
    }

    pub(super) fn unexpected(&self, expected: &str, found: Token<'_>) -> Error {
        match found {
            Token::Mark(mark) => Error::expected(expected, &mark.to_string()).at_line(self.line),
            Token::Word(word) => Error::expected(expected, word).at_line(self.line),
            Token::End => self.error(format!("expected {expected}, found the end of the file")),
        }
    }

    pub(super) fn error(&self, cause: impl Into<String>) -> Error {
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
