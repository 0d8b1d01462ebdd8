//! The states that a run kept, called visits. Every result that is not a plain mean is read from them.

use skewjump_core::rand::RngExt;
use skewjump_core::stream;
use skewjump_diagnostics::mcse;

use crate::targets::selection::model::layout::{Layout, members};
use crate::{Error, PackedState, Run};

/// The most batches into which a chain's visits are cut for a Monte Carlo error.
const MOST_BATCHES: usize = 32;
/// Thinning leaves about this many visits at least, however costly each is.
const FEWEST: usize = 128;
/// The number of the random stream for the results, which is far from those of the chains.
const STREAM: u64 = u64::MAX - 2;

#[derive(Clone)]
pub(crate) struct Visit<'a> {
    /// The units that are in. Where a duplicate is in, it is chosen at random among its copies.
    pub members: Vec<usize>,
    pub state: &'a PackedState,
    /// A uniform number between 0 and 1, from which g is drawn under a prior on g.
    pub quantile: f64,
    pub batch: u32,
    /// The visit's index in its chain.
    place: usize,
}

/// The visits of all chains, sorted by their members so that each model is fitted once.
pub(crate) struct Visits<'a> {
    pub all: Vec<Visit<'a>>,
    chains: usize,
    per_chain: usize,
    batches_per_chain: usize,
    /// The mean number of columns that are in.
    pub size: f64,
}

impl<'a> Visits<'a> {
    pub fn new(layout: &Layout, run: &'a Run) -> Result<Self, Error> {
        let (chains, mut rng) = (run.draws.kept_states(), stream(run.summary.seed, STREAM));
        let length = chains.iter().map(Vec::len).min().unwrap_or(0);
        let (mut all, batches, mut columns) = (Vec::new(), length.min(MOST_BATCHES), 0);
        for (chain, states) in chains.iter().enumerate() {
            for (place, state) in states[..length].iter().enumerate() {
                let mut bits = layout.decode(&state.unpack())?;
                layout.copies.iter().for_each(|copies| copies.shuffle(&mut bits, &mut rng));
                let (members, batch) = (members(&bits), chain * batches + place * batches / length);
                columns +=
                    members.iter().map(|&unit| layout.units[unit].columns.len()).sum::<usize>();
                let (quantile, batch) = (rng.random(), batch as u32);
                all.push(Visit { members, state, quantile, batch, place });
            }
        }
        if all.is_empty() {
            return Err(Error::invalid("the run kept no states"));
        }
        all.sort_by(|a, b| a.members.cmp(&b.members));
        let size = columns as f64 / all.len() as f64;
        Ok(Self { all, chains: chains.len(), per_chain: length, batches_per_chain: batches, size })
    }

    /// Keeps about `most` visits, evenly spaced in each chain, and at least one in each batch.
    pub fn thinned(&self, most: f64) -> Self {
        let stride = self.all.len().div_ceil((most as usize).max(FEWEST));
        let stride = stride.min(self.per_chain / self.batches_per_chain);
        let all =
            self.all.iter().filter(|visit| visit.place.is_multiple_of(stride)).cloned().collect();
        Self { all, ..*self }
    }

    /// The visits of each model.
    pub fn by_model(&self) -> impl Iterator<Item = &[Visit<'a>]> {
        self.all.chunk_by(|a, b| a.members == b.members)
    }

    /// The batch-means standard error of a mean over all visits, from pairs of batch and value. Visits left out are 0.
    pub fn error_of(&self, values: impl Iterator<Item = (u32, f64)>) -> Option<f64> {
        let mut means = vec![0.0; self.chains * self.batches_per_chain];
        let share = means.len() as f64 / self.all.len() as f64;
        values.for_each(|(batch, value)| means[batch as usize] += share * value);
        mcse(&means.chunks(self.batches_per_chain).collect::<Vec<_>>()).ok()
    }
}
