use std::fmt;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::results::estimate::by_name;
use crate::text::{Table, grouped, printable, rounded, to_precision_of};
use crate::{Error, Estimate, Sampler};

/// The version of the JSON that summaries are written as.
pub const FORMAT_VERSION: u32 = 1;

/// The heading of all that follows a target's findings.
pub(crate) const HOW_IT_RAN: &str = "How the sampling went";

/// An error of log Z below this share of it is rounding, and is not printed.
const LARGEST_ROUNDING: f64 = 1e-9;

/// The results of a run. It prints as a short table and a verdict.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Summary {
    /// The version of the JSON form.
    pub format_version: u32,
    /// The target as it was understood.
    pub target: String,
    /// The sampler's name, or `none` where updates ran alone.
    pub sampler: String,
    /// The balancing function's name.
    pub balance: String,
    /// What else ran.
    #[serde(default)]
    pub plan: Plan,
    /// The seed.
    pub seed: u64,
    /// The number of chains.
    pub chains: usize,
    /// The copies within each chain, which share their sweeps. Its draws come from each in turn.
    #[serde(default = "one")]
    pub copies: usize,
    /// The events behind the estimates, in all chains. Each attempt of a sweep or of an update counts
    /// as one.
    pub events: u64,
    /// The events before those.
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
    /// What the printed form leads with, for a target whose answer is not its statistics.
    #[serde(skip)]
    pub findings: Vec<Table>,
    /// What the target adds to the printed form and the report.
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
    /// How often it was tried.
    pub attempts: u64,
    /// How often it changed the state.
    pub moves: u64,
    /// Its share of the counted work.
    pub share_of_work: f64,
}

/// The time that a run took.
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
    /// Its objective in the input's own convention, or else its log density.
    pub objective: f64,
    /// The state.
    pub state: Vec<i64>,
}

/// The estimate of the log of the normalising constant.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LogZ {
    /// The estimate.
    pub mean: f64,
    /// Its standard error, or a bound on its rounding if it is exact.
    pub mcse: f64,
}

impl LogZ {
    pub(crate) fn in_words(self) -> String {
        let Self { mean, mcse } = self;
        match mcse > LARGEST_ROUNDING * mean.abs().max(1.0) {
            true => format!(
                "log Z: {} ± {} (95%)",
                to_precision_of(mean, mcse),
                rounded(1.96 * mcse, 2)
            ),
            false => format!("log Z: {} (exact)", rounded(mean, 10)),
        }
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

    /// Writes the same, without holding it all in memory.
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
                Ok(summary)
            }
        }
    }

    /// Withdraws a verdict of convergence, for a reason that the chains could not see.
    pub fn doubt(&mut self, reason: impl Into<String>, advice: &str) {
        let reason = reason.into();
        (self.converged, self.verdict) = (false, format!("Not converged: {reason}.\n{advice}"));
        self.warnings.push(reason);
    }

    /// Gives sampled means of conditional probabilities the spread of their two-valued variables, as exact
    /// ones have already.
    pub fn describe_marginals(&mut self, values: [f64; 2]) {
        if !self.plan.exact {
            self.marginals.iter_mut().for_each(|marginal| marginal.describe_as_two_valued(values));
        }
    }

    /// One line on what ran.
    pub(crate) fn effort(&self) -> String {
        let excursion = self.mean_excursion.map(|moves| format!(", mean excursion {moves:.1}"));
        let sampler = match self.sampler.parse::<Sampler>() {
            Ok(sampler) => format!("{sampler} with {} rates", self.balance),
            Err(_) if self.plan.exact => "independent draws".to_owned(),
            Err(_) => "updates alone".to_owned(),
        };
        format!(
            "{sampler}, {} chain{}, seed {}: {} events in {:.2} s{}",
            self.chains,
            if self.chains == 1 { "" } else { "s" },
            self.seed,
            grouped(self.events),
            self.seconds.warmup + self.seconds.sampling,
            excursion.unwrap_or_default(),
        )
    }

    /// The plan in words.
    pub(crate) fn plan_in_words(&self) -> String {
        if self.plan.exact {
            return "Plan: all states are summed exactly".to_owned();
        }
        let percent = |share: f64| format!("{}%", rounded(100.0 * share, 2));
        let updates = self.update_counts.iter().map(|count| {
            let taken = percent(count.moves as f64 / count.attempts.max(1) as f64);
            format!("{} ({} of the work, {taken} taken)", count.name, percent(count.share_of_work))
        });
        let updates = match updates.collect::<Vec<_>>() {
            none if none.is_empty() => "no updates".to_owned(),
            some => format!("updates by {}", some.join(" and ")),
        };
        let copies = (self.copies > 1).then(|| format!(", {} copies in each chain", self.copies));
        let not = if self.plan.tempered { "" } else { "not " };
        format!("Plan: {updates}, {not}tempered{}", copies.unwrap_or_default())
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", printable(&self.target))?;
        if !self.findings.is_empty() {
            self.findings.iter().try_for_each(|table| write!(f, "\n{table}"))?;
            writeln!(f, "\n{HOW_IT_RAN}")?;
        }
        writeln!(f, "{}\n{}\n", self.effort(), self.plan_in_words())?;
        writeln!(f, "{}", Table::of_estimates("", &self.statistics))?;
        self.tables.iter().try_for_each(|table| writeln!(f, "{table}"))?;
        self.log_z.iter().try_for_each(|log_z| writeln!(f, "{}", log_z.in_words()))?;
        if let Some(ladder) = &self.tempering {
            let (rungs, trips) = (ladder.rungs, grouped(ladder.round_trips));
            writeln!(
                f,
                "Tempering: {rungs} rungs, barrier {:.1}, {trips} round trips",
                ladder.barrier
            )?;
        }
        writeln!(f, "Best objective seen: {}", rounded(self.best.objective, 10))?;
        write!(f, "{}", printable(&self.verdict))
    }
}

pub(crate) fn to_json(value: &impl Serialize) -> String {
    serde_json::to_string_pretty(value).expect("maps with string keys always serialise")
}
