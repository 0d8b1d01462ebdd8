//! Cluster updates, where each table of two variables sees only whether they are alike.
//!
//! If all couplings attract, like neighbours are bonded at random and each cluster takes any value: Swendsen and Wang's
//! update. Otherwise two values are chosen, and clusters of the variables that have either may exchange them: Wang,
//! Swendsen and Kotecký's update, which in a colouring flips Kempe chains. Fields weigh each cluster's options.

use skewjump_core::rand::SeedableRng;
use skewjump_core::rand::rngs::Xoshiro256PlusPlus;
use skewjump_core::{Choices, UpdateKind};

use crate::factors::{Factors, Heat, Link, choose};
use crate::forest::join;

/// The number of edges whose bonds are listed before any of them is joined.
const CHUNK: usize = 128;

#[derive(Clone, Debug)]
pub(super) struct Potts {
    colours: u32,
    /// Each edge's two ends and the start of its table, whose first entry is for like ends and second for unlike.
    edges: Vec<[u32; 3]>,
    fields: Vec<(u32, Link)>,
    attracts: bool,
}

/// One cursor's buffers for cluster updates.
#[derive(Clone, Debug, Default)]
pub(super) struct Clusters {
    /// For each variable, the first of its cluster.
    roots: Vec<u32>,
    /// For each root, the log weight of each option.
    logs: Vec<f64>,
    /// The state that the update leads to.
    pub next: Vec<u32>,
}

impl Potts {
    /// None unless the factors make a Potts model.
    pub fn new(factors: &Factors) -> Option<Self> {
        let colours = factors.sizes[factors.free_variables().next()?];
        if factors.free_variables().any(|variable| factors.sizes[variable] != colours) {
            return None;
        }
        let mut potts = Self { colours, edges: Vec::new(), fields: Vec::new(), attracts: true };
        for factor in 0..factors.count() {
            let mut free = factors.free_strides(factor);
            match (free.next(), free.next(), factors.scope(factor)) {
                (None, ..) => {}
                (Some((variable, stride)), None, _) => {
                    potts.fields.push((variable as u32, Link { factor: factor as u32, stride }));
                }
                (.., &[first, second]) => {
                    let (start, logs) = (factors.table(factor).start, factors.entries(factor));
                    let fits = |(cell, &log): (usize, &f64)| {
                        log == logs[usize::from(cell % (colours as usize + 1) > 0)]
                    };
                    let is_checked = potts.edges.last().is_some_and(|&[_, _, last]| last == start);
                    (is_checked || logs.iter().enumerate().all(fits)).then_some(())?;
                    potts.attracts &= logs[0] >= logs[1] && logs[1].is_finite();
                    potts.edges.push([first, second, start]);
                }
                _ => return None,
            }
        }
        (!potts.edges.is_empty()).then_some(potts)
    }

    pub fn kind(&self, factors: &Factors) -> UpdateKind {
        let options = if self.attracts { f64::from(self.colours) } else { 2.0 };
        let cost = 100.0
            + 10.0 * factors.sizes.len() as f64
            + 12.0 * self.edges.len() as f64
            + (8.0 + 3.0 * options) * self.fields.len() as f64;
        match self.attracts {
            true => UpdateKind::new("cluster", cost).irreducible(),
            false => UpdateKind::new("kempe", cost),
        }
    }

    /// Draws the state that follows `state`, and leaves it in `room.next`.
    pub fn choose(
        &self,
        model: (&Factors, Heat),
        state: &[u32],
        room: &mut Clusters,
        choices: &mut impl Choices,
    ) {
        // Xoshiro stands in for the chain's ChaCha, which would cost as much as the rest of the update.
        match choices.generator().map(Xoshiro256PlusPlus::from_rng) {
            Some(mut rng) => self.choose_by(model, state, room, &mut rng),
            None => self.choose_by(model, state, room, choices),
        }
    }

    fn choose_by(
        &self,
        (factors, heat): (&Factors, Heat),
        state: &[u32],
        room: &mut Clusters,
        choices: &mut impl Choices,
    ) {
        let colours = self.colours as usize;
        let pair = (!self.attracts).then(|| {
            let first = choices.uniform(colours);
            [first as u32, ((first + 1 + choices.uniform(colours - 1)) % colours) as u32]
        });
        let takes_part = |value: u32| pair.is_none_or(|[a, b]| (value == a) | (value == b));
        // The first option of an exchange is to stay.
        let outcome =
            |value: u32, option: u32| pair.map_or(option, |[a, b]| value ^ (option * (a ^ b)));
        let (Clusters { roots, logs, next }, options) = (room, pair.map_or(colours, |_| 2));
        roots.clear();
        roots.extend(0..state.len() as u32);
        // The start of the last table seen, and its chances of a bond between like ends and between unlike ones.
        let (mut known, mut chances) = (u32::MAX, [0.0; 2]);
        for edges in self.edges.chunks(CHUNK) {
            // Bonds are listed first, without a branch that nothing could predict.
            let (mut bonds, mut count) = ([[0; 2]; CHUNK], 0);
            for &[first, second, start] in edges {
                if known != start {
                    let [like, unlike] = [0, 1].map(|i| heat.of(factors.logs[start as usize + i]));
                    chances = [unlike - like, like - unlike].map(|loss| (-loss.exp_m1()).max(0.0));
                    known = start;
                }
                let (a, b) = (state[first as usize], state[second as usize]);
                bonds[count % CHUNK] = [first, second];
                let is_bond = choices.chance(chances[usize::from(a != b)]);
                count += usize::from(is_bond & takes_part(a) & takes_part(b));
            }
            bonds[..count].iter().for_each(|&bond| join(roots, bond));
        }
        (0..roots.len()).for_each(|variable| roots[variable] = roots[roots[variable] as usize]);
        logs.clear();
        logs.resize(if self.fields.is_empty() { 0 } else { options * state.len() }, 0.0);
        for &(variable, link) in self.fields.iter().filter(|&&(i, _)| takes_part(state[i as usize]))
        {
            let variable = variable as usize;
            let (first, value) = (factors.first_cell(variable, link, state), state[variable]);
            let sums = &mut logs[options * roots[variable] as usize..][..options];
            for (sum, option) in sums.iter_mut().zip(0..) {
                let cell = first + (outcome(value, option) * link.stride) as usize;
                *sum += heat.of(factors.logs[cell]);
            }
        }
        // `next` first holds each variable's option, or `u32::MAX` if it stays, and then its new value.
        next.clear();
        for (variable, &root) in roots.iter().enumerate() {
            next.push(match root as usize == variable {
                _ if !factors.is_free[variable] || !takes_part(state[variable]) => u32::MAX,
                true if logs.is_empty() => choices.uniform(options) as u32,
                true => choose(&mut logs[options * variable..][..options], choices),
                false => next[root as usize],
            });
        }
        for (new, &value) in next.iter_mut().zip(state) {
            *new = if *new == u32::MAX { value } else { outcome(value, *new) };
        }
    }
}
