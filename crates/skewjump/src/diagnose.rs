use std::fmt;

use serde::Serialize;
use skewjump_diagnostics::geyer_ess;
use skewjump_formats::{Source, read_draws};

use crate::engine::{HEADLINE_RHAT, complaint};
use crate::estimate::by_name;
use crate::summary::{FORMAT_VERSION, to_json};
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
    let ((chains, draws), converged) = (shape, warnings.is_empty());
    Ok(DrawsSummary {
        format_version: FORMAT_VERSION,
        chains,
        draws,
        converged,
        warnings,
        statistics,
    })
}

/// Diagnoses the draws in a file.
pub fn diagnose_file(source: Source) -> Result<DrawsSummary, Error> {
    let draws = read_draws(source)?;
    let names = draws.names.iter().map(String::as_str);
    let mut summary = diagnose(names.zip(draws.values.iter().map(Vec::as_slice)))?;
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
            None => write!(f, "Converged: the chains agree."),
            Some(first) => write!(f, "Not converged: {first}."),
        }
    }
}
