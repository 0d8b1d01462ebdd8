//! Where on the integers the chains have been. Their means cannot tell: a mode that they missed may
//! lie between two that they visit.

use skewjump_core::rand::{Rng, RngExt};

use crate::coordinates::Packed;
use crate::engine::plan::Learned;
use crate::engine::state::Stretch;

/// In more entries at once, even a typical state is far from all that were kept.
const MOST_JOINT: usize = 6;
const EXAMINED_STATES: usize = 4;
/// Fresh starts among the modes go this share of the modes' span beyond them.
const MARGIN: f64 = 0.5;

pub(super) struct Territory {
    states: Vec<Vec<i64>>,
    /// How far one stride takes each entry.
    extents: Vec<f64>,
    /// The entries that hops change.
    hopping: Vec<usize>,
}

impl Territory {
    pub fn new(chains: &Stretch) -> Self {
        let states: Vec<_> = chains.kept_states().into_iter().map(Packed::unpack).collect();
        let learned = chains.tuning.learned.as_ref();
        let extents = learned.map_or_else(|| vec![1.0; states[0].len()], Learned::extents);
        Self { states, extents, hopping: learned.map(Learned::hopping).unwrap_or_default() }
    }

    /// The entries by which a short chain's last states all lie over a stride from every kept one.
    pub fn foreign_entries(&self, visited: &[Packed]) -> Vec<usize> {
        let mut latest =
            visited.iter().rev().take(EXAMINED_STATES).map(|own| self.strays(&own.unpack()));
        let last = latest.next().unwrap_or_default();
        if !last.is_empty() && latest.all(|places| !places.is_empty()) { last } else { Vec::new() }
    }

    fn strays(&self, state: &[i64]) -> Vec<usize> {
        let is_foreign = |places: &[usize]| {
            let is_far =
                |kept: &[i64], &at: &usize| kept[at].abs_diff(state[at]) as f64 > self.extents[at];
            self.states.iter().all(|kept| places.iter().any(|place| is_far(kept, place)))
        };
        let mut places: Vec<usize> = (0..state.len()).filter(|&own| is_foreign(&[own])).collect();
        places.extend(self.hopping.chunks(MOST_JOINT).filter(|own| is_foreign(own)).flatten());
        places
    }

    /// Where modes are joined already, a state anywhere among them.
    pub fn start_among_modes(&self, rng: &mut impl Rng) -> Option<Packed> {
        let mut state = self.states[rng.random_range(0..self.states.len())].clone();
        for &place in &self.hopping {
            let values = self.states.iter().map(|kept| kept[place]);
            let (low, high) = (values.clone().min()?, values.max()?);
            let margin = (MARGIN * (high - low) as f64) as i64;
            state[place] = rng.random_range(low - margin..=high + margin);
        }
        (!self.hopping.is_empty()).then(|| Packed::new(&state))
    }
}
