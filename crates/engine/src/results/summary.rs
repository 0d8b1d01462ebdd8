use std::fmt;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::results::estimate::by_name;
use crate::text::{Table, exact_mean, is_rounding, printable, rounded, to_precision_of};
use crate::{Error, Estimate, Sampler};

/// The version of the JSON that summaries are written as.
pub const FORMAT_VERSION: u32 = 1;

/// The results of a run. It prints as a short table and a verdict.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Summary {
    /// The version of the JSON form.
    pub format_version: u32,
    /// The target's [description](crate::Profile::description).
    pub target: String,
    /// The sampler's name, or `none` where updates ran alone.
    pub sampler: String,
    /// The balancing function's name.
    pub balance: String,
    /// The updates that ran beside the sampler, and whether the run was tempered or exact.
    #[serde(default)]
    pub plan: Plan,
    /// The seed of the random numbers.
    pub seed: u64,
    /// The number of chains.
    pub chains: usize,
    /// The number of copies of each chain that were swept together. A chain's draws come from its copies in turn.
    #[serde(default = "one")]
    pub copies: usize,
    /// The events behind the estimates, in all chains. Each attempt of a sweep or of an update counts as one.
    pub events: u64,
    /// The events of warm-up, which are not counted in `events`.
    pub warmup_events: u64,
    /// How many of `events` changed the state.
    pub moves: u64,
    /// How many of `events` turned a direction of travel.
    pub reversals: u64,
    /// The sampler's moves per reversal, if there was any.
    pub mean_excursion: Option<f64>,
    /// What each of the plan's updates did among `events`.
    #[serde(default)]
    pub update_counts: Vec<UpdateCount>,
    /// The time taken.
    pub seconds: Seconds,
    /// Whether the chains agree, every headline statistic reached the asked effective sample size, and
    /// nothing else casts doubt on the run.
    pub converged: bool,
    /// Whether a stop signal ended the run.
    pub interrupted: bool,
    /// The verdict in plain words, with what to try.
    pub verdict: String,
    /// Things that the user should know, including each reason for not having converged.
    pub warnings: Vec<String>,
    /// The headline statistics.
    #[serde(with = "by_name")]
    pub statistics: Vec<Estimate>,
    /// The marginals, in the input's order.
    pub marginals: Vec<Estimate>,
    /// The likeliest state seen.
    pub best: Best,
    /// With tempering or where it is known exactly, the log of the sum of the density over all states.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub log_z: Option<LogZ>,
    /// With tempering, how well it worked.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tempering: Option<Tempering>,
    /// What the target adds to the JSON form.
    #[serde(flatten)]
    pub details: Map<String, Value>,
    /// The names of the input files, for the report. They are not part of the JSON form.
    #[serde(skip)]
    pub inputs: Vec<String>,
    /// The tables that the printed form and the report lead with, if the answer is not the statistics.
    #[serde(skip)]
    pub findings: Vec<Table>,
    /// The tables that follow the statistics.
    #[serde(skip)]
    pub tables: Vec<Table>,
}

fn one() -> usize {
    1
}

/// What ran beside the sampler. Warm-up chooses it, and sampling never changes it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Plan {
    /// The names of the [updates](crate::Model::updates).
    pub updates: Vec<String>,
    /// Whether the run was tempered.
    pub tempered: bool,
    /// Whether the answer is a sum over all states, and the draws are independent.
    pub exact: bool,
}

/// What one kind of update did, on all rungs of all chains.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct UpdateCount {
    /// The update's name.
    pub name: String,
    /// How often the update was tried.
    pub attempts: u64,
    /// How often the update changed the state.
    pub moves: u64,
    /// The update's share of the counted work.
    pub share_of_work: f64,
}

/// The seconds that each phase of a run took.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Seconds {
    /// Reading the input, building the model and starting the chains.
    pub setup: f64,
    /// Warming up.
    pub warmup: f64,
    /// Sampling and summarising.
    pub sampling: f64,
}

/// The likeliest state that a run saw.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Best {
    /// The state's [objective](crate::Target::objective), which by default is its log density.
    pub objective: f64,
    /// The state, written as in the draws.
    pub state: Vec<i64>,
}

/// The estimate of the log of the normalising constant.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LogZ {
    /// The estimate of log Z.
    pub mean: f64,
    /// The standard error of the estimate, or a bound on its rounding if it is exact.
    pub mcse: f64,
}

impl LogZ {
    pub(crate) fn in_words(self) -> String {
        let Self { mean, mcse } = self;
        if is_rounding(mean, mcse) {
            return format!("log Z: {} (exact)", exact_mean(mean, mcse, 10));
        }
        format!("log Z: {} ± {} (95%)", to_precision_of(mean, mcse), rounded(1.96 * mcse, 2))
    }
}

/// The ladder of a tempered run.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Tempering {
    /// The number of rungs, with the reference and the target.
    pub rungs: usize,
    /// How often a fresh draw from the reference climbed to the target, in all chains.
    pub round_trips: u64,
    /// The communication barrier: the sum of the rejection rates.
    pub barrier: f64,
    /// Each rung's power of the likelihood, from 0 to 1.
    pub powers: Vec<f64>,
    /// The share of swaps rejected between each rung and the next.
    pub rejection_rates: Vec<f64>,
}

impl Summary {
    /// The headline statistic of this name.
    pub fn statistic(&self, name: &str) -> Option<&Estimate> {
        self.statistics.iter().find(|estimate| estimate.name == name)
    }

    /// The JSON form.
    pub fn to_json(&self) -> String {
        to_json(self)
    }

    /// Writes the JSON form and a newline, without holding all of the text in memory.
    pub fn write_json(&self, out: &mut dyn std::io::Write) -> std::io::Result<()> {
        serde_json::to_writer_pretty(&mut *out, self)?;
        writeln!(out)
    }

    /// Reads the JSON form of this or any earlier release.
    pub fn from_json(json: &str) -> Result<Self, Error> {
        let refusal = |cause| Error::invalid(format!("this is not the summary of a run: {cause}"));
        let value: Value = serde_json::from_str(json).map_err(refusal)?;
        match value["format_version"].as_u64() {
            Some(version) if version > u64::from(FORMAT_VERSION) => Err(Error::invalid(format!(
                "the summary has format {version}, and this release reads up to {FORMAT_VERSION}"
            ))),
            _ => {
                let mut summary: Self = serde_json::from_value(value).map_err(refusal)?;
                // The first release wrote no plan.
                summary.plan.tempered |= summary.tempering.is_some();
                let estimates = summary.statistics.iter_mut().chain(&mut summary.marginals);
                estimates.for_each(|estimate| estimate.is_summed = summary.plan.exact);
                Ok(summary)
            }
        }
    }

    /// Marks the run as not converged, for a reason that the chains could not see. `reason` is a clause, which also
    /// becomes a warning, and `advice` is a sentence on what to do.
    pub fn doubt(&mut self, reason: impl Into<String>, advice: &str) {
        let reason = reason.into();
        (self.converged, self.verdict) = (false, format!("Not converged: {reason}.\n{advice}"));
        self.warnings.push(reason);
    }

    /// Gives each sampled marginal the `sd` and `ess` of a variable with these two values, the lower first. Call it if
    /// the marginals are conditional means, which vary less than their variables. An exact run is left as it is.
    pub fn describe_marginals(&mut self, values: [f64; 2]) {
        if !self.plan.exact {
            self.marginals.iter_mut().for_each(|marginal| marginal.describe_as_two_valued(values));
        }
    }

    /// All the tables and lines of the answer, in the order in which they are shown.
    pub(crate) fn answer(&self) -> Vec<Table> {
        let title = if self.findings.is_empty() { "" } else { "Statistics" };
        let statistics = Table::of_estimates(title, &self.statistics);
        let log_z = self.log_z.map(|log_z| Table::of_prose(log_z.in_words()));
        let tables = self.findings.iter().chain([&statistics]).chain(&self.tables);
        tables.cloned().chain(log_z).collect()
    }

    /// How the answer was found, in one line.
    pub(crate) fn method(&self) -> String {
        let (seed, seconds) = (self.seed, self.seconds.warmup + self.seconds.sampling);
        if self.plan.exact {
            return format!("Summed exactly, with draws from seed {seed}: {seconds:.2} s.");
        }
        let sampler = self.sampler.parse::<Sampler>().ok().map(|sampler| sampler.to_string());
        let updates = self.plan.updates.split_last().map(|(last, others)| match others {
            [] => format!("{last} updates"),
            _ => format!("{} and {last} updates", others.join(", ")),
        });
        let moves = Vec::from_iter(sampler.into_iter().chain(updates)).join(" with ");
        let tempered = if self.plan.tempered { ", tempered" } else { "" };
        let (chains, plural) = (self.chains, if self.chains == 1 { "" } else { "s" });
        format!(
            "Sampled by {moves}{tempered}, in {chains} chain{plural} from seed {seed}: {seconds:.2} s."
        )
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}\n", printable(&self.target))?;
        self.answer().iter().try_for_each(|table| writeln!(f, "{table}"))?;
        write!(f, "{}\n{}", printable(&self.method()), printable(&self.verdict))
    }
}

pub(crate) fn to_json(value: &impl Serialize) -> String {
    serde_json::to_string_pretty(value).expect("maps with string keys always serialise")
}
