//! Swendsen and Wang's update, for couplings of either sign and with fields.
//!
//! Each satisfied coupling becomes a bond with the chance 1 − exp(−2β|J|), rounded to 31 bits. Given the bonds, the
//! clusters are independent, and only the fields tell a cluster from its mirror image.

mod dice;

use skewjump_core::rand::SeedableRng;
use skewjump_core::rand::rngs::Xoshiro256PlusPlus;
use skewjump_core::{Balance, Choices, UpdateKind, vectorized};

use self::dice::{CHUNK, Dice, Followed, WHOLE};
use super::bits::{packed, set_bits};
use super::{Ising, Storage, spin};
use crate::forest::join;

/// The most couplings for which `cluster` is offered, which bounds the memory of its lists of edges.
const MOST_COUPLINGS: usize = 1 << 24;

impl Ising {
    /// The update `cluster` with its cost in nominal nanoseconds, unless the model is frustrated or too large.
    pub(super) fn cluster_update(&self) -> Option<UpdateKind> {
        let (variables, couplings) = (self.variables() as f64, self.coupling_count as f64);
        let rebuilding = match self.storage() {
            Storage::Dense => 0.15 * variables * variables,
            Storage::Sparse => 0.0,
        };
        let cost = 100.0 + 8.0 * variables + 3.0 * couplings + rebuilding;
        (self.coupling_count <= MOST_COUPLINGS && self.is_unfrustrated())
            .then(|| UpdateKind::new("cluster", cost).irreducible())
    }
}

/// [`CHUNK`] couplings, each from a later variable to an earlier one.
#[derive(Clone, Debug)]
struct Edges {
    later: [u32; CHUNK],
    earlier: [u32; CHUNK],
    /// An edge's lowest bit says whether its spins want to differ. The other bits give the chance that it has no bond
    /// when satisfied, in parts of [`WHOLE`].
    rules: [u32; CHUNK],
}

impl Edges {
    /// Edges from these variables to themselves, which are never satisfied.
    fn absent(variable: impl Fn(usize) -> usize) -> Self {
        let later = std::array::from_fn(|index| variable(index) as u32);
        Self { later, earlier: later, rules: [1; CHUNK] }
    }

    /// Returns each edge's earlier end if it becomes a bond, and else its later end. `up` has the later ends' spins.
    #[inline(always)]
    fn draw(&self, up: &[bool; CHUNK], state: &[bool], dice: &mut impl Dice) -> [u32; CHUNK] {
        let (mut others, mut ends, rolls) = ([false; CHUNK], self.later, dice.roll(&self.rules));
        for (other, &earlier) in others.iter_mut().zip(&self.earlier) {
            *other = state[earlier as usize];
        }
        for index in 0..CHUNK {
            let (rule, differ) = (self.rules[index], u32::from(up[index] ^ others[index]));
            // Masks are used because the compiler would turn conditions into branches.
            let is_satisfied = ((differ ^ rule) & 1).wrapping_sub(1);
            let fails = (((rolls[index] >> 1).wrapping_sub(rule >> 1)) as i32 >> 31) as u32;
            ends[index] ^= (ends[index] ^ self.earlier[index]) & is_satisfied & !fails;
        }
        ends
    }
}

/// A cursor's lists and buffers for cluster updates.
#[derive(Clone, Debug, Default)]
pub(super) struct Clusters {
    /// The 2β · power that the edges are for.
    scale: Option<f64>,
    /// Each variable's first two edges to earlier variables. All other edges are in `further`.
    leading: Vec<[Edges; 2]>,
    further: Vec<Edges>,
    /// For each variable, an earlier one of its cluster, or else itself.
    parents: Vec<u32>,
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
        if self.scale.replace(scale) != Some(scale) {
            self.list_edges(model, scale);
        }
        match choices.generator().map(Xoshiro256PlusPlus::from_rng) {
            Some(mut rng) => vectorized(
                #[inline(always)]
                || self.choose_by(model, state, scale, &mut rng),
            ),
            None => self.choose_by(model, state, scale, &mut Followed(choices)),
        }
    }

    fn list_edges(&mut self, model: &Ising, scale: f64) {
        let last = model.variables() - 1;
        let absent = |first: usize| Edges::absent(|index| last.min(first + index));
        self.leading =
            (0..=last).step_by(CHUNK).map(|first| [absent(first), absent(first)]).collect();
        self.further.clear();
        let (mut strength, mut failure, mut further) = (0.0, 0, 0);
        for variable in 0..=last {
            let mut free = self.leading[variable / CHUNK].iter_mut();
            model.for_each_coupling(variable, |other, coupling| {
                if other > variable {
                    return;
                } else if coupling.abs() != strength {
                    strength = coupling.abs();
                    failure = ((-scale * strength).exp() * WHOLE).round().min(WHOLE - 1.0) as u32;
                }
                let (edges, index) =
                    free.next().map(|edges| (edges, variable % CHUNK)).unwrap_or_else(|| {
                        self.further.resize(further / CHUNK + 1, absent(last));
                        further += 1;
                        (&mut self.further[(further - 1) / CHUNK], (further - 1) % CHUNK)
                    });
                (edges.later[index], edges.earlier[index]) = (variable as u32, other as u32);
                edges.rules[index] = failure << 1 | u32::from(coupling > 0.0);
            });
        }
    }

    #[inline(always)]
    fn choose_by(&mut self, model: &Ising, state: &[bool], scale: f64, dice: &mut impl Dice) {
        self.bond(state, dice);
        let Self { parents, energies, flips, .. } = self;
        flips.resize(state.len(), false);
        let flips = &mut flips[..parents.len()];
        if model.symmetric {
            // A toss for every variable costs less than asking which are roots.
            for chunk in flips.chunks_mut(CHUNK) {
                let bits = dice.toss(chunk.len());
                for (index, flip) in chunk.iter_mut().enumerate() {
                    *flip = bits >> index & 1 == 1;
                }
            }
        } else {
            energies.clear();
            energies.extend(model.fields.iter().zip(state).map(|(field, &up)| field * spin(up)));
            for (variable, &parent) in parents.iter().enumerate().rev() {
                if parent as usize == variable {
                    flips[variable] = dice.chance(Balance::Barker.rate(scale * energies[variable]));
                } else {
                    energies[parent as usize] += energies[variable];
                }
            }
        }
        for (variable, &parent) in parents.iter().enumerate() {
            flips[variable] = flips[parent as usize];
        }
    }

    /// Draws the bonds. Most variables have at most one bond to earlier ones, or two to the same tree, and are attached
    /// without a branch. The few bonds that join two trees are marked, and handled afterwards.
    #[inline(always)]
    fn bond(&mut self, state: &[bool], dice: &mut impl Dice) {
        self.parents.clear();
        self.parents.extend(0..state.len() as u32);
        let parents = &mut self.parents[..];
        let chunks = self.leading.iter().zip(state.chunks(CHUNK));
        for (([one, two], spins), first) in chunks.zip((0..).step_by(CHUNK)) {
            // Edges beyond the end lead from the last variable.
            let mut up = [spins[spins.len() - 1]; CHUNK];
            up[..spins.len()].copy_from_slice(spins);
            let ends = [one.draw(&up, state, dice), two.draw(&up, state, dice)];
            let [mut least, mut most] = [one.later; 2];
            for index in 0..spins.len().min(CHUNK) {
                let (a, b) = (parents[ends[0][index] as usize], parents[ends[1][index] as usize]);
                (least[index], most[index]) = (a.min(b), a.max(b));
                parents[first + index] = least[index];
            }
            for index in set_bits(differences(&most, &least) & differences(&most, &one.later)) {
                join(parents, [least[index], most[index]]);
            }
        }
        for edges in &self.further {
            let ends = edges.draw(&edges.later.map(|later| state[later as usize]), state, dice);
            for index in set_bits(differences(&ends, &edges.later)) {
                join(parents, [ends[index], edges.later[index]]);
            }
        }
    }
}

/// A bit for each place where the lists differ.
#[inline(always)]
fn differences(first: &[u32; CHUNK], second: &[u32; CHUNK]) -> u64 {
    let mut differ = [false; CHUNK];
    for index in 0..CHUNK {
        differ[index] = first[index] != second[index];
    }
    packed(&differ)
}
