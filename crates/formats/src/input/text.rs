//! Bytes to text.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{File, Line, Lines, extent, foreign, limits, memory, workbook};
use crate::Error;

/// A decoded input that is not blank and has no overlong line.
pub(crate) struct Text {
    content: String,
    is_sheet: bool,
}

impl Text {
    /// Decodes text, or spells out the cells of an xlsx workbook.
    pub(crate) fn of(file: File, notes: &mut Vec<String>) -> Result<Self, Error> {
        if file.is_workbook() {
            return workbook::read(file, notes);
        }
        let bytes = file.bytes;
        foreign::refuse_binary(&bytes)?;
        let (content, code_page_assumed) = match marked_encoding(&bytes) {
            Some(encoding) => (decode_strictly(&bytes, encoding)?, false),
            None => match String::from_utf8(bytes) {
                Ok(content) => (content, false),
                Err(error) => (decode_strictly(error.as_bytes(), WINDOWS_1252)?, true),
            },
        };
        let text = Self { content, is_sheet: false };
        text.check()?;
        let note = "the file is not UTF-8 and was read as Windows-1252";
        notes.extend(code_page_assumed.then(|| note.to_owned()));
        Ok(text)
    }

    pub(crate) fn of_sheet(content: String) -> Result<Self, Error> {
        let text = Self { content, is_sheet: true };
        text.check().map(|()| text)
    }

    /// Whether this opens a JSON object.
    pub(crate) fn is_json(&self) -> bool {
        let inside = self.as_str().trim_start().strip_prefix('{');
        inside.is_some_and(|rest| rest.trim_start().starts_with('"'))
    }

    /// Whether this came from a workbook, and so has tabs between its cells.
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
        let is_prose = |line: Line| line.has_prose() || !line.text.contains(char::is_numeric);
        let start = (filled.take(Lines::LONGEST_TITLE + 1))
            .find(|&line| is_start(line.text.trim()) || !is_prose(line))
            .filter(|line| is_start(line.text.trim()));
        let Some(start) = start.filter(|line| line.number > 1) else { return };
        let title = title.filter(|title| title.number < start.number);
        let note = title.map(|title| title.note_as_title(start.number));
        let length = start.text.as_ptr().addr() - self.content.as_ptr().addr();
        // Empty lines keep the numbers of those below.
        let empty_lines = "\n".repeat(start.number - 1);
        self.content.replace_range(..length, &empty_lines);
        notes.extend(note);
    }

    fn check(&self) -> Result<(), Error> {
        let content = self.as_str();
        if content.trim_start().is_empty() {
            return Err(Error::new("the file is empty"));
        }
        if let Some(position) = memchr::memchr(0, content.as_bytes()) {
            let line = Lines::new(&content[..=position]).count();
            return Err(Error::new("expected text, found binary data (a zero byte)").at_line(line));
        }
        if self.is_json() {
            return Ok(());
        }
        extent::check_lines(content.as_bytes(), 0, limits::LINE_BYTES).map(drop)
    }
}

/// The encoding shown by a byte-order mark, or by the zero bytes of mostly ASCII text in UTF-16.
fn marked_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    if let Some((encoding, _)) = Encoding::for_bom(bytes) {
        return Some(encoding);
    }
    let start = &bytes[..bytes.len().min(1024)];
    let zeros = |offset| start.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0).count();
    let (even, odd) = (zeros(0), zeros(1));
    let encoding = if odd > even { UTF_16LE } else { UTF_16BE };
    (even.abs_diff(odd) > start.len() / 4).then_some(encoding)
}

fn decode_strictly(bytes: &[u8], encoding: &'static Encoding) -> Result<String, Error> {
    // The decoder reserves for the worst case.
    memory::afford(bytes.len(), if encoding.is_single_byte() { 3 } else { 2 })?;
    let (content, malformed) = encoding.decode_without_bom_handling(bytes);
    if !malformed {
        return Ok(content.into_owned());
    }
    let line = Lines::new(&content).find(|line| line.text.contains(char::REPLACEMENT_CHARACTER));
    Err(Error::new(format!("the file starts as {} but this line is not", encoding.name()))
        .at_line(line.map_or(1, |line| line.number))
        .hint(format!("save it again as {}", UTF_8.name())))
}
