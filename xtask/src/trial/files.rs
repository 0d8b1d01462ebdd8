//! Networks whose answers lie beside them in a folder.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use serde_json::Value;
use skewjump::formats::{Source, read_evidence, read_network};
use skewjump::targets::NetworkTarget;
use skewjump::{Model, Target};

use super::problem::{Posed, Problem};

/// Published answers have about six digits.
const ROUNDING: f64 = 2e-6;

/// Each `NAME.uai` or `NAME.bif` that has a `NAME.answer.json`.
pub fn list(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries =
        std::fs::read_dir(folder).with_context(|| format!("cannot read {}", folder.display()))?;
    let mut paths = entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    paths.retain(|path| path.extension().is_some_and(|suffix| suffix == "uai" || suffix == "bif"));
    paths.retain(|path| path.with_extension("answer.json").is_file());
    paths.sort();
    Ok(paths)
}

/// The answer has `log_z`, a list of `marginals` for each variable, and perhaps what to `observe`.
/// Evidence may also be in `NAME.uai.evid`.
pub fn problem(path: &Path) -> Result<Problem> {
    let answer: Value =
        serde_json::from_slice(&std::fs::read(path.with_extension("answer.json"))?)?;
    let (tables, evidence) = (read_network(Source::open(path)?)?, path.with_extension("uai.evid"));
    let evidence = match evidence.is_file() {
        true => read_evidence(Source::open(evidence)?, &tables.sizes)?,
        false => Default::default(),
    };
    let observed = answer["observe"].as_object().into_iter().flatten();
    let observed: Vec<_> = observed
        .map(|(name, state)| (name.clone(), state.as_str().unwrap_or_default().to_owned()))
        .collect();
    let marginals: Vec<Vec<f64>> = serde_json::from_value(answer["marginals"].clone())?;
    let target = NetworkTarget::from_tables(tables, evidence, &observed)?;
    let model = target.model();
    let names = model.space().sizes().iter().enumerate().flat_map(|(variable, &size)| {
        let name = model.variable_name(variable);
        (0..size).map(move |value| format!("{name}={}", model.value_name(variable, value)))
    });
    let chances = Vec::from_iter(names.zip(marginals.concat()));
    // The coding of a published file is nobody's choice here, so it stays.
    let problem = Problem::renamed(|_| Ok(Posed::new(target, chances)));
    Ok(problem
        .log_z(answer["log_z"].as_f64().context("the answer has no log_z")?)
        .rounded_to(ROUNDING))
}
