//! How long before its time limit a run stops sampling, so that what follows ends on time.

use super::mode_search::challenges;
use super::stopping::StoppingRule;
use crate::Profile;
use crate::options::GRACE_SECONDS;
use crate::state::RunState;

/// The seconds of closing work that need no reserve, since they fit well within the grace after the limit.
const FREE_SECONDS: f64 = 0.5 * GRACE_SECONDS;

/// The seconds to reserve for the summary, at about 1.5 µs to make and write each estimate.
pub(crate) fn for_summary(profile: &Profile) -> f64 {
    let estimates = profile.watched() + profile.hints.added_estimates;
    (1.5e-6 * estimates as f64 - FREE_SECONDS).max(0.0)
}

/// The seconds past the deadline in which a run may still get something to report. A slow summary makes them negative.
pub(crate) fn grace(profile: &Profile) -> f64 {
    GRACE_SECONDS - for_summary(profile)
}

/// The seconds to keep for challenges, a last save that takes `saving` seconds, and the summary.
pub(crate) fn seconds(
    rule: &StoppingRule,
    profile: &Profile,
    state: &RunState,
    threads: usize,
    saving: f64,
) -> f64 {
    // A round doubles the effective sample size, and only a run that reaches its aim makes challenges.
    let may_converge = !state.current.warmup && 2.0 * state.ess >= rule.standard.ess;
    let challenging = rule.seconds.filter(|_| may_converge).map_or(0.0, |limit| {
        // Challenges run on one thread, and get at most a quarter of the limit.
        let worked = threads as f64 * (state.warmup_seconds + state.sampling_seconds);
        (challenges::share_of_work(profile, state.has_met_modes()) * worked).min(0.25 * limit)
    });
    (challenging + saving - FREE_SECONDS).max(0.0) + for_summary(profile)
}
