//! Where bytes come from.

use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use flate2::read::MultiGzDecoder;

use super::limits::{self, Limit};
use super::{extent, memory, workbook};
use crate::Error;
use crate::matrix::NPY_SIGNATURE;

const GZIP_SIGNATURE: &[u8] = b"\x1f\x8b";
/// How the inputs that have no lines start.
const BINARY_SIGNATURES: [&[u8]; 3] = [GZIP_SIGNATURE, NPY_SIGNATURE, workbook::SIGNATURE];

/// A named input: a file, standard input or bytes in memory. It may be gzipped.
#[derive(Clone)]
pub struct Source {
    name: String,
    bytes: Vec<u8>,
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
        Ok(Self { name, bytes })
    }

    /// Wraps bytes in memory. `name` stands for them in errors.
    pub fn from_bytes(name: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Self {
        Self { name: name.into(), bytes: bytes.into() }
    }

    /// The name that errors give this input.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Hands the unpacked bytes to `parse`, and names the file in any error.
    pub(crate) fn parse_bytes<T>(
        self,
        parse: impl FnOnce(Vec<u8>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let limit = limits::unpacked(self.bytes.len());
        unpack(self.bytes, limit).and_then(parse).map_err(|error| error.in_file(&self.name))
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Source").field("name", &self.name).finish_non_exhaustive()
    }
}

fn read_file(path: &Path) -> Result<Vec<u8>, Error> {
    if path.is_dir() {
        return Err(Error::new("expected a file, found a folder"));
    }
    let file = File::open(path).map_err(|cause| Error::new(format!("cannot open: {cause}")))?;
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
            .map_err(|cause| Error::new(format!("cannot {action}: {cause}")))?;
        limit.check(bytes.len() + count)?;
        // `read_to_end` can abort when it grows a buffer, so it only ever fills the small one.
        bytes.try_reserve(count).map_err(memory::exhausted)?;
        bytes.append(&mut piece);
        if !BINARY_SIGNATURES.iter().any(|start| bytes.starts_with(start)) {
            line_start = extent::check_lines(&bytes, line_start, limits::LINE_BYTES)?;
        }
        if count < PIECE {
            bytes.shrink_to_fit();
            return Ok(bytes);
        }
    }
}

/// `limit` is on what gzip data may unpack to.
fn unpack(bytes: Vec<u8>, limit: Limit) -> Result<Vec<u8>, Error> {
    if !bytes.starts_with(GZIP_SIGNATURE) {
        return limits::BYTES.check(bytes.len()).map(|_| bytes);
    }
    let stated = stated_size(&bytes);
    (limit.check(stated).and_then(|size| memory::afford(size, 1)))
        .map_err(|error| error.hint("unpack it first, which also shows if it is cut short"))?;
    read_all(MultiGzDecoder::new(&bytes[..]), stated, limit, "unpack the gzip data")
}

/// The size in the gzip trailer: that of the last member, modulo 4 GiB. Zero if it cannot be true.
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
