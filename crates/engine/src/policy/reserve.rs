//! How long before its time limit a run stops sampling, so that what follows ends on time.

use super::challenges;
use super::stopping::StoppingRule;
use crate::Profile;
use crate::options::GRACE_SECONDS;
use crate::state::RunState;

/// About the seconds that it takes to make and write one estimate.
const SECONDS_PER_ESTIMATE: f64 = 1.5e-6;
/// A summary that is this quick needs no time set aside.
const QUICK: f64 = 0.5 * GRACE_SECONDS;
/// Challenges are given at most this share of the limit.
const LARGEST_CHALLENGING_SHARE: f64 = 0.25;

/// The seconds by which the summary would be too slow.
pub(crate) fn for_summary(profile: &Profile) -> f64 {
    let estimates = profile.watched() + profile.hints.added_estimates;
    (SECONDS_PER_ESTIMATE * estimates as f64 - QUICK).max(0.0)
}

/// The seconds past the deadline in which a run may still get something to report. They are negative
/// for a model whose summary takes longer than the usual grace.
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
        // They run on one thread.
        let worked = threads as f64 * (state.warmup_seconds + state.sampling_seconds);
        (challenges::share_of_work(profile, state.has_met_modes()) * worked)
            .min(LARGEST_CHALLENGING_SHARE * limit)
    });
    (challenging + saving - QUICK).max(0.0) + for_summary(profile)
}
