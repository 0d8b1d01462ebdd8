//! Where bytes come from.

use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use flate2::read::MultiGzDecoder;

use super::Text;
use super::limits::{self, Limit};
use crate::Error;

const GZIP_SIGNATURE: &[u8] = b"\x1f\x8b";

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
    /// If the file cannot be read or exceeds 2 GiB.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let (name, bytes) = if path == Path::new("-") {
            ("standard input".to_owned(), read_all(io::stdin().lock(), limits::BYTES, "read"))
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
        unpack(self.bytes, limits::BYTES).and_then(parse).map_err(|error| error.in_file(&self.name))
    }

    /// Hands the decoded text to `parse`, and names the file in any error.
    pub(crate) fn parse_text<T>(
        self,
        parse: impl FnOnce(&Text) -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.parse_bytes(|bytes| parse(&Text::decode(bytes)?))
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
    if let Ok(metadata) = file.metadata() {
        limits::BYTES.check(usize::try_from(metadata.len()).unwrap_or(usize::MAX))?;
    }
    read_all(file, limits::BYTES, "read")
}

fn read_all(reader: impl Read, limit: Limit, action: &str) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    reader
        .take(limit.most as u64 + 1)
        .read_to_end(&mut bytes)
        .map_err(|cause| Error::new(format!("cannot {action}: {cause}")))?;
    limit.check(bytes.len())?;
    Ok(bytes)
}

fn unpack(bytes: Vec<u8>, limit: Limit) -> Result<Vec<u8>, Error> {
    if bytes.starts_with(GZIP_SIGNATURE) {
        return read_all(MultiGzDecoder::new(&bytes[..]), limit, "unpack the gzip data");
    }
    limit.check(bytes.len())?;
    Ok(bytes)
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
        let error = unpack(packed, limit(999)).unwrap_err();
        assert_eq!(error.to_string(), "over the limit of 999 bytes");
    }
}
