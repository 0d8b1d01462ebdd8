//! Exact answers, from one block that holds every free variable.

use skewjump_core::Choices;
use skewjump_core::deadline::Deadline;

use super::block::Block;
use super::columns::Reduction;
use super::sums::{Sources, Workspace};
use super::{Factors, Heat, choose, order};

/// The most cells of messages, at 8 bytes each. The probabilities take at most as much memory again.
const MOST_STORED: f64 = (1 << 26) as f64;
/// Roughly how many cells are summed in a second. A run whose time limit cannot pay for the sums samples instead.
const CELLS_PER_SECOND: f64 = 5e7;
/// The largest size of the log density's terms. Where larger ones cancel, too few digits are left to be called exact.
const LARGEST_TERM: f64 = 1e9;

/// The exact answers of [`Ising::solve`](crate::Ising::solve) or [`Network::solve`](crate::Network::solve), which
/// can also [draw](Self::draw) independent states.
#[derive(Debug)]
pub struct Solution<'a> {
    /// The log of the sum of the density.
    pub log_z: f64,
    /// The probability of each value of the first variable, then of each value of the second, and so on.
    pub probabilities: Vec<f64>,
    /// The mean of the log density.
    pub mean_log_density: f64,
    /// A likeliest state.
    pub best: Vec<u32>,
    factors: &'a Factors,
    block: Block,
    space: Workspace,
}

impl<'a> Solution<'a> {
    /// The answers, if they take at most `most_cells`. `given` has the values of the variables that are not free.
    /// The error is a variable that has no allowed value.
    pub(crate) fn find(
        factors: &'a Factors,
        given: &[u32],
        most_cells: f64,
    ) -> Result<Option<Self>, usize> {
        let most_cells = most_cells.min(CELLS_PER_SECOND * Deadline::current().limit());
        if factors.largest_term() > LARGEST_TERM {
            return Ok(None);
        }
        let Some(order) = order::find(factors, most_cells, MOST_STORED) else { return Ok(None) };
        let (block, mut space, mut best) =
            (Block::new(factors, &order), Workspace::default(), given.to_vec());
        if skewjump_core::Error::require_memory("the sums", 16.0 * block.stored as f64).is_err() {
            return Ok(None);
        }
        let sum = |reduction, space: &mut Workspace| {
            space.peaks = Some(Vec::new());
            block.sum((factors, Heat::NONE), reduction, |variable| given[variable], space);
            space.peaks.take().unwrap_or_default()
        };
        let peaks = sum(Reduction::Largest, &mut space);
        if let Some(slot) = peaks.iter().position(|peak| peak.is_infinite()) {
            return Err(order[slot] as usize);
        }
        let sources = Sources { logs: &factors.logs, messages: &space.messages, heat: Heat::NONE };
        let largest = |logs: &mut [f64]| {
            (0..logs.len()).max_by(|&a, &b| logs[a].total_cmp(&logs[b])).unwrap_or(0) as u32
        };
        block.trace_back(sources, &mut space.values, &mut Vec::new(), largest);
        block.outcome(&space.values).for_each(|(variable, value)| best[variable] = value);

        let mut terms = sum(Reduction::Sum, &mut space);
        let constants = (0..factors.count()).filter(|&i| factors.free_scope(i).next().is_none());
        terms.extend(constants.map(|factor| factors.logs[factors.cell(factor, given)]));
        let (mut firsts, mut probabilities) = (Vec::new(), Vec::new());
        for (variable, &size) in factors.sizes.iter().enumerate() {
            firsts.push(probabilities.len());
            let is_given = |value| !factors.is_free[variable] && value == given[variable];
            probabilities.extend((0..size).map(|value| f64::from(is_given(value))));
        }
        let first_of = |slot: usize| firsts[order[slot] as usize];
        let entropies = block.spread(factors, (&mut space, &terms), first_of, &mut probabilities);
        for (first, &size) in firsts.into_iter().zip(&factors.sizes) {
            let marginal = &mut probabilities[first..][..size as usize];
            let sum = total(marginal);
            marginal.iter_mut().for_each(|probability| *probability /= sum);
        }
        let log_z = total(&terms);
        let mean_log_density = log_z - total(&entropies);
        let solution = Self { log_z, probabilities, mean_log_density, best, factors, block, space };
        Ok((log_z.abs() <= LARGEST_TERM).then_some(solution))
    }

    /// The nominal nanoseconds of a draw.
    pub fn draw_cost(&self) -> f64 {
        self.block.draw_cost()
    }

    /// Draws an independent state, as each variable's value.
    pub fn draw(&self, choices: &mut impl Choices) -> Vec<u32> {
        let (mut state, mut values) = (self.best.clone(), self.space.values.clone());
        let sources =
            Sources { logs: &self.factors.logs, messages: &self.space.messages, heat: Heat::NONE };
        self.block.trace_back(sources, &mut values, &mut Vec::new(), |logs| choose(logs, choices));
        self.block.outcome(&values).for_each(|(variable, value)| state[variable] = value);
        state
    }
}

/// A sum by halves, whose rounding hardly grows with its length.
fn total(terms: &[f64]) -> f64 {
    let (first, second) = terms.split_at(terms.len() / 2);
    if terms.len() <= 16 { terms.iter().sum() } else { total(first) + total(second) }
}
