//! Resumes a run that an earlier release sampled with coarser arithmetic, unless that changed the distribution.

use super::identity::{names_of, names_with};
use super::{Contents, WEIGHED_STATES};
use crate::Error;
use crate::chain::worker::Worker;
use crate::fingerprint::hash;

/// The largest share of the probability that a coarse model may get wrong, and still count as the same distribution.
const HARMLESS: f64 = 1e-3;

/// Gives the stored run the target's probe, if it has the same data and sampled the same distribution.
pub(super) fn upgrade(contents: &mut Contents, worker: &dyn Worker) -> Result<(), Error> {
    let drew_exactly = adopt_exact_marginals(contents, worker);
    let Contents { identity, state, .. } = contents;
    if !identity.has_names_and_input_of(worker.profile()) {
        return Ok(());
    }
    // Exact draws use no ratios, so it did no harm if those were wrong.
    let mut states = Vec::new();
    if !drew_exactly {
        let kept = state.reportable().unwrap_or(&state.current).kept_states();
        states.extend(kept.iter().step_by(kept.len().div_ceil(WEIGHED_STATES).max(1)));
        let latest = state.walkers.iter().filter_map(|walker| walker.replicas.last());
        states.extend(latest.map(|replica| &replica.state));
    }
    let probe = worker.probe(&identity.probed)?;
    let (coarse, wrong_share) = worker.coarse(&identity.probed, &states)?.unwrap_or((probe, 0.0));
    let has_same_data = coarse.matches(&identity.probe)
        || (worker.profile().migration.is_fingerprint_whole && coarse.is_near(&identity.probe));
    if has_same_data && wrong_share <= HARMLESS {
        let identity = identity.to_mut();
        (identity.probe, identity.is_probe_fine) = (probe, true);
    }
    Ok(())
}

/// Stops a stored run from tracking the marginals that the target knows exactly. Returns whether the run made exact
/// draws all along.
fn adopt_exact_marginals(contents: &mut Contents, worker: &dyn Worker) -> bool {
    let (profile, menu) = (worker.profile(), worker.menu());
    let retired = &profile.migration.retired_marginals;
    if retired.is_empty() {
        return false;
    } else if contents.identity.names != hash(names_with(profile, retired)) {
        return contents.state.plan().sampler.is_none();
    }
    contents.identity.to_mut().names = hash(names_of(profile));
    contents.monitors.splice(..0, vec![None; retired.len()]);
    // At a fixed size, the exact update takes the place of the swaps.
    let windows = contents.state.to_mut().windows_mut();
    let updates = windows.flat_map(|window| &mut window.tuning.plan.updates);
    for update in updates.filter(|update| menu.kind(&update.name).is_none()) {
        menu.updates[0].0.name().clone_into(&mut update.name);
    }
    false
}
