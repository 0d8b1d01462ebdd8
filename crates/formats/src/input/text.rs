//! Bytes to text.

use std::sync::Arc;

use encoding_rs::UTF_8;

use super::content::{ACCEPTED, File};
use super::lines::{self, Lines, title_note};
use super::{limits, memory, workbook};
use crate::names::normalize;
use crate::{Decimal, Error};

/// A decoded input that is not blank and has no overlong line. Clones share it.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Text {
    content: Arc<String>,
    is_sheet: bool,
    /// The decimal mark, if the caller stated it.
    pub(crate) decimal: Option<Decimal>,
}

impl Text {
    /// Decodes text, or spells out the cells of an xlsx workbook.
    pub(crate) fn of(file: File, notes: &mut Vec<String>) -> Result<Self, Error> {
        let (decimal, is_sheet) = (file.decimal, file.is_workbook());
        let content = if is_sheet { workbook::read(file, notes) } else { decode(file.bytes) }?;
        Ok(Self { decimal, ..Self::new(content, is_sheet)? })
    }

    pub(crate) fn new(mut content: String, is_sheet: bool) -> Result<Self, Error> {
        normalize(&mut content);
        let text = Self { content: content.into(), is_sheet, decimal: None };
        let content = text.as_str();
        if content.trim_start().is_empty() {
            return Err(Error::new("the file is empty"));
        } else if let Some(position) = memchr::memchr(0, content.as_bytes()) {
            return Err(not_text(&content[..=position]));
        } else if !text.is_json() {
            lines::check_lengths(content.as_bytes(), 0, limits::LINE_BYTES)?;
        }
        Ok(text)
    }

    /// Whether the text starts like a JSON object.
    pub(crate) fn is_json(&self) -> bool {
        let inside = self.as_str().trim_start().strip_prefix('{');
        inside.is_some_and(|rest| rest.trim_start().starts_with('"'))
    }

    /// Whether the text was made from a workbook or a data frame, and so has tabs between its cells.
    pub(crate) fn is_sheet(&self) -> bool {
        self.is_sheet
    }

    pub(crate) fn as_str(&self) -> &str {
        // DOS tools end a file with Ctrl-Z.
        self.content.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}')
    }

    pub(crate) fn lines(&self) -> Lines<'_> {
        Lines::new(self.as_str())
    }

    /// Blanks the lines of text above the first that `is_start` accepts, if that is near the top.
    pub(crate) fn skip_title(&mut self, is_start: impl Fn(&str) -> bool, notes: &mut Vec<String>) {
        let filled = self.lines().filter(|line| !line.text.trim().is_empty());
        let title = filled.clone().find(|line| !line.text.trim_start().starts_with('#'));
        let start = (filled.take(Lines::LONGEST_TITLE + 1))
            .find(|&line| is_start(line.text.trim()) || !line.may_be_title())
            .filter(|line| is_start(line.text.trim()));
        let Some(start) = start.filter(|line| line.number > 1) else { return };
        let title = title.filter(|title| title.number < start.number);
        let note = title.map(|title| title_note(title.number, start.number));
        let length = start.text.as_ptr().addr() - self.content.as_ptr().addr();
        // Replacing the title by empty lines keeps the numbers of the lines below.
        let empty_lines = "\n".repeat(start.number - 1);
        Arc::make_mut(&mut self.content).replace_range(..length, &empty_lines);
        notes.extend(note);
    }
}

/// Decodes UTF-8 without a copy, or UTF-16 if a byte-order mark announces it.
fn decode(bytes: Vec<u8>) -> Result<String, Error> {
    String::from_utf8(bytes).or_else(|error| {
        // The decoder reserves for the worst case.
        memory::afford(error.as_bytes().len(), 3)?;
        let (content, _, is_malformed) = UTF_8.decode(error.as_bytes());
        match content.split_inclusive(char::REPLACEMENT_CHARACTER).next().filter(|_| is_malformed) {
            Some(start) => Err(not_text(start)),
            None => Ok(content.into_owned()),
        }
    })
}

/// The error for an input that is not text. `start` is the input up to and including the fault.
fn not_text(start: &str) -> Error {
    Error::new("this is not UTF-8 text").at_line(Lines::new(start).count()).hint(ACCEPTED)
}
