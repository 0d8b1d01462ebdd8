//! Takes over a run whose release had coarser arithmetic, unless that changed what it sampled.

use super::identity::{names_of, names_with};
use super::{Contents, WEIGHED_STATES};
use crate::Error;
use crate::chain::worker::Worker;
use crate::fingerprint::hash;

/// A run that got no more than this share of the probability wrong sampled the same distribution.
const HARMLESS: f64 = 1e-3;

/// Gives the run today's probe if its data and its distribution are the target's.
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

/// A run that had to estimate the marginals that the target now knows stops watching them. Returns
/// whether it made exact draws all along.
fn adopt_exact_marginals(contents: &mut Contents, worker: &dyn Worker) -> bool {
    let (profile, menu) = (worker.profile(), worker.menu());
    if profile.migration.retired_marginals.is_empty() {
        return false;
    } else if contents.identity.names
        != hash(names_with(profile, &profile.migration.retired_marginals))
    {
        return contents.state.plan().sampler.is_none();
    }
    contents.identity.to_mut().names = hash(names_of(profile));
    contents.monitors.splice(..0, vec![None; profile.migration.retired_marginals.len()]);
    // At a fixed size, the exact update takes the place of the swaps.
    let windows = contents.state.to_mut().windows_mut();
    let updates = windows.flat_map(|window| &mut window.tuning.plan.updates);
    for update in updates.filter(|update| menu.kind(&update.name).is_none()) {
        menu.updates[0].0.name().clone_into(&mut update.name);
    }
    false
}
