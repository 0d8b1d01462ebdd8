//! Checks a user's statistics against the values in a checkpoint, since their code may have been edited.

use crate::Error;
use crate::chain::worker::Worker;
use crate::hints::Support;
use crate::measure::drift;
use crate::state::RunState;

/// The most work of checking stored states: 0.2 s. If all of them would take more, only some are checked.
const MOST_WORK: f64 = 2e8;

/// The name of a statistic that has another value at a stored state than it had when that was drawn.
pub(super) fn redefined<'a>(
    state: &RunState,
    worker: &'a dyn Worker,
) -> Result<Option<&'a str>, Error> {
    let profile = worker.profile();
    // The statistics of a built-in target are fixed by its fingerprint.
    if profile.hints.support != Support::Unknown {
        return Ok(None);
    }
    let windows = state.previous.iter().chain([&state.current]);
    let records = windows.flat_map(|window| &window.records);
    let draws: Vec<_> = records.flat_map(|record| record.draws_with_states()).collect();
    let tolerance = |index: usize| {
        let values = draws.iter().map(|(values, _)| values[index]);
        let low = values.clone().fold(f64::INFINITY, f64::min);
        let high = values.fold(f64::NEG_INFINITY, f64::max);
        drift::AT_MOST * (high - low) + drift::OF_CACHE * high.max(-low)
    };
    let tolerances: Vec<f64> = (0..profile.statistics.len()).map(tolerance).collect();
    let stride = (draws.len() as f64 * profile.costs.density() / MOST_WORK) as usize + 1;
    for (stored, state) in draws.iter().step_by(stride) {
        let recomputed = worker.statistics(state)?;
        let agrees =
            |index: &usize| (recomputed[*index] - stored[*index]).abs() <= tolerances[*index];
        if let Some(index) = (0..recomputed.len()).find(|index| !agrees(index)) {
            return Ok(Some(&profile.statistics[index]));
        }
    }
    Ok(None)
}
