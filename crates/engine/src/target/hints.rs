//! What a target may know about its own shape. Work is in the nominal nanoseconds of [`Costs`](crate::Costs).

/// Advice from a target to the engine, in its [profile](crate::Profile::hints).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Hints {
    /// How the plan that warm-up begins with divides its work.
    pub first_plan: FirstPlan,
    /// The name of an [update](crate::Model::updates) that joins the plan only once the sampler has proved slow.
    pub fallback_update: Option<&'static str>,
    /// Whether the moves are known to join all allowed states.
    pub support: Support,
    /// The work of an event on a ladder's hot rungs, as a multiple of its work at the target.
    pub hot_rung_cost: f64,
    /// Whether the monitors take rare, huge values. They then affect neither the plan nor whether a light mode matters.
    pub has_heavy_tailed_monitors: bool,
    /// The most variables that the search for other modes may change at once. Set it if distant states are costly.
    pub most_changes: usize,
    /// The most work to spend on reading the marginals, as a share of the work of moving.
    pub measuring_share: f64,
    /// The work that the marginals are known to need. A value above the default budget raises it, at most fourfold.
    pub needed_work: f64,
    /// The effective samples that the slowest marginal needs to reach
    /// [`marginal_mcse`](crate::Profile::marginal_mcse), if warm-up should plan for that.
    pub marginal_ess: f64,
    /// The bytes of states to keep by default, in all chains together.
    pub kept_bytes: usize,
    /// The states to keep for each asked effective sample, if the target reads results off
    /// [the kept states](crate::Draws::kept_states).
    pub states_per_ess: f64,
    /// The index of a statistic that is the same in every allowed state, and so needs no error bar.
    pub fixed_statistic: Option<usize>,
    /// The log ratios that one variable's heat bath takes, if the cursor makes it from single attempts.
    pub ratios_per_redraw: Option<f64>,
    /// How many estimates [`complete`](crate::Target::complete) adds. A run with a time limit reserves time for them.
    pub added_estimates: usize,
    /// A default time limit in seconds, for a target whose costs are only a guess. It grows with the asked ESS.
    pub granted_seconds: Option<f64>,
}

impl Default for Hints {
    fn default() -> Self {
        Self {
            first_plan: FirstPlan::Balanced,
            fallback_update: None,
            support: Support::Unknown,
            hot_rung_cost: 1.0,
            has_heavy_tailed_monitors: false,
            most_changes: usize::MAX,
            measuring_share: 0.05,
            needed_work: 0.0,
            marginal_ess: 0.0,
            kept_bytes: 1 << 24,
            states_per_ess: 0.0,
            fixed_statistic: None,
            ratios_per_redraw: None,
            added_estimates: 0,
            granted_seconds: None,
        }
    }
}

/// The plan that warm-up begins with. A short run has little work to spend on finding a better one.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum FirstPlan {
    /// The sampler leads, and each of the model's updates gets a quarter as much work as the sampler.
    Balanced,
    /// The sampler leads, and each update gets 2% as much work as the sampler.
    MostlySampler,
    /// The model's first update gets most of the work, whether or not there is a sampler.
    MostlyFirstUpdate,
    /// Each of the model's updates gets four times the sampler's work.
    MostlyUpdates,
    /// No sampler is worth trying. The model's updates run alone, or the space's if it has none.
    UpdatesAlone,
}

/// What a target knows about how moves join its allowed states.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Support {
    /// Nothing is known, so the run searches harder for other modes, and looks for states that are cut off.
    Unknown,
    /// A variable that no move can change has that value in every allowed state, or else the usual search for other
    /// modes will show otherwise. The run then skips its checks for states that are cut off.
    Known,
    /// The updates join the allowed states, but the generators do not. The text says why.
    Split(String),
}
