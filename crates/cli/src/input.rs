//! The flag that every reader of files shares.

use std::path::Path;

use clap::Args;
use skewjump::Error;
use skewjump::formats::Source;

#[derive(Args)]
pub struct Input {
    /// The sheet of an xlsx workbook, by name or number [default: the first with content]
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
}

impl Input {
    pub fn open(&self, path: &Path) -> Result<Source, Error> {
        Ok(Source::open(path)?.sheet(self.sheet.as_deref()))
    }
}
