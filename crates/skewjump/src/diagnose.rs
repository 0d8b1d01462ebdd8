use std::fmt;

use serde::Serialize;
use skewjump_diagnostics::geyer_ess;
use skewjump_formats::{Source, read_chains};

use crate::engine::{HEADLINE_RHAT, complaint};
use crate::error::noting;
use crate::estimate::by_name;
use crate::summary::{FORMAT_VERSION, to_json};
use crate::text::{grouped, printable};
use crate::{Error, Estimate, Table, Variation};

/// Below this, neither R-hat nor the standard error can be trusted.
const LEAST_ESS: f64 = 400.0;

/// The diagnosis of draws made elsewhere. It prints as a table and a verdict.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct DrawsSummary {
    /// The version of the JSON form.
    pub format_version: u32,
    /// The number of chains.
    pub chains: usize,
    /// The number of draws in each.
    pub draws: usize,
    /// Whether something varies, the chains agree, and all that varies has an ESS of 400.
    pub converged: bool,
    /// Each reason for not having converged, and then what was assumed about a file.
    pub warnings: Vec<String>,
    /// An estimate for each quantity, with Geyer's ESS as the detail `geyer_ess`.
    #[serde(with = "by_name")]
    pub statistics: Vec<Estimate>,
}

/// Diagnoses named quantities, each with one list of draws for each chain.
pub fn diagnose<'a>(
    quantities: impl IntoIterator<Item = (&'a str, &'a [Vec<f64>])>,
) -> Result<DrawsSummary, Error> {
    let (mut statistics, mut shape) = (Vec::new(), (0, 0));
    for (name, chains) in quantities {
        let mut estimate = Estimate::from_draws(name, chains)?;
        let geyer = geyer_ess(chains).map_err(Error::diagnosing(name))?;
        estimate.details.insert("geyer_ess".into(), estimate.ess.map(|_| geyer).into());
        statistics.push(estimate);
        shape = (chains.len(), chains[0].len());
    }
    let mut warnings: Vec<String> =
        statistics.iter().filter_map(|found| complaint(found, HEADLINE_RHAT, LEAST_ESS)).collect();
    if statistics.iter().all(|estimate| estimate.variation == Variation::Constant) {
        warnings.push("nothing varies, so the draws say nothing about mixing".into());
    }
    let (chains, draws) = shape;
    if chains > draws {
        let doubt = format!(
            "{chains} chains have only {draws} draws each; if they are {draws} chains, swap the two"
        );
        warnings.insert(0, doubt);
    }
    let converged = warnings.is_empty();
    warnings.extend(note_on_alternation(&statistics, (chains * draws) as f64));
    Ok(DrawsSummary {
        format_version: FORMAT_VERSION,
        chains,
        draws,
        converged,
        warnings,
        statistics,
    })
}

/// An antithetic sampler can beat independent draws, but seldom by more than their logarithm.
fn note_on_alternation(statistics: &[Estimate], draws: f64) -> Option<String> {
    let most = draws * draws.log10().max(2.0);
    let (name, ess) = statistics
        .iter()
        .find_map(|found| Some((&found.name, found.ess.filter(|&ess| ess > most)?)))?;
    Some(format!(
        "`{name}` has an ESS of {} from {} draws, which alternate; that holds for its mean alone",
        grouped(ess as u64),
        grouped(draws as u64)
    ))
}

/// Diagnoses the draws in a file.
pub fn diagnose_file(source: Source) -> Result<DrawsSummary, Error> {
    diagnose_files([source])
}

/// Diagnoses the draws in files that each hold one or more chains of the same run.
pub fn diagnose_files(sources: impl IntoIterator<Item = Source>) -> Result<DrawsSummary, Error> {
    let draws = read_chains(sources)?;
    let quantities =
        draws.names.iter().map(String::as_str).zip(draws.values.iter().map(Vec::as_slice));
    let mut summary = noting(&draws.notes, || diagnose(quantities))?;
    summary.warnings.extend(draws.notes);
    Ok(summary)
}

impl DrawsSummary {
    /// The JSON form.
    pub fn to_json(&self) -> String {
        to_json(self)
    }
}

impl fmt::Display for DrawsSummary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "Chains: {}. Draws in each: {}.\n", self.chains, self.draws)?;
        writeln!(f, "{}", Table::of_estimates("", &self.statistics))?;
        match self.warnings.first().filter(|_| !self.converged) {
            None if self.chains == 1 => write!(f, "Converged: the halves of the one chain agree."),
            None => write!(f, "Converged: the chains agree."),
            Some(first) => write!(f, "Not converged: {}.", printable(first)),
        }
    }
}
