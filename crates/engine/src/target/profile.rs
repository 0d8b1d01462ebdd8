use skewjump_core::Balance;
use skewjump_core::groups::Space;
use skewjump_samplers::Sampler;

use crate::hints::Hints;

/// Whether a space has a generator for each pair of entries, and too many of them to pass over all.
pub(crate) fn is_vast(space: &impl Space) -> bool {
    space.shape().is_paired() && space.generators() > 1 << 15
}

/// What a [`Target`](crate::Target) says about itself. Make one with [`Profile::new`], and then set its fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Profile {
    /// A few lines that describe the target. They head the printed summary.
    pub description: String,
    /// The names of the headline statistics. Each must reach the asked effective sample size.
    pub statistics: Vec<String>,
    /// The names of the marginals. The chains must agree on each.
    pub marginals: Vec<String>,
    /// The names of further quantities on which the chains must agree. They are not reported,
    /// but go to [`Target::complete`](crate::Target::complete).
    pub monitors: Vec<String>,
    /// The standard error to aim for in every marginal, at the default ESS. A converged run goes on towards it for up
    /// to a tenth of its budget, and says if it falls short. An error five times the aim, and above 0.025, is not
    /// converged.
    pub marginal_mcse: Option<f64>,
    /// Things that the user should know about how the input was read.
    pub warnings: Vec<String>,
    /// The sampler that warm-up begins with.
    pub sampler: Sampler,
    /// The balancing function that warm-up begins with.
    pub balance: Balance,
    /// What each operation on the model costs.
    pub costs: Costs,
    /// A bound on the terms that the log density adds up, if they may cancel. Where rounding at that
    /// size would matter, no run counts as converged.
    pub largest_term: f64,
    /// A hash of any input that a checkpoint must match and that one state's ratios might not show.
    pub fingerprint: u64,
    /// If every marginal is the mean of a variable with two values: the lower and the higher value. A marginal that
    /// seldom changes then still gets an honest error bar.
    pub two_values: Option<[f64; 2]>,
    /// What the target knows about its own shape, to make a run quicker. The defaults suit most.
    pub hints: Hints,
    /// How the target differs from its earlier releases, so that their checkpoints resume.
    pub migration: Migration,
}

/// How a [`Target`](crate::Target) differs from the one that wrote an old checkpoint.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Migration {
    /// Whether the [fingerprint](Profile::fingerprint) takes in every number of the input. A checkpoint then
    /// resumes even if its log ratios were rounded otherwise.
    pub is_fingerprint_whole: bool,
    /// The names of marginals that an earlier release sampled, and that the target knows exactly.
    pub retired_marginals: Vec<String>,
    /// The [log mass of the reference](crate::Model::log_reference_mass) in checkpoints of version 1, if it differs.
    pub first_log_reference_mass: Option<f64>,
}

impl Profile {
    /// A profile with these headline statistics and no marginals. Its sampler is Zanella, with Barker's function.
    pub fn new(description: impl Into<String>, statistics: &[&str], costs: Costs) -> Self {
        Self {
            description: description.into(),
            statistics: statistics.iter().map(|&name| name.to_owned()).collect(),
            marginals: Vec::new(),
            monitors: Vec::new(),
            marginal_mcse: None,
            warnings: Vec::new(),
            sampler: Sampler::Zanella,
            balance: Balance::Barker,
            costs,
            largest_term: 0.0,
            fingerprint: 0,
            two_values: None,
            hints: Hints::default(),
            migration: Migration::default(),
        }
    }

    pub(crate) fn watched_name(&self, index: usize) -> &str {
        self.marginals.get(index).unwrap_or_else(|| &self.monitors[index - self.marginals.len()])
    }

    /// The number of values that [`Target::marginals`](crate::Target::marginals) writes.
    pub(crate) fn watched(&self) -> usize {
        self.marginals.len() + self.monitors.len()
    }
}

/// Rough costs in nanoseconds; a factor of three is close enough.
///
/// The costs set the default budget and how often marginals are measured. They stand in for a clock, so
/// that a seed gives the same result on a busy machine and on any number of threads.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Costs {
    /// One event of a sampler that keeps rates: a move, and all the rates that it changes.
    pub event: f64,
    /// One log ratio, and the move if it is taken.
    pub attempt: f64,
    /// Building a cursor.
    pub cursor: f64,
    /// Computing the marginals and monitors, beyond writing them out.
    pub marginals: f64,
    /// Trying a swap of two entries: two log ratios and two moves.
    pub swap: f64,
    /// A log density from scratch, if building a cursor takes no more than that until rates are needed.
    pub density: Option<f64>,
}

impl Costs {
    /// Costs with marginals that are only read off the state, and a swap that is four attempts.
    pub fn new(event: f64, attempt: f64, cursor: f64) -> Self {
        Self { event, attempt, cursor, marginals: 0.0, swap: 4.0 * attempt, density: None }
    }

    /// Sets the cost of trying a swap of two entries.
    #[must_use]
    pub fn with_swap(self, swap: f64) -> Self {
        Self { swap, ..self }
    }

    /// Sets the cost of computing the marginals and monitors.
    #[must_use]
    pub fn with_marginals(self, marginals: f64) -> Self {
        Self { marginals, ..self }
    }

    /// The work of a log density from scratch. By default it is that of building a cursor, less the first rates.
    pub(crate) fn density(&self) -> f64 {
        self.density.unwrap_or((self.cursor - self.event).max(self.attempt))
    }
}
