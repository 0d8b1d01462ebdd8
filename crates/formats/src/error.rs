//! The one error type of every reader.

use std::{fmt, io};

use skewjump_advice::Setting;

/// Why an input was refused: the file, the place in it, the cause and, if one exists, the remedy.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Error(Box<Details>);

#[derive(Debug, Clone, Default, PartialEq, Eq)]
struct Details {
    file: Option<String>,
    line: Option<usize>,
    /// The row at fault, counted from 1, in an input that has no lines, such as an array.
    row: Option<usize>,
    column: Option<String>,
    cause: String,
    hint: Option<String>,
    flag: Option<&'static str>,
    io_kind: Option<io::ErrorKind>,
    notes: Vec<String>,
}

impl Error {
    /// The name of the input, unless the error is about an option alone.
    pub fn file(&self) -> Option<&str> {
        self.0.file.as_deref()
    }

    /// The line at fault, counted from 1.
    pub fn line(&self) -> Option<usize> {
        self.0.line
    }

    /// The command-line flag that settles the matter, such as `--format`.
    pub fn flag(&self) -> Option<&'static str> {
        self.0.flag
    }

    /// Why the system could not open or read the input, if that is the cause.
    pub fn io_kind(&self) -> Option<io::ErrorKind> {
        self.0.io_kind
    }

    /// Attaches the notes on what the reader assumed, which may explain the fault. Each is shown on a line of its own.
    #[must_use]
    pub fn with_notes(mut self, notes: &[String]) -> Self {
        for note in notes {
            if !self.0.notes.contains(note) {
                self.0.notes.push(note.clone());
            }
        }
        self
    }

    pub(crate) fn new(cause: impl Into<String>) -> Self {
        Self(Box::new(Details { cause: cause.into(), ..Details::default() }))
    }

    pub(crate) fn io(failed: &str, cause: &io::Error) -> Self {
        let mut error = Self::new(format!("cannot {failed}: {cause}"));
        error.0.io_kind = Some(cause.kind());
        error
    }

    pub(crate) fn expected(expected: impl fmt::Display, found: &str) -> Self {
        let found = if found.is_empty() { "nothing".to_owned() } else { quote(found) };
        Self::new(format!("expected {expected}, found {found}"))
    }

    /// Names the input. Each public reader calls this once, so the code beneath it need not carry the name.
    pub(crate) fn in_file(mut self, name: &str) -> Self {
        self.0.file = Some(name.to_owned());
        self
    }

    pub(crate) fn at_line(mut self, line: usize) -> Self {
        self.0.line = Some(line);
        self
    }

    pub(crate) fn at_row(mut self, row: usize) -> Self {
        self.0.row = Some(row);
        self
    }

    pub(crate) fn in_column(mut self, column: impl Into<String>) -> Self {
        self.0.column = Some(column.into());
        self
    }

    /// Places the error at an entry of a matrix, whose row and column are counted from 0.
    pub(crate) fn at_entry(self, (row, column): (usize, usize)) -> Self {
        self.at_row(row + 1).in_column((column + 1).to_string())
    }

    /// Names the part of the input that the cause is about.
    pub(crate) fn within(mut self, part: impl fmt::Display) -> Self {
        self.0.cause = format!("{part}: {}", self.0.cause);
        self
    }

    pub(crate) fn hint(mut self, hint: impl Into<String>) -> Self {
        self.0.hint = Some(hint.into());
        self
    }

    pub(crate) fn has_hint(&self) -> bool {
        self.0.hint.is_some()
    }

    /// Adds the remedy "pass `setting` `purpose`".
    pub(crate) fn settled_by(mut self, setting: impl Into<Setting>, purpose: &str) -> Self {
        let setting = setting.into();
        self.0.flag = Some(setting.flag());
        self.hint(format!("pass {setting} {purpose}").trim_end())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details { file, line, row, column, cause, hint, notes, .. } = &*self.0;
        let line = line.map(|line| format!("line {line}"));
        let row = row.map(|row| format!("row {row}"));
        let column = column.as_ref().map(|column| format!("column {column}"));
        let place: Vec<String> = [file.clone(), line, row, column].into_iter().flatten().collect();
        if !place.is_empty() {
            write!(f, "{}: ", place.join(", "))?;
        }
        f.write_str(cause)?;
        hint.as_ref().map_or(Ok(()), |hint| write!(f, "; {hint}"))?;
        notes.iter().try_for_each(|note| write!(f, "\nnote: {note}"))
    }
}

impl std::error::Error for Error {}

/// Shows a piece of the input in a message: shortened, with invisible characters spelled out.
pub(crate) fn quote(text: &str) -> String {
    const SHOWN: usize = 60;
    let mut shown = String::from("`");
    for character in text.chars().take(SHOWN) {
        match character {
            '"' | '\'' | '\\' => shown.push(character),
            _ => shown.extend(character.escape_debug()),
        }
    }
    shown + if text.chars().nth(SHOWN).is_some() { "...`" } else { "`" }
}

/// Quotes the first few names for a message, and counts the rest.
pub(crate) fn listed<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    const SHOWN: usize = 10;
    let mut names = names.into_iter();
    let shown = names.by_ref().take(SHOWN).map(quote).collect::<Vec<_>>().join(", ");
    match names.count() {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}

/// The values of an option, as in `uai, pgmpy or pyagrum`.
pub(crate) fn choices<T: strum::VariantNames>() -> String {
    let (others, last) = T::VARIANTS.split_at(T::VARIANTS.len() - 1);
    format!("{} or {}", others.join(", "), last.concat())
}

pub(crate) fn unknown<T: strum::VariantNames>(name: &str) -> Error {
    Error::expected(choices::<T>(), name)
}
