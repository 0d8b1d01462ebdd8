//! Cluster updates, where each table of two variables sees only whether they are alike.
//!
//! If all couplings attract, like neighbours are bonded at random and each cluster takes any value:
//! Swendsen and Wang's update. Otherwise two values are chosen, and the variables that have either
//! are an Ising model whose clusters may exchange them: Wang, Swendsen and Kotecký's update, which in
//! a colouring flips Kempe chains. Tables of one free variable weigh each cluster's options.

use skewjump_core::rand::SeedableRng;
use skewjump_core::rand::rngs::Xoshiro256PlusPlus;
use skewjump_core::{Choices, UpdateKind};

use crate::factors::{Factors, Heat, Link, choose};
use crate::forest::join;

const CHUNK: usize = 128;

#[derive(Clone, Debug)]
pub(super) struct Potts {
    colours: u32,
    /// The ends and the start of the table, whose first entry is for like ends and second for unlike.
    edges: Vec<[u32; 3]>,
    fields: Vec<(u32, Link)>,
    attracts: bool,
}

/// Room for an update.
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
        if factors.free_variables().any(|own| factors.sizes[own] != colours) {
            return None;
        }
        let mut potts = Self { colours, edges: Vec::new(), fields: Vec::new(), attracts: true };
        for factor in 0..factors.count() {
            let mut free = factors.strides(factor).filter(|own| factors.is_free[own.0]);
            match (free.next(), free.next(), factors.scope(factor)) {
                (None, ..) => {}
                (Some((variable, stride)), None, _) => {
                    potts.fields.push((variable as u32, Link { factor: factor as u32, stride }));
                }
                (.., &[first, second]) => {
                    let (start, logs) = (factors.table(factor).start, factors.entries(factor));
                    let fits = |(cell, &own): (usize, &f64)| {
                        own == logs[usize::from(cell % (colours as usize + 1) > 0)]
                    };
                    let is_checked = potts.edges.last().is_some_and(|last| last[2] == start);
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

    /// Finds the next state.
    pub fn choose(
        &self,
        model: (&Factors, Heat),
        state: &[u32],
        room: &mut Clusters,
        choices: &mut impl Choices,
    ) {
        // ChaCha would cost as much as all the rest.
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
            [first, (first + 1 + choices.uniform(colours - 1)) % colours].map(|own| own as u32)
        });
        let takes_part = |value: u32| pair.is_none_or(|[a, b]| (value == a) | (value == b));
        // The first option of an exchange is to stay.
        let outcome =
            |value: u32, option: u32| pair.map_or(option, |[a, b]| value ^ (option * (a ^ b)));
        let (Clusters { roots, logs, next }, options) = (room, pair.map_or(colours, |_| 2));
        roots.clear();
        roots.extend(0..state.len() as u32);
        // A table's start, and the chances of a bond between like ends and between unlike ones.
        let mut known = (u32::MAX, [0.0; 2]);
        for edges in self.edges.chunks(CHUNK) {
            // Bonds are listed first, without a branch that nothing could predict.
            let (mut bonds, mut count) = ([[0; 2]; CHUNK], 0);
            for &[first, second, start] in edges {
                if known.0 != start {
                    let [like, unlike] =
                        [0, 1].map(|own| heat.of(factors.logs[start as usize + own]));
                    known = (
                        start,
                        [unlike - like, like - unlike].map(|loss| (-loss.exp_m1()).max(0.0)),
                    );
                }
                let (a, b) = (state[first as usize], state[second as usize]);
                bonds[count % CHUNK] = [first, second];
                let is_bond = choices.chance(known.1[usize::from(a != b)]);
                count += usize::from(is_bond & takes_part(a) & takes_part(b));
            }
            bonds[..count].iter().for_each(|&bond| join(roots, bond));
        }
        (0..roots.len()).for_each(|own| roots[own] = roots[roots[own] as usize]);
        logs.clear();
        logs.resize(if self.fields.is_empty() { 0 } else { options * state.len() }, 0.0);
        for &(variable, link) in self.fields.iter().filter(|own| takes_part(state[own.0 as usize]))
        {
            let (first, value) =
                (factors.first_cell(variable as usize, link, state), state[variable as usize]);
            for (sum, option) in
                logs[options * roots[variable as usize] as usize..][..options].iter_mut().zip(0..)
            {
                *sum +=
                    heat.of(factors.logs[first + (outcome(value, option) * link.stride) as usize]);
            }
        }
        // First each variable's option, and then its value.
        next.clear();
        for (variable, &root) in roots.iter().enumerate() {
            next.push(match root as usize == variable {
                _ if !factors.is_free[variable] || !takes_part(state[variable]) => u32::MAX,
                true if logs.is_empty() => choices.uniform(options) as u32,
                true => choose(&mut logs[options * variable..][..options], choices),
                false => next[root as usize],
            });
        }
        for (own, &value) in next.iter_mut().zip(state) {
            *own = if *own == u32::MAX { value } else { outcome(value, *own) };
        }
    }
}
