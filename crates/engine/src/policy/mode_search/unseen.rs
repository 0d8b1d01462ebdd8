//! Floors under the error bars, for states that the chains could have reached but may never have. Each is the change
//! that such states would make to a quantity, times their mass or the rule of three's bound on it.

use std::collections::BTreeMap;

use skewjump_core::Stream;

use super::follow::ModeSearch;
use super::side_chains::spaced;
use crate::Error;
use crate::chain::worker::{forgiving, quantities};
use crate::measure::floors::{self, Floor, Step};
use crate::schedule::JUDGED_ROUND_INTERVALS;

/// For each quantity, the most that a light region, a rare value or an untaken jump could add to it.
pub(crate) fn floors(search: &ModeSearch<'_>, rng: &mut Stream) -> Vec<Floor> {
    let probe = || Ok::<_, Error>([of_rare_values(search)?, of_jumps(search, rng)?].concat());
    let probed = forgiving(search.chains.worker, probe).and_then(Result::ok).unwrap_or_default();
    let mut largest = BTreeMap::new();
    for Floor(index, error) in of_regions(search).chain(probed) {
        let floor: &mut f64 = largest.entry(index).or_default();
        *floor = floor.max(error);
    }
    largest.into_iter().map(|(index, error)| Floor(index, error)).collect()
}

fn of_regions(search: &ModeSearch<'_>) -> impl Iterator<Item = Floor> {
    search.findings.light.iter().flat_map(move |(contrast, mass)| {
        let shift = |index: usize, mean: f64| (mean - search.baseline.quantities[index].mean).abs();
        contrast.iter().map(move |&(index, mean)| Floor(index, mass * shift(index, mean)))
    })
}

/// Floors for the statistics that changed when a challenge held a variable at a rare value.
fn of_rare_values(search: &ModeSearch<'_>) -> Result<Vec<Floor>, Error> {
    let (worker, baseline, mut errors) = (search.chains.worker, search.baseline, Vec::new());
    for (_, state) in search.findings.joined.iter().filter(|(start, _)| start.is_hold()) {
        let ratio = (worker.log_density(state)? - baseline.log_density.mean).exp();
        for (index, value) in worker.statistics(state)?.into_iter().enumerate() {
            if let Some(step) = Step::between(baseline.quantities[index].mean, value, ratio) {
                errors.push(Floor(index, floors::of_one_state(step, baseline.least_ess)));
            }
        }
    }
    Ok(errors)
}

/// Floors for what each of the plan's jumps would change, since its far mode may be too light to have been entered.
fn of_jumps(search: &ModeSearch<'_>, rng: &mut Stream) -> Result<Vec<Floor>, Error> {
    let (worker, state, mut errors) = (search.chains.worker, search.state, Vec::new());
    let samples = search.baseline.least_ess.min(state.attempts_at_each_jump().unwrap_or(0.0));
    for jump in &state.plan().jumps {
        let mut offers = Vec::new();
        for here in spaced(&search.visited.states, JUDGED_ROUND_INTERVALS as usize) {
            let offer = worker.propose(jump, (here, worker.log_density(here)?), rng);
            offers.extend(offer.map(|(there, log_ratio)| (log_ratio, here, there)));
        }
        let likeliest = offers.into_iter().max_by(|(a, ..), (b, ..)| a.total_cmp(b));
        let Some((log_ratio, here, there)) = likeliest else { continue };
        let changes = quantities(worker, here)?.into_iter().zip(quantities(worker, &there)?);
        for (index, (from, to)) in changes.enumerate() {
            let step = Step::between(from, to, log_ratio.exp());
            errors.extend(step.map(|step| Floor(index, floors::of_constant(step, samples))));
        }
    }
    Ok(errors)
}
