//! Swendsen and Wang's update, for couplings of either sign and with fields.
//!
//! Each satisfied coupling becomes a bond with the chance 1 − exp(−2β|J|). Given the bonds, the
//! clusters are independent, and only the fields tell a cluster from its mirror image.

use std::hint::select_unpredictable;

use skewjump_core::{Balance, Choices};

use super::{Couplings, Ising, spin};

/// With more of the couplings' weight than this unsatisfied, bonds join everything long before
/// anything orders.
const MOST_FRUSTRATION: f64 = 0.04;
/// After this many couplings a glass has shown itself.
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

    /// The nominal nanoseconds of one update.
    pub(super) fn cluster_cost(&self) -> f64 {
        let (variables, couplings) = (self.variables() as f64, self.coupling_count as f64);
        let scanning = match self.couplings {
            Couplings::Dense(_) => variables * variables,
            Couplings::Sparse(_) => 0.0,
        };
        100.0 + 8.0 * variables + 4.0 * couplings + scanning
    }
}

/// Room for one update.
#[derive(Clone, Debug, Default)]
pub(super) struct Clusters {
    /// For each variable, an earlier one of its cluster, or else itself.
    parents: Vec<u32>,
    /// Pairs of trees that a bond joins.
    joins: Vec<[u32; 2]>,
    /// For each root, the energy of its cluster in the fields.
    energies: Vec<f64>,
    /// For each variable, whether it is to flip.
    pub flips: Vec<bool>,
}

impl Clusters {
    /// Chooses the flips of one update.
    pub fn choose(
        &mut self,
        model: &Ising,
        state: &[bool],
        power: f64,
        choices: &mut impl Choices,
    ) {
        let scale = 2.0 * model.beta * power;
        match &model.couplings {
            Couplings::Sparse(own) => self.bond(state, scale, choices, |one| own.couplings(one)),
            Couplings::Dense(own) => self.bond(state, scale, choices, |variable| {
                own.couplings(variable).take(variable).filter(|own| own.1 != 0.0)
            }),
        }
        let Self { parents, energies, flips, .. } = self;
        flips.resize(state.len(), false);
        if model.symmetric {
            // A draw for every variable costs less than asking which are roots.
            for (variable, &parent) in parents.iter().enumerate() {
                flips[variable] = choices.chance(0.5);
                flips[variable] = flips[parent as usize];
            }
            return;
        }
        energies.clear();
        energies.extend(model.fields.iter().zip(state).map(|(field, &up)| field * spin(up)));
        for (variable, &parent) in parents.iter().enumerate().rev() {
            energies[parent as usize] += std::mem::take(&mut energies[variable]);
        }
        for (variable, &parent) in parents.iter().enumerate() {
            flips[variable] = match parent as usize == variable {
                true => choices.chance(Balance::Barker.rate(scale * energies[variable])),
                false => flips[parent as usize],
            };
        }
    }

    /// Draws the bonds. Most variables have one bond to earlier ones, or several to one tree, so
    /// this needs no branch that depends on them; the few joins of trees follow.
    #[inline]
    fn bond<I: Iterator<Item = (usize, f64)>>(
        &mut self,
        state: &[bool],
        scale: f64,
        choices: &mut impl Choices,
        couplings: impl Fn(usize) -> I,
    ) {
        let Self { parents, joins, .. } = self;
        parents.resize(state.len(), 0);
        joins.resize(state.len(), [0; 2]);
        let (mut count, mut strength, mut chance) = (0, 0.0, 0.0);
        for (variable, &up) in state.iter().enumerate() {
            let mut parent = variable as u32;
            for (other, coupling) in couplings(variable).filter(|own| own.0 < variable) {
                if coupling.abs() != strength {
                    (strength, chance) = (coupling.abs(), -(-scale * coupling.abs()).exp_m1());
                }
                let is_bond = choices.chance(chance) & ((up != state[other]) == (coupling > 0.0));
                let tree = parents[other];
                parent = select_unpredictable(is_bond & (parent == variable as u32), tree, parent);
                joins[count] = [parent, tree];
                count += usize::from(is_bond & (parent != tree));
                if count == joins.len() {
                    joins[..std::mem::take(&mut count)].iter().for_each(|&own| join(parents, own));
                }
            }
            parents[variable] = parent;
        }
        joins[..count].iter().for_each(|&own| join(parents, own));
    }
}

/// Rem's union of two trees, which shortens their paths as it climbs.
#[inline]
fn join(parents: &mut [u32], [mut first, mut second]: [u32; 2]) {
    loop {
        let [own, other] = [parents[first as usize], parents[second as usize]];
        if own == other {
            return;
        }
        let (later, above, rest) =
            select_unpredictable(own > other, (first, own, second), (second, other, first));
        parents[later as usize] = own.min(other);
        if later == above {
            return;
        }
        (first, second) = (above, rest);
    }
}
