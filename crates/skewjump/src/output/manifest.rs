//! `manifest.json`: how to read the draws, and which checkpointed run wrote the folder.

use std::path::Path;

use serde::Serialize;
use serde_json::Value;
use skewjump_core::{Model, stream};

use super::table::DrawsTable;
use crate::engine::fingerprint_of;
use crate::summary::to_json;
use crate::text::rounded;
use crate::{Options, Target};

const DRAWS_FORMAT_VERSION: u32 = 1;
const PROBES: u64 = 4;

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

/// A digest of the checkpoint's name, the model and the options that shape the result. The name
/// alone would not do, as the file may since have been used for another run.
pub(super) fn owner_of(target: &impl Target, options: &Options) -> Option<String> {
    let name = options.checkpoint.as_ref()?.file_name().unwrap_or_default().to_string_lossy();
    let (profile, model) = (target.profile(), target.model());
    let states = (0..PROBES).filter_map(|probe| model.start(&mut stream(0, probe)).ok());
    let densities: Vec<_> = states.map(|state| rounded(model.log_density(&state), 10)).collect();
    let Options { chains, seed, ess, draws, temper, start, .. } = options;
    let identity = serde_json::json!([
        [name, profile.description, profile.marginals, profile.fingerprint, densities],
        options.sampler.unwrap_or(profile.sampler).to_string(),
        options.balance.as_ref().unwrap_or(&profile.balance).to_string(),
        [chains, seed, ess, draws, temper, start],
    ]);
    Some(format!("{:016x}", fingerprint_of(identity.to_string().bytes().map(f64::from))))
}
