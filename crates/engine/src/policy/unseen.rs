//! Error bars for what the chains could have reached, but may never have.

use std::collections::BTreeMap;

use skewjump_core::Stream;

use super::lone::spaced;
use super::mode_search::ModeSearch;
use crate::Error;
use crate::chain::worker::{forgiving, quantities};
use crate::measure::floors::{self, Floor, Step};
use crate::schedule::JUDGED_ROUND_INTERVALS;

/// For each quantity, the most that a light region, a rare value or an untaken jump could add to it.
pub(super) fn floors(search: &ModeSearch<'_>, rng: &mut Stream) -> Vec<Floor> {
    let mut largest = BTreeMap::new();
    let beyond = forgiving(search.chains.worker, || {
        Ok::<_, Error>([of_rare_values(search)?, of_jumps(search, rng)?].concat())
    });
    for Floor(index, error) in
        of_regions(search).chain(beyond.and_then(Result::ok).into_iter().flatten())
    {
        let floor: &mut f64 = largest.entry(index).or_default();
        *floor = floor.max(error);
    }
    largest.into_iter().map(|(index, error)| Floor(index, error)).collect()
}

fn of_regions(search: &ModeSearch<'_>) -> impl Iterator<Item = Floor> {
    let known = &search.baseline.quantities;
    search.findings.light.iter().flat_map(move |(gaps, mass)| {
        gaps.iter().map(move |&(index, mean)| Floor(index, mass * (mean - known[index].mean).abs()))
    })
}

/// A marginal's own error allows for its rare values. A statistic that goes with them must do so too.
fn of_rare_values(search: &ModeSearch<'_>) -> Result<Vec<Floor>, Error> {
    let (worker, baseline, mut found) = (search.chains.worker, search.baseline, Vec::new());
    for (_, state) in search.findings.joined.iter().filter(|(start, _)| start.is_hold()) {
        let ratio = (worker.log_density(state)? - baseline.log_density.mean).exp();
        for (index, value) in worker.statistics(state)?.into_iter().enumerate() {
            let step = Step::between(baseline.quantities[index].mean, value, ratio);
            found.extend(
                step.map(|step| Floor(index, floors::of_one_state(step, baseline.least_ess))),
            );
        }
    }
    Ok(found)
}

/// A mode that a jump leads to may be too light for the chains to have entered it.
fn of_jumps(search: &ModeSearch<'_>, rng: &mut Stream) -> Result<Vec<Floor>, Error> {
    let (worker, state, mut found) = (search.chains.worker, search.state, Vec::new());
    let looks = search.baseline.least_ess.min(state.attempts_at_each_jump().unwrap_or(0.0));
    for jump in &state.plan().jumps {
        let mut offers = Vec::new();
        for here in spaced(&search.visited.states, JUDGED_ROUND_INTERVALS as usize) {
            let offer = worker.propose(jump, (here, worker.log_density(here)?), rng);
            offers.extend(offer.map(|(there, log_ratio)| (log_ratio, here, there)));
        }
        let Some((log_ratio, here, there)) = offers.into_iter().max_by(|a, b| a.0.total_cmp(&b.0))
        else {
            continue;
        };
        for (index, (from, to)) in
            quantities(worker, here)?.into_iter().zip(quantities(worker, &there)?).enumerate()
        {
            let step = Step::between(from, to, log_ratio.exp());
            found.extend(step.map(|step| Floor(index, floors::of_constant(step, looks))));
        }
    }
    Ok(found)
}
