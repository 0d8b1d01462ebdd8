//! `manifest.json`: how to read the draws, which files a run wrote, and which checkpointed run that was.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, BufReader, Read};
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::table::DrawsTable;
use crate::fingerprint::hash;
use crate::results::summary::to_json;

pub(super) const MANIFEST: &str = "manifest.json";
pub(super) const SUMMARY: &str = "summary.json";
pub(super) const DRAWS: &str = "draws.csv";
pub(super) const STATISTICS: &str = "statistics.csv";
pub(super) const REPORT: &str = "report.html";
const DRAWS_FORMAT_VERSION: u32 = 1;

/// The digest of each file, by its name.
pub(super) type Digests = BTreeMap<String, String>;

#[derive(Serialize)]
struct Manifest<'a> {
    draws_format_version: u32,
    state_stride: usize,
    statistics: &'a [String],
    variables: &'a [String],
    owner: Option<String>,
    files: Digests,
}

/// The text of the manifest for these draws and files.
pub(super) fn manifest(table: &DrawsTable<'_>, owner: Option<String>, files: Digests) -> String {
    to_json(&Manifest {
        draws_format_version: DRAWS_FORMAT_VERSION,
        state_stride: table.draws.state_stride,
        statistics: &table.draws.names,
        variables: &table.variables,
        owner,
        files,
    })
}

/// What the manifest in a folder says of the run that wrote it.
#[derive(Deserialize)]
pub(super) struct Earlier {
    state_stride: Option<usize>,
    pub owner: Option<String>,
    /// `None` in the manifests of older releases, which listed no files.
    files: Option<Digests>,
}

impl Earlier {
    pub fn read(folder: &Path) -> Option<Self> {
        let earlier: Self = serde_json::from_slice(&fs::read(folder.join(MANIFEST)).ok()?).ok()?;
        // Other programs write a `manifest.json` too, so a field of ours must be present.
        earlier.state_stride.map(|_| earlier)
    }

    /// The earlier run's files that are still as it wrote them, with the manifest last. If the manifest lists no files,
    /// the usual names are taken, and those in `of_target`.
    pub fn files(&self, folder: &Path, of_target: &[&str]) -> Vec<String> {
        let is_intact = |(name, stored): &(&String, &String)| {
            let file = folder.join(name);
            is_plain(name) && file.is_file() && digest(&file).is_ok_and(|digest| digest == **stored)
        };
        let statistics: &[&str] = if self.state_stride > Some(1) { &[STATISTICS] } else { &[] };
        let names = match &self.files {
            Some(files) => files.iter().filter(is_intact).map(|(name, _)| &**name).collect(),
            None => [&[SUMMARY, DRAWS, REPORT], statistics, of_target].concat(),
        };
        names.into_iter().chain([MANIFEST]).map(str::to_owned).collect()
    }
}

/// Whether this is the name of a file, with no folder in it.
pub(super) fn is_plain(name: &str) -> bool {
    Path::new(name).file_name().is_some_and(|last| last == name)
}

pub(super) fn digest(file: &Path) -> io::Result<String> {
    let mut failure = Ok(());
    let bytes = BufReader::new(File::open(file)?).bytes();
    let digest = hash(bytes.map_while(|byte| byte.map_err(|cause| failure = Err(cause)).ok()));
    failure.map(|()| format!("{digest:016x}"))
}
