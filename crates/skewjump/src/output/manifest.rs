//! `manifest.json`: how to read the draws, and which checkpointed run wrote the folder.

use std::path::Path;

use serde::Serialize;
use serde_json::Value;

use super::table::DrawsTable;
use crate::summary::to_json;

const DRAWS_FORMAT_VERSION: u32 = 1;

#[derive(Serialize)]
pub(super) struct Manifest<'a> {
    draws_format_version: u32,
    state_stride: usize,
    statistics: &'a [String],
    variables: &'a [String],
    owner: Option<String>,
}

impl<'a> Manifest<'a> {
    pub fn new(table: &'a DrawsTable<'_>, owner: Option<String>) -> Self {
        Self {
            draws_format_version: DRAWS_FORMAT_VERSION,
            state_stride: table.draws.state_stride,
            statistics: &table.draws.names,
            variables: &table.variables,
            owner,
        }
    }

    pub fn to_json(&self) -> String {
        to_json(self)
    }

    /// The owner that a file records, if it is a manifest and has one.
    pub fn owner_in(file: &Path) -> Option<String> {
        let manifest: Value = serde_json::from_slice(&std::fs::read(file).ok()?).ok()?;
        Some(manifest.get("owner")?.as_str()?.to_owned())
    }
}
