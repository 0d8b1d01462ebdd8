//! The states that a run kept, from which all that is no plain mean is read.

use skewjump_core::rand::RngExt;
use skewjump_core::stream;
use skewjump_diagnostics::mcse;

use super::members;
use crate::targets::selection::layout::Layout;
use crate::{Error, PackedState, Run};

/// In each chain, for a Monte Carlo error.
const MOST_BATCHES: usize = 32;
/// However dear they are, this many are read in all.
const FEWEST: usize = 128;
/// Far from the chains' streams.
const STREAM: u64 = u64::MAX - 2;

#[derive(Clone)]
pub(in crate::targets::selection) struct Visit<'a> {
    /// The units that are in. Of duplicates it is any, at random.
    pub members: Vec<usize>,
    pub state: &'a PackedState,
    /// Uniform between 0 and 1, to draw g by.
    pub quantile: f64,
    pub batch: u32,
    /// In its chain, from 0.
    place: usize,
}

/// Sorted by their members, so that each model is fitted once.
pub(in crate::targets::selection) struct Visits<'a> {
    pub all: Vec<Visit<'a>>,
    chains: usize,
    /// In each chain, as the next is.
    length: usize,
    batches: usize,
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
                all.push(Visit {
                    members,
                    state,
                    quantile: rng.random(),
                    batch: batch as u32,
                    place,
                });
            }
        }
        if all.is_empty() {
            return Err(Error::invalid("the run kept no states"));
        }
        all.sort_by(|a, b| a.members.cmp(&b.members));
        Ok(Self {
            size: columns as f64 / all.len() as f64,
            all,
            chains: chains.len(),
            length,
            batches,
        })
    }

    /// About this many at most, evenly spaced in each chain.
    pub fn thinned(&self, most: f64) -> Self {
        let stride = self.all.len().div_ceil((most as usize).max(FEWEST));
        let stride = stride.min(self.length / self.batches);
        let all =
            self.all.iter().filter(|visit| visit.place.is_multiple_of(stride)).cloned().collect();
        Self { all, ..*self }
    }

    /// The visits of each model.
    pub fn by_model(&self) -> impl Iterator<Item = &[Visit<'a>]> {
        self.all.chunk_by(|a, b| a.members == b.members)
    }

    /// The standard error of the mean over all visits of these values, each after its batch. Those left out are 0.
    pub fn error_of(&self, values: impl Iterator<Item = (u32, f64)>) -> Option<f64> {
        let mut means = vec![0.0; self.chains * self.batches];
        let share = means.len() as f64 / self.all.len() as f64;
        values.for_each(|(batch, value)| means[batch as usize] += share * value);
        mcse(&means.chunks(self.batches).collect::<Vec<_>>()).ok()
    }
}
