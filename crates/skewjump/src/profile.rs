use skewjump_core::Balance;
use skewjump_core::groups::Space;
use skewjump_samplers::Sampler;

/// Whether a space has a generator for each of so many pairs that no pass over them all is affordable.
pub(crate) fn is_vast(space: &impl Space) -> bool {
    space.shape().is_paired() && space.generators() > 1 << 15
}

/// What a [`Target`](crate::Target) tells the driver about itself.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Profile {
    /// The target as it was understood, in a few lines.
    pub description: String,
    /// The names of the headline statistics. Each must reach the asked effective sample size.
    pub statistics: Vec<String>,
    /// The names of the marginals. The chains must agree on each.
    pub marginals: Vec<String>,
    /// The names of further quantities on which the chains must agree. They are not reported,
    /// but go to [`Target::complete`](crate::Target::complete).
    pub monitors: Vec<String>,
    /// The standard error to aim for in every marginal, at the default effective sample size. A
    /// run that has converged goes on towards it for up to a tenth of its budget, and says if it
    /// falls short. One that is five times short, and above 0.025, has not converged.
    pub marginal_mcse: Option<f64>,
    /// Things that the user should know about how the input was read.
    pub warnings: Vec<String>,
    /// The sampler that warm-up begins with.
    pub sampler: Sampler,
    /// Its balancing function.
    pub balance: Balance,
    /// What the work costs.
    pub costs: Costs,
    /// A bound on the terms that the log density adds up, if they may cancel. Where rounding at that
    /// size would matter, no run counts as converged.
    pub largest_term: f64,
    /// A hash of any input that a checkpoint must match and that one state's ratios might not show.
    pub fingerprint: u64,
    /// Whether that takes in every number of the input.
    pub(crate) is_fingerprint_whole: bool,
    /// The names of the marginals that are not watched, since the model's update draws from them exactly.
    pub(crate) exact_marginals: Vec<String>,
    /// Where each marginal is the mean of a variable with two values, the lower and the higher. One that
    /// is seldom seen to change then still gets an honest error bar.
    pub two_values: Option<[f64; 2]>,
    /// An update that stays out of the plan until the sampler proves slow.
    pub(crate) remedy: Option<&'static str>,
    pub(crate) support: Support,
    /// How many times the usual work the same events take on a ladder's hot rungs.
    pub(crate) hot_cost: f64,
    pub(crate) opening: Opening,
    /// Whether rare, huge values of the monitors would decide between plans by chance, or pass for a
    /// large error.
    pub(crate) has_wild_monitors: bool,
    /// The variables that a challenge may change, where distant states are costly.
    pub(crate) most_changes: usize,
    /// The work of reading the marginals, at most, beside that of moving.
    pub(crate) measuring_share: f64,
    /// The work that the marginals are known to need. It raises the default budget, within limits.
    pub(crate) needed_work: f64,
    /// The effective samples that the slowest marginal needs for its aim, if warm-up is to plan for that.
    pub(crate) marginal_ess: f64,
    /// The bytes of the states that are kept by default, in all chains together.
    pub(crate) state_bytes: usize,
    /// For a target that reads results off the states: how many to keep for each asked effective sample.
    pub(crate) states_per_ess: f64,
    /// A statistic that is the same in every allowed state.
    pub(crate) fixed_statistic: Option<usize>,
    /// The reference's log mass in the first release, if that was another.
    pub(crate) first_reference_mass: Option<f64>,
    /// Where the heat bath is made of single attempts, how many it takes for a variable.
    pub(crate) ratios_per_redraw: Option<f64>,
    /// The estimates that the target adds to a finished run, beyond those that are watched.
    pub(crate) added_estimates: usize,
    /// Where the costs are a guess, the seconds after which the default budget is spent regardless.
    pub(crate) granted_seconds: Option<f64>,
}

/// The plan that warm-up begins with. It has little work to spend on finding a better one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Opening {
    /// The sampler, with a fair share for each of the model's updates.
    Mixed,
    /// The sampler, with a small share for each.
    Sampler,
    /// The same, but the model's first update gets most of the work. It does even where there is no sampler.
    FirstUpdate,
    /// The sampler, outweighed by each of the model's updates.
    Updates,
    /// The model's updates, or else the space's, beside which no sampler is worth trying.
    UpdatesAlone,
}

/// What a target knows about how moves join its allowed states.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Support {
    Unknown,
    /// A variable that no move can change has that value in every allowed state, or else
    /// challenges will show it.
    Known,
    /// Generators do not join them, as this says. Updates do.
    Split(String),
}

impl Profile {
    /// A profile with no marginals, whose default is the Zanella process with Barker's function.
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
            is_fingerprint_whole: false,
            exact_marginals: Vec::new(),
            remedy: None,
            two_values: None,
            support: Support::Unknown,
            hot_cost: 1.0,
            opening: Opening::Mixed,
            has_wild_monitors: false,
            most_changes: usize::MAX,
            measuring_share: 0.05,
            needed_work: 0.0,
            marginal_ess: 0.0,
            state_bytes: 1 << 24,
            states_per_ess: 0.0,
            fixed_statistic: None,
            first_reference_mass: None,
            ratios_per_redraw: None,
            added_estimates: 0,
            granted_seconds: None,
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
/// They set the default budget and how often marginals are measured. They stand in for a clock, so
/// that a seed gives the same result on a busy machine and on any number of threads.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Costs {
    /// A move and all the rates that it changes.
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

    /// A log density from scratch. Building a cursor takes in the first rates, which it does not.
    pub(crate) fn density(&self) -> f64 {
        self.density.unwrap_or((self.cursor - self.event).max(self.attempt))
    }
}
