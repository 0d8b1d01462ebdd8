use crate::PackedState;

/// The draws that a run kept, evenly spaced in process time and equally weighted.
///
/// The number of draws is bounded: as a run grows, the spacing widens. The estimates in the
/// [`Summary`](crate::Summary) use the whole path and are more precise than these draws' averages.
#[derive(Clone, Debug, PartialEq)]
pub struct Draws {
    pub(crate) names: Vec<String>,
    /// By statistic, chain and draw.
    pub(crate) statistics: Vec<Vec<Vec<f64>>>,
    pub(crate) states: Vec<Vec<PackedState>>,
    pub(crate) state_stride: usize,
    /// All the states that were kept, if they outnumber the draws.
    pub(crate) dense_states: Option<Vec<Vec<PackedState>>>,
    /// If every state was visited, the likeliest few in falling order of density.
    pub(crate) likeliest: Vec<PackedState>,
}

impl Draws {
    /// The number of chains.
    pub fn chains(&self) -> usize {
        self.states.len()
    }

    /// The values of a headline statistic, one list for each chain.
    pub fn statistic(&self, name: &str) -> Option<&[Vec<f64>]> {
        Some(&self.statistics[self.names.iter().position(|known| known == name)?])
    }

    /// The states of one chain. There are none if there is no such chain.
    pub fn states(&self, chain: usize) -> impl ExactSizeIterator<Item = Vec<i64>> {
        self.packed(chain).iter().map(PackedState::unpack)
    }

    /// The [real numbers](crate::Coordinates::reals) of each state that [`Draws::states`] gives for this chain.
    pub fn reals(&self, chain: usize) -> impl ExactSizeIterator<Item = Vec<f64>> {
        self.packed(chain).iter().map(PackedState::reals)
    }

    fn packed(&self, chain: usize) -> &[PackedState] {
        self.states.get(chain).map_or(&[], Vec::as_slice)
    }

    /// The likeliest few states, in falling order of density. There are none unless the run visited every state.
    pub fn likeliest_states(&self) -> &[PackedState] {
        &self.likeliest
    }

    /// Every state that was kept, by chain. They outnumber the draws if the target [asked for
    /// that](crate::hints::Hints::states_per_ess).
    pub fn kept_states(&self) -> &[Vec<PackedState>] {
        self.dense_states.as_ref().unwrap_or(&self.states)
    }

    /// The k for which every k-th draw has its state kept, starting with the k-th. It is 1 unless states are large.
    pub fn state_stride(&self) -> usize {
        self.state_stride
    }

    /// Keeps at most this many evenly spaced draws of each chain.
    pub(crate) fn thin_to(&mut self, most: usize) {
        let length = self.length(0);
        if length <= most {
            return;
        }
        // Predictions read the states, and must not depend on whether they are made later.
        self.dense_states.get_or_insert_with(|| self.states.clone());
        let step = 1 << (length / most).ilog2();
        let state_step = (step / self.state_stride).max(1);
        self.state_stride = (self.state_stride / step).max(1);
        self.statistics.iter_mut().flatten().for_each(|chain| thin(chain, step, most));
        self.states.iter_mut().for_each(|chain| thin(chain, state_step, most / self.state_stride));
    }

    /// The number of draws of a chain's statistics.
    pub(crate) fn length(&self, chain: usize) -> usize {
        let with_states = self.states[chain].len() * self.state_stride;
        self.statistics.first().map_or(with_states, |chains| chains[chain].len())
    }

    /// The states of all chains, one chain after another.
    pub fn all_states(&self) -> impl Iterator<Item = Vec<i64>> {
        self.states.iter().flatten().map(PackedState::unpack)
    }

    /// The last state of the first chain.
    pub fn last_state(&self) -> Option<Vec<i64>> {
        Some(self.states.first()?.last()?.unpack())
    }
}

/// Keeps the last of every `step` items, and no more than `most` of those.
fn thin<T>(items: &mut Vec<T>, step: usize, most: usize) {
    *items = items.drain(..).skip(step - 1).step_by(step).take(most).collect();
}
