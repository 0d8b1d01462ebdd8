//! Writing files so that a crash leaves the old content or the new, never a part.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use tempfile::TempPath;

pub(crate) type Fill<'a> = &'a dyn Fn(&mut dyn Write) -> io::Result<()>;

/// Writes `path.partial`, which is removed unless it is persisted. The name is fixed so that killed
/// runs do not pile up litter.
pub(crate) fn stage(path: &Path, fill: Fill<'_>) -> io::Result<TempPath> {
    let mut partial = path.as_os_str().to_owned();
    partial.push(".partial");
    let mut writer = BufWriter::new(File::create(&partial)?);
    let staged = TempPath::try_from_path(partial)?;
    fill(&mut writer)?;
    writer.into_inner()?.sync_all()?;
    Ok(staged)
}
