//! From what the chains watch to a marginal for every state of every variable.

use skewjump_advice::Setting;
use skewjump_core::Model;
use skewjump_core::deadline::Deadline;
use skewjump_models::Network;
use skewjump_models::network::NetworkCursor;

use crate::text::grouped;
use crate::{Coordinates, Draws, Error, Estimate, Run, Variation};

/// The most marginals that the chains watch in full. Their records take about a kilobyte for each.
const MOST_WATCHED: usize = 1 << 18;
/// In a network with more than `MOST_WATCHED` marginals, the chains watch about this many.
const FEW_WATCHED: usize = 1 << 14;
/// The batches into which the kept states of all chains are cut, to estimate the errors of unwatched marginals.
const BATCHES: usize = 16;
const UNWATCHED: u32 = u32::MAX;

/// The marginals that the chains watch: every value of each free variable, but only the second if it has two.
#[derive(Clone, Debug)]
pub(super) struct Watched {
    /// For each variable, the index of its first watched value, or `UNWATCHED`.
    places: Vec<u32>,
    /// Whether only some variables are watched, so that the marginals must come from the kept states.
    pub is_partial: bool,
}

fn skipped(size: usize) -> usize {
    usize::from(size == 2)
}

fn name(model: &Network, variable: usize, value: u32) -> String {
    let mut name =
        format!("{}={}", model.variable_name(variable), model.value_name(variable, value));
    name.shrink_to_fit();
    name
}

fn values(model: &Network) -> impl Iterator<Item = (usize, u32)> {
    let sizes = model.space().sizes().iter().enumerate();
    sizes.flat_map(|(variable, &size)| (0..size).map(move |value| (variable, value)))
}

/// The name of every value of every variable, such as `smoke=yes`.
pub(super) fn names(model: &Network) -> impl Iterator<Item = String> {
    values(model).map(|(variable, value)| name(model, variable, value))
}

impl Watched {
    pub fn new(model: &Network, free: &[u32]) -> Self {
        let sizes = model.space().sizes();
        let count = |&variable: &u32| {
            sizes[variable as usize] as usize - skipped(sizes[variable as usize] as usize)
        };
        let all: usize = free.iter().map(count).sum();
        let (is_partial, mut places, mut next) =
            (all > MOST_WATCHED, vec![UNWATCHED; sizes.len()], 0);
        // An odd step does not stay on one colour of a chequerboard.
        for variable in free.iter().step_by(if is_partial { (all / FEW_WATCHED) | 1 } else { 1 }) {
            places[*variable as usize] = next as u32;
            next += count(variable);
        }
        Self { places, is_partial }
    }

    fn values<'a>(&'a self, model: &'a Network) -> impl Iterator<Item = (usize, u32)> {
        let is_watched = |&(variable, value): &(usize, u32)| {
            self.places[variable] != UNWATCHED
                && value as usize >= skipped(model.space().sizes()[variable] as usize)
        };
        values(model).filter(is_watched)
    }

    pub fn names(&self, model: &Network) -> Vec<String> {
        self.values(model).map(|(variable, value)| name(model, variable, value)).collect()
    }

    /// The index of a watched variable's value among the marginals, unless it is skipped.
    #[inline]
    pub fn place(&self, variable: usize, size: u32, value: usize) -> Option<usize> {
        Some(self.places[variable] as usize + value.checked_sub(skipped(size as usize))?)
    }

    pub fn read(&self, cursor: &mut NetworkCursor<'_>, out: &mut [f64]) {
        let mut write = |variable: usize, chances: &[f64]| {
            let slots = out[self.places[variable] as usize..].iter_mut();
            slots
                .zip(&chances[skipped(chances.len())..])
                .for_each(|(slot, chance)| *slot = *chance);
        };
        if !self.is_partial {
            return cursor.conditionals(write);
        }
        for (_, variable) in self.places.iter().zip(0..).filter(|&(&place, _)| place != UNWATCHED) {
            cursor.conditional(variable, &mut write);
        }
    }

    /// Gives the run a marginal for every value of every variable, if it has only the watched ones.
    pub fn complete(&self, model: &Network, run: &mut Run) -> Result<(), Error> {
        run.summary.describe_marginals([0.0, 1.0]);
        let count = values(model).count();
        if run.summary.marginals.len() == count {
            return Ok(());
        }
        let mut watched = std::mem::take(&mut run.summary.marginals).into_iter();
        let mut all = Vec::with_capacity(count);
        for (variable, &size) in model.space().sizes().iter().enumerate() {
            let fixed = model.fixed_value(variable);
            let known = |value| {
                Estimate::exact(name(model, variable, value), f64::from(fixed == Some(value)), 0.0)
            };
            if fixed.is_some() || self.is_partial {
                all.extend((0..size).map(known));
                continue;
            }
            for marginal in watched.by_ref().take(size as usize - skipped(size as usize)) {
                if size == 2 {
                    let mut other = marginal.clone();
                    (other.name, other.mean) = (name(model, variable, 0), 1.0 - marginal.mean);
                    all.push(other);
                }
                all.push(marginal);
            }
        }
        if self.is_partial {
            let states = take_census(model, &run.draws, &mut all)?;
            run.summary.warnings.push(format!(
                "in so large a network the marginals come from the {} states that were kept; a larger {} sharpens them",
                grouped(states as u64), Setting::named("--draws")
            ));
        }
        run.summary.marginals = all;
        Ok(())
    }
}

/// Estimates the free variables' marginals from batches of the kept states, and returns the number
/// that it read. Past the deadline it reads no more than a batch of each chain.
fn take_census(model: &Network, draws: &Draws, all: &mut [Estimate]) -> Result<usize, Error> {
    let next = |first: &mut u32, size| Some(std::mem::replace(first, *first + size));
    let firsts: Vec<u32> = model.space().sizes().iter().scan(0, next).collect();
    let length = draws.kept_states().iter().map(Vec::len).sum::<usize>().div_ceil(BATCHES).max(1);
    let mut in_turn: Vec<_> =
        draws.kept_states().iter().flat_map(|chain| chain.chunks(length).enumerate()).collect();
    in_turn.sort_by_key(|&(place, _)| place);
    let (mut states, mut batches, mut sums) = (0, 0.0, vec![0.0_f32; all.len()]);
    let deadline = Deadline::current().with_grace(0.0);
    for (place, batch) in in_turn {
        if place > 0 && deadline.passed().is_some() {
            break;
        }
        states += batch.len();
        for state in batch {
            let mut cursor = model.cursor(Coordinates::from_coordinates(&state.unpack())?)?;
            cursor.conditionals(|variable, chances| {
                let sums = sums[firsts[variable] as usize..].iter_mut();
                sums.zip(chances).for_each(|(sum, &chance)| *sum += chance as f32);
            });
        }
        batches += 1.0;
        // Welford's update. Until the last batch, `mcse` holds the sum of squared deviations.
        for ((marginal, sum), (variable, _)) in all.iter_mut().zip(&mut sums).zip(values(model)) {
            let gap = f64::from(std::mem::take(sum)) / batch.len() as f64 - marginal.mean;
            if model.fixed_value(variable).is_none() {
                marginal.mean += gap / batches;
                marginal.mcse += gap * gap * (1.0 - 1.0 / batches);
            }
        }
    }
    let freedom = (batches - 1.0_f64).max(1.0);
    let is_free = |variable: usize| model.fixed_value(variable).is_none();
    for (marginal, _) in all.iter_mut().zip(values(model)).filter(|&(_, (at, _))| is_free(at)) {
        // The factor is about Student's 97.5% point over the normal's. The error is at least one state's weight.
        let error = (1.0 + 1.21 / freedom) * (marginal.mcse / freedom / batches).sqrt();
        (marginal.mcse, marginal.ess, marginal.variation) =
            (error.hypot(1.0 / states as f64), Some(0.0), Variation::Varies);
        marginal.describe_as_probability();
    }
    Ok(states)
}
