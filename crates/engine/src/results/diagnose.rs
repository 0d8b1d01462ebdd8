use std::fmt;

use serde::Serialize;
use skewjump_advice::Setting;
use skewjump_diagnostics::{self as diagnostics, geyer_ess};

use crate::measure::verdict::complaint;
use crate::policy::stopping::HEADLINE_RHAT;
use crate::results::estimate::by_name;
use crate::results::summary::{FORMAT_VERSION, to_json};
use crate::text::{grouped, printable};
use crate::{Error, Estimate, Table, Variation};

/// The effective sample size below which neither R-hat nor the standard error can be trusted.
const LEAST_ESS: f64 = 400.0;
/// Among many quantities that all mix well, up to this share may fail a check by chance.
const CHANCE_SHARE: f64 = 0.1;
/// The most quantities that get a warning each.
const MOST_NAMED: usize = 5;

/// The diagnosis of draws made elsewhere. It prints as a table and a verdict.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct DrawsSummary {
    /// The version of the JSON form.
    pub format_version: u32,
    /// The number of chains.
    pub chains: usize,
    /// The number of draws in each chain.
    pub draws: usize,
    /// Whether something varies, the chains agree, all that varies has an ESS of 400 but for chance, every draw is
    /// finite, and none followed a divergence.
    pub converged: bool,
    /// The reasons for not having converged, worst first, and then what was left out of a file.
    pub warnings: Vec<String>,
    /// An estimate for each quantity whose draws are finite, with Geyer's ESS as the detail
    /// `geyer_ess`.
    #[serde(with = "by_name")]
    pub statistics: Vec<Estimate>,
}

/// Diagnoses named quantities, each with one list of draws for each chain.
///
/// A quantity with a draw that is NaN or infinite gets no estimate. It is an error if none has one,
/// or if quantities differ in their numbers of chains or draws.
pub fn diagnose<'a>(
    quantities: impl IntoIterator<Item = (&'a str, &'a [Vec<f64>])>,
) -> Result<DrawsSummary, Error> {
    let (mut statistics, mut undefined, mut first) = (Vec::new(), Vec::new(), None);
    for (name, chains) in quantities {
        let shape = (chains.len(), chains.first().map_or(0, Vec::len));
        let (other, expected) = *first.get_or_insert((name, shape));
        if shape != expected {
            return Err(Error::invalid(format!(
                "the numbers of chains and draws are {shape:?} for `{name}`, but {expected:?} for `{other}`"
            )));
        }
        match geyer_ess(chains) {
            Err(cause @ diagnostics::Error::NonFinite { .. }) => undefined.push((name, cause)),
            geyer => {
                let geyer = geyer.map_err(Error::diagnosing(name))?;
                let mut estimate = Estimate::from_draws(name, chains)?;
                estimate.details.insert("geyer_ess".into(), estimate.ess.map(|_| geyer).into());
                statistics.push(estimate);
            }
        }
    }
    let mut warnings = complaints(&statistics);
    if let Some((name, cause)) = undefined.first() {
        if statistics.is_empty() {
            return Err(Error::diagnosing(name)(cause.clone()));
        }
        let others = match undefined.len() - 1 {
            0 => String::new(),
            count => format!(" or {} more", grouped(count as u64)),
        };
        warnings.push(format!(
            "there is no estimate for `{name}`{others}, since a draw is missing or not finite; {} leaves a quantity out",
            Setting::named("--drop")
        ));
    }
    let (chains, draws) = first.unwrap_or_default().1;
    let alternating = alternating(&statistics, (chains * draws) as f64);
    let converged = warnings.is_empty() && (chains > 1 || alternating.is_none());
    warnings.extend(alternating.map(|name| match chains {
        1 => format!(
            "the draws of `{name}` alternate, as if the rows of several chains were interleaved; \
             pass {} with a column that labels them",
            Setting::named("--chain")
        ),
        _ => format!("the draws of `{name}` alternate, so its ESS holds for its mean alone"),
    }));
    let format_version = FORMAT_VERSION;
    Ok(DrawsSummary { format_version, chains, draws, converged, warnings, statistics })
}

/// The checks that the quantities fail, worst first. Many failures are given as a count and the worst few.
fn complaints(statistics: &[Estimate]) -> Vec<String> {
    if statistics.iter().all(|estimate| estimate.variation == Variation::Constant) {
        return vec!["nothing varies, so the draws say nothing about mixing".to_owned()];
    }
    let mut failing: Vec<(&Estimate, String)> = (statistics.iter())
        .filter_map(|estimate| Some((estimate, complaint(estimate, HEADLINE_RHAT, LEAST_ESS)?)))
        .collect();
    // The worst of many readings strays by an amount that grows with the log of their number, and more for an ESS.
    let count = statistics.len() as f64;
    let (rhat, ess) = (1.0 + (HEADLINE_RHAT - 1.0) * count.log10(), LEAST_ESS / count.ln());
    let is_noise = |(estimate, _): &(&Estimate, String)| complaint(estimate, rhat, ess).is_none();
    if failing.len() as f64 <= CHANCE_SHARE * count {
        failing.retain(|failure| !is_noise(failure));
    }
    let disagreement = |estimate: &Estimate| estimate.disagreement().max(HEADLINE_RHAT);
    failing.sort_by(|(a, _), (b, _)| {
        let by_size = a.effective_size().total_cmp(&b.effective_size());
        disagreement(b).total_cmp(&disagreement(a)).then(by_size)
    });
    let [count, all] = [failing.len(), statistics.len()].map(|count| grouped(count as u64));
    let summary = (failing.len() > MOST_NAMED).then(|| {
        format!("{count} of {all} quantities fall short in R-hat or effective sample size")
    });
    let worst = failing.into_iter().take(MOST_NAMED).map(|(estimate, complaint)| {
        match estimate.variation {
            Variation::ConstantAtDifferentValues => format!(
                "{complaint}; if it is a setting of the sampler, leave it out with {}",
                Setting::named("--drop")
            ),
            _ => complaint,
        }
    });
    summary.into_iter().chain(worst).collect()
}

/// The name of a quantity whose ESS is implausibly high. An antithetic sampler seldom beats n independent draws by more
/// than a factor of log n, but interleaved chains that disagree do, and so does a column that labels them.
fn alternating(statistics: &[Estimate], draws: f64) -> Option<&str> {
    let is_too_good = |ess| ess > draws * draws.log10().max(2.0);
    Some(&statistics.iter().find(|estimate| estimate.ess.is_some_and(is_too_good))?.name)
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
