//! Telling a magnet, however its spins are labelled, from a glass.

use super::Ising;

/// The largest unsatisfied share of Σ|J| in a magnet. With more, clusters span the graph long before it orders.
const MOST_FRUSTRATION: f64 = 0.04;
/// The number of couplings to visit before a high unsatisfied share may end the pass early.
const TELLING_COUPLINGS: usize = 4096;

impl Ising {
    /// Whether some state satisfies nearly all couplings, as far as one greedy pass can tell.
    pub(super) fn find_unfrustrated(&self) -> bool {
        let mut spins = vec![0_i8; self.variables()];
        let (mut is_queued, mut queue) = (vec![false; spins.len()], Vec::new());
        let (mut unsatisfied, mut total, mut count) = (0.0, 0.0, 0);
        for root in 0..spins.len() {
            queue.clear();
            queue.extend((!std::mem::replace(&mut is_queued[root], true)).then_some(root));
            for turn in 0.. {
                let Some(&variable) = queue.get(turn) else { break };
                let (mut field, mut weight) = (0.0, 0.0);
                self.for_each_coupling(variable, |other, coupling| {
                    let term = coupling * f64::from(spins[other]);
                    (field, weight, count) = (field + term, weight + term.abs(), count + 1);
                    if !std::mem::replace(&mut is_queued[other], true) {
                        queue.push(other);
                    }
                });
                spins[variable] = if field > 0.0 { -1 } else { 1 };
                (unsatisfied, total) = (unsatisfied + 0.5 * (weight - field.abs()), total + weight);
                if count > TELLING_COUPLINGS && unsatisfied > 3.0 * MOST_FRUSTRATION * total {
                    return false;
                }
            }
        }
        unsatisfied < MOST_FRUSTRATION * total
    }
}
