//! How long before its time limit a run stops sampling, so that what follows ends on time.

use super::scouts;
use super::stopping::Rule;
use crate::Profile;
use crate::engine::state::RunState;
use crate::options::GRACE;

/// About the seconds that it takes to estimate and write one marginal.
const SECONDS_PER_MARGINAL: f64 = 2e-6;
/// Fresh starts are given at most this share of the limit.
const LARGEST_SCOUTING_SHARE: f64 = 0.25;

/// The seconds to keep for fresh starts, a last save that takes `saving` seconds, and the summary.
pub(in crate::engine) fn seconds(
    rule: &Rule,
    profile: &Profile,
    state: &RunState,
    threads: usize,
    saving: f64,
) -> f64 {
    // A round doubles the effective sample size, and only a run that reaches its aim makes fresh starts.
    let may_converge = !state.current.warmup && 2.0 * state.ess >= rule.standard.ess;
    let scouting = rule.seconds.filter(|_| may_converge).map_or(0.0, |limit| {
        // They run on one thread.
        let worked = threads as f64 * (state.warmup_seconds + state.sampling_seconds);
        (scouts::share_of_work(profile, state) * worked).min(LARGEST_SCOUTING_SHARE * limit)
    });
    let summarising = SECONDS_PER_MARGINAL * profile.watched() as f64;
    (scouting + saving + summarising - 0.5 * GRACE).max(0.0)
}
