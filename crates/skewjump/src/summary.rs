use std::fmt;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::Estimate;
use crate::estimate::by_name;
use crate::text::{Table, grouped, rounded};

/// The version of the JSON that summaries are written as.
pub(crate) const FORMAT_VERSION: u32 = 1;

/// The results of a run. It prints as a short table and a verdict.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Summary {
    /// The version of the JSON form.
    pub format_version: u32,
    /// The target as it was understood.
    pub target: String,
    /// The sampler's name.
    pub sampler: String,
    /// The balancing function's name.
    pub balance: String,
    /// The seed.
    pub seed: u64,
    /// The number of chains.
    pub chains: usize,
    /// The events behind the estimates, in all chains. Each attempt of a sweep counts as one.
    pub events: u64,
    /// The events before those.
    pub warmup_events: u64,
    /// How many of `events` changed the state.
    pub moves: u64,
    /// How many of `events` turned a direction of travel.
    pub reversals: u64,
    /// Moves per reversal, if there was any.
    pub mean_excursion: Option<f64>,
    /// The time taken.
    pub seconds: Seconds,
    /// Whether the chains agree and every headline statistic has the asked effective sample size.
    pub converged: bool,
    /// The same in plain words, with what to try if they do not.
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
    /// What the target adds.
    #[serde(flatten)]
    pub details: Map<String, Value>,
    /// What the target adds to the printed form.
    #[serde(skip)]
    pub tables: Vec<Table>,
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

impl Summary {
    /// The headline statistic of this name.
    pub fn statistic(&self, name: &str) -> Option<&Estimate> {
        self.statistics.iter().find(|estimate| estimate.name == name)
    }

    /// The JSON form.
    pub fn to_json(&self) -> String {
        to_json(self)
    }

    /// One line on what ran.
    pub(crate) fn effort(&self) -> String {
        let excursion = self.mean_excursion.map(|moves| format!(", mean excursion {moves:.1}"));
        format!(
            "{} with {} rates, {} chain{}, seed {}: {} events in {:.2} s{}",
            self.sampler,
            self.balance,
            self.chains,
            if self.chains == 1 { "" } else { "s" },
            self.seed,
            grouped(self.events),
            self.seconds.warmup + self.seconds.sampling,
            excursion.unwrap_or_default(),
        )
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}\n{}\n", self.target, self.effort())?;
        writeln!(f, "{}", Table::of_estimates("", &self.statistics))?;
        self.tables.iter().try_for_each(|table| writeln!(f, "{table}"))?;
        writeln!(f, "Best objective seen: {}", rounded(self.best.objective, 10))?;
        write!(f, "{}", self.verdict)
    }
}

pub(crate) fn to_json(value: &impl Serialize) -> String {
    serde_json::to_string_pretty(value).expect("maps with string keys always serialise")
}
