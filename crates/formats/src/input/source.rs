//! Where bytes come from.

use std::fmt;
use std::io::{self, Read};
use std::path::Path;

use flate2::read::MultiGzDecoder;
use strum::{EnumString, VariantNames};

use super::content::{BINARY_SIGNATURES, Content, File, Frame, GZIP_SIGNATURE};
use super::limits::{self, Limit};
use super::{lines, memory};
use crate::error::{Error, unknown};
use crate::{Column, Decimal};

/// A named input: a file, standard input, or bytes or columns in memory. Bytes may be gzipped.
#[derive(Clone)]
pub struct Source {
    name: String,
    content: Content,
    notes: Vec<String>,
    pub(crate) first_column: Option<FirstColumn>,
}

/// What the first column of a matrix holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, EnumString, VariantNames)]
#[strum(serialize_all = "lowercase", ascii_case_insensitive)]
#[strum(parse_err_ty = Error, parse_err_fn = unknown::<Self>)]
pub enum FirstColumn {
    /// The names of the rows.
    Labels,
    /// Entries, like the other columns.
    Data,
}

impl Source {
    /// Loads the file at `path`, or standard input if `path` is `-`.
    ///
    /// # Errors
    /// If the file cannot be read, exceeds 2 GiB or the memory at hand, or has a line over 64 MiB.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let (name, bytes) = if path == Path::new("-") {
            ("standard input".to_owned(), read_all(io::stdin().lock(), 0, limits::BYTES, "read"))
        } else {
            (path.display().to_string(), read_file(path))
        };
        let bytes = bytes.map_err(|error| error.in_file(&name))?;
        Ok(Self::from_bytes(name, bytes))
    }

    /// Wraps bytes in memory. `name` stands for them in errors.
    pub fn from_bytes(name: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Self {
        let content = Content::File(File { bytes: bytes.into(), sheet: None, decimal: None });
        Self::new(name.into(), content)
    }

    /// Wraps a data frame, which every reader takes as it would the same table in a file.
    pub fn from_columns(
        name: impl Into<String>,
        columns: Vec<Column>,
        row_names: impl Into<Option<Vec<String>>>,
    ) -> Self {
        let frame = Frame { columns, row_names: row_names.into(), is_matrix: false };
        Self::new(name.into(), Content::Frame(frame))
    }

    pub(crate) fn new(name: String, content: Content) -> Self {
        Self { name, content, notes: Vec::new(), first_column: None }
    }

    /// The decimal mark, for text that does not show its own. The other mark may then group thousands.
    #[must_use]
    pub fn decimal(mut self, decimal: impl Into<Option<Decimal>>) -> Self {
        if let Content::File(file) = &mut self.content {
            file.decimal = decimal.into();
        }
        self
    }

    /// States whether the first column of a matrix holds labels or data. With `None` the reader decides, or refuses.
    #[must_use]
    pub fn first_column(self, first_column: impl Into<Option<FirstColumn>>) -> Self {
        Self { first_column: first_column.into(), ..self }
    }

    /// Adds notes on how the input was prepared, which are listed before the reader's notes.
    #[must_use]
    pub fn with_notes(mut self, notes: Vec<String>) -> Self {
        self.notes.extend(notes);
        self
    }

    /// The sheet to read of a workbook: its name, or else its number from 1. With `None` it is
    /// the only one that holds data. Any other kind of file is then refused.
    #[must_use]
    pub fn sheet<'a>(mut self, sheet: impl Into<Option<&'a str>>) -> Self {
        if let Content::File(file) = &mut self.content {
            file.sheet = sheet.into().map(str::to_owned);
        }
        self
    }

    /// Gives several inputs a sheet each, or one sheet to all that are workbooks, or none.
    ///
    /// # Errors
    /// If there is another number of sheets.
    pub fn with_sheets<const N: usize>(
        sources: [Self; N],
        sheets: &[String],
    ) -> Result<[Self; N], Error> {
        if sheets.len() > 1 && sheets.len() != N {
            let cause = format!("there are {} sheets for {N} files", sheets.len());
            return Err(Error::new(cause).settled_by("--sheet", "once, or once for each"));
        }
        let is_workbook =
            |source: &Self| matches!(&source.content, Content::File(file) if file.is_workbook());
        let (has_workbook, mut sheets) = (sources.iter().any(is_workbook), sheets.iter().cycle());
        Ok(sources.map(|source| {
            let sheet = sheets.next().filter(|_| is_workbook(&source) || !has_workbook);
            source.sheet(sheet.map(String::as_str))
        }))
    }

    /// The name that errors give this input.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Hands the unpacked content to `parse`, and returns what it read and noted. An error gets
    /// the file's name and the notes so far.
    pub(crate) fn parse<T>(
        self,
        parse: impl FnOnce(Content, &mut Vec<String>) -> Result<T, Error>,
    ) -> Result<(T, Vec<String>), Error> {
        let mut notes = self.notes;
        match unpacked(self.content).and_then(|content| parse(content, &mut notes)) {
            Ok(read) => Ok((read, notes)),
            Err(error) => Err(error.in_file(&self.name).with_notes(&notes)),
        }
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Source").field("name", &self.name).finish_non_exhaustive()
    }
}

fn unpacked(content: Content) -> Result<Content, Error> {
    let Content::File(file) = content else { return Ok(content) };
    let limit = limits::unpacked(file.bytes.len());
    let file = File { bytes: unpack(file.bytes, limit)?, ..file };
    if file.sheet.is_some() && !file.is_workbook() {
        return Err(Error::new("this is no xlsx workbook, so it has no sheets")
            .settled_by("--sheet", "only with a workbook"));
    }
    Ok(Content::File(file))
}

fn read_file(path: &Path) -> Result<Vec<u8>, Error> {
    if path.is_dir() {
        return Err(Error::new("expected a file, found a folder"));
    }
    let file = std::fs::File::open(path).map_err(|cause| Error::io("open", &cause))?;
    let size = file.metadata().map_or(0, |metadata| metadata.len());
    let size = limits::BYTES.check(usize::try_from(size).unwrap_or(usize::MAX))?;
    read_all(file, size, limits::BYTES, "read")
}

/// Reads in pieces, so as to stop at the first that is over a limit. `expected` is only a guess.
fn read_all(
    mut reader: impl Read,
    expected: usize,
    limit: Limit,
    action: &str,
) -> Result<Vec<u8>, Error> {
    const PIECE: usize = 1 << 17;
    let (mut bytes, mut piece, mut line_start) = (Vec::new(), Vec::new(), 0);
    bytes.try_reserve_exact(expected).map_err(memory::exhausted)?;
    loop {
        let count = (reader.by_ref().take(PIECE as u64).read_to_end(&mut piece))
            .map_err(|cause| Error::io(action, &cause))?;
        limit.check(bytes.len() + count)?;
        // `read_to_end` can abort when it grows a buffer, so it only ever fills the small one.
        bytes.try_reserve(count).map_err(memory::exhausted)?;
        bytes.append(&mut piece);
        if !BINARY_SIGNATURES.iter().any(|start| bytes.starts_with(start)) {
            line_start = lines::check_lengths(&bytes, line_start, limits::LINE_BYTES)?;
        }
        if count < PIECE {
            bytes.shrink_to_fit();
            return Ok(bytes);
        }
    }
}

/// Unpacks gzip data to at most `limit`, and returns any other bytes as they are.
fn unpack(bytes: Vec<u8>, limit: Limit) -> Result<Vec<u8>, Error> {
    if !bytes.starts_with(GZIP_SIGNATURE) {
        return limits::BYTES.check(bytes.len()).map(|_| bytes);
    }
    let stated = stated_size(&bytes);
    (limit.check(stated).and_then(|size| memory::afford(size, 1)))
        .map_err(|error| error.hint("unpack it first, which also shows if it is cut short"))?;
    read_all(MultiGzDecoder::new(&bytes[..]), stated, limit, "unpack the gzip data")
}

/// The unpacked size in the gzip trailer (of the last member, modulo 4 GiB), or 0 if deflate cannot pack so tightly.
fn stated_size(packed: &[u8]) -> usize {
    const DEFLATE_BEST_RATIO: usize = 1032;
    let size = packed.last_chunk().map_or(0, |&trailer| u32::from_le_bytes(trailer) as usize);
    if size / DEFLATE_BEST_RATIO <= packed.len() { size } else { 0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_size_limit_applies_to_the_unpacked_bytes() {
        let mut packed = Vec::new();
        flate2::read::GzEncoder::new(&[b'0'; 1000][..], flate2::Compression::best())
            .read_to_end(&mut packed)
            .unwrap();
        let limit = |most| Limit { most, unit: "bytes" };
        assert_eq!(unpack(packed.clone(), limit(1000)).unwrap().len(), 1000);
        let error = unpack(packed.clone(), limit(999)).unwrap_err();
        assert!(error.to_string().starts_with("over the limit of 999 bytes"));
        // The trailer tells of the second member only.
        let error = unpack(packed.repeat(2), limit(1999)).unwrap_err();
        assert_eq!(error.to_string(), "over the limit of 1999 bytes");
    }
}
