//! Fits stored records to the target's monitors, which may differ from those of the release that wrote them.

use std::collections::HashMap;

use crate::Error;
use crate::chain::worker::Worker;
use crate::measure::record::Record;
use crate::state::{RunState, Window};

/// Keeps the sums of the monitors that `stored` names. A new one is measured on the stored states.
pub(super) fn adopt(
    state: &mut RunState,
    stored: &[Option<String>],
    worker: &dyn Worker,
) -> Result<(), Error> {
    let (profile, stored) = (worker.profile(), stored.iter().map(Option::as_ref));
    if stored.clone().eq(profile.monitors.iter().map(Some)) {
        return Ok(());
    }
    // The review's floors are indexed by position, which is about to change.
    state.review = None;
    let marginals = profile.marginals.len();
    let places: HashMap<_, _> = stored.zip(marginals..).collect();
    let monitors = profile.monitors.iter().map(|name| places.get(&Some(name)).copied());
    let sources: Vec<Option<usize>> = (0..marginals).map(Some).chain(monitors).collect();
    let typical = worker.watched(&state.walkers[0].replicas[state.current.rungs() - 1].state)?;
    state.unjudged.iter_mut().for_each(|round| round.marginals.clone_from(&typical));
    state.windows_mut().try_for_each(|window| refit(window, &sources, &typical, worker))
}

fn refit(
    window: &mut Window,
    sources: &[Option<usize>],
    typical: &[f64],
    worker: &dyn Worker,
) -> Result<(), Error> {
    let origins = &mut window.tuning.origins;
    let kept = |source: &Option<usize>| origins.get((*source)?).copied();
    *origins =
        sources.iter().zip(typical).map(|(source, &value)| kept(source).unwrap_or(value)).collect();
    window.records.iter_mut().try_for_each(|record| refill(record, sources, origins, worker))
}

fn refill(
    record: &mut Record,
    sources: &[Option<usize>],
    origins: &[f64],
    worker: &dyn Worker,
) -> Result<(), Error> {
    let Record { batches, squares, states, .. } = record;
    *squares = sources.iter().map(|source| source.map_or(0.0, |old| squares[old])).collect();
    let mut values = Vec::new();
    for (row, bin) in batches.rows().zip(0_usize..) {
        let first = values.len() + 1;
        values.push(row[0]);
        values.extend(sources.iter().map(|source| source.map_or(0.0, |old| row[old + 1])));
        // The states that were kept within the bin, or else the nearest.
        let [start, end] = [bin, bin + 1].map(|edge| (edge << batches.shift) >> states.shift);
        let start = start.min(states.items.len().saturating_sub(1));
        let within = &states.items[start..end.max(start + 1).min(states.items.len())];
        let weight = row[0] / within.len() as f64;
        for state in within.iter().filter(|_| sources.contains(&None)) {
            let watched = worker.watched(state)?;
            for index in (0..sources.len()).filter(|&index| sources[index].is_none()) {
                let offset = watched[index] - origins[index];
                values[first + index] += weight * offset;
                squares[index] += weight * offset * offset;
            }
        }
    }
    (batches.values, batches.row_length) = (values, sources.len() + 1);
    Ok(())
}
