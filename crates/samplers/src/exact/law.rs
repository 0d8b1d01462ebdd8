use std::collections::{HashMap, HashSet};
use std::fmt::Debug;
use std::hash::Hash;

use skewjump_core::groups::{Move, Space};
use skewjump_core::{Choices, Cursor, Error, ErrorKind, Model, State, stream};

use super::branches::Branches;
use crate::updates::Proposal;

/// Most states that are enumerated, and most branches of the updates from one state.
const MOST_STATES: usize = 2_000_000;
/// Random states, and offers of each update, that are tried in search of states which single moves miss.
const RANDOM_TRIES: usize = 2000;
/// Uniform draws for each state of a space that is searched whole. They miss a given state with probability e⁻³⁰.
const DRAWS_PER_STATE: usize = 30;

/// A small model's distribution, by enumeration.
#[derive(Clone, Debug)]
pub struct Law<S> {
    states: Vec<S>,
    indices: HashMap<S, usize>,
    log_densities: Vec<f64>,
    probabilities: Vec<f64>,
    log_z: f64,
}

impl<S: Clone + Eq + Hash + Debug> Law<S> {
    /// Enumerates the allowed states, of which there may be 2,000,000.
    ///
    /// A space of known size within that limit is searched whole, with the states that its generators
    /// miss. In any other, the states are those joined by allowed moves and by the model's own updates
    /// to a start, or to one of 2,000 random states. It is an error if the space's updates are seen to
    /// lead further.
    pub fn of<M: Model<Space: Space<State = S>>>(model: &M) -> Result<Self, Error> {
        Self::around(model, &model.start(&mut stream(0, 0))?)
    }

    pub(super) fn around<M>(model: &M, start: &S) -> Result<Self, Error>
    where
        M: Model<Space: Space<State = S>>,
    {
        model.check_start(start)?;
        let space = model.space();
        let size = space.log_size().map(|log| log.exp().round() as usize);
        let size = size.filter(|&size| size < MOST_STATES);
        let whole = size.is_some();
        let mut rng = stream(0, 0);
        let mut random_states = std::iter::repeat_with(|| space.random_state(&mut rng))
            .take(size.map_or(RANDOM_TRIES, |size| DRAWS_PER_STATE * size));
        // Moves never leave one orbit of the generators, so only random states can show another.
        let mut unreached = |seen: &mut HashSet<S>| match size {
            Some(size) if seen.len() >= size => None,
            _ => random_states.find(|state| seen.insert(state.clone())),
        };
        let (mut states, mut log_densities) = (Vec::new(), Vec::new());
        let mut seen = HashSet::from([start.clone()]);
        let (mut waiting, kinds) = (vec![start.clone()], model.updates().len());
        while let Some(state) = waiting.pop().or_else(|| unreached(&mut seen)) {
            let log_density = model.log_density(&state);
            let allowed = log_density != f64::NEG_INFINITY;
            for step in all_moves(space).filter(|_| allowed || whole) {
                let mut next = state.clone();
                space.apply(&mut next, step);
                if seen.insert(next.clone()) {
                    waiting.push(next);
                }
            }
            if log_density.is_finite() && kinds > 0 && !whole {
                let images = images(model, &state, kinds)?.into_iter();
                waiting.extend(images.filter(|next| seen.insert(next.clone())));
            }
            if allowed && !log_density.is_finite() {
                let message = format!("the log density is {log_density} at {state:?}");
                return Err(Error::NotFinite(message));
            } else if seen.len() > MOST_STATES {
                return Err(ErrorKind::TooLarge.because(format!(
                    "the model has more than {MOST_STATES} states: check a smaller instance"
                )));
            } else if allowed {
                states.push(state);
                log_densities.push(log_density);
            }
        }
        if let Some(size) = size.filter(|&size| seen.len() < size) {
            return Err(Error::invalid(format!(
                "the space's `log_size` counts {size} states, but its moves and its random states \
                 reach only {}",
                seen.len()
            )));
        }
        if !whole && let Some(missed) = beyond(model, &states, &seen) {
            return Err(ErrorKind::TooLarge.because(format!(
                "no single moves lead to the allowed state {missed:?}, and the space is too large \
                 to search whole: check a smaller instance"
            )));
        }
        let peak = log_densities.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let sum: f64 = log_densities.iter().map(|value| (value - peak).exp()).sum();
        Ok(Self {
            indices: states.iter().cloned().zip(0..).collect(),
            probabilities: log_densities.iter().map(|value| (value - peak).exp() / sum).collect(),
            log_z: peak + sum.ln(),
            states,
            log_densities,
        })
    }

    /// The allowed states.
    pub fn states(&self) -> &[S] {
        &self.states
    }

    /// The probabilities of the [states](Law::states), in their order.
    pub fn probabilities(&self) -> &[f64] {
        &self.probabilities
    }

    /// A state's place among the [states](Law::states), if it is allowed.
    pub fn index(&self, state: &S) -> Option<usize> {
        self.indices.get(state).copied()
    }

    /// The log of the sum of the density over all states.
    pub fn log_z(&self) -> f64 {
        self.log_z
    }

    /// The expectation of a statistic.
    pub fn mean(&self, statistic: impl Fn(&S) -> f64) -> f64 {
        self.states.iter().zip(&self.probabilities).map(|(state, p)| p * statistic(state)).sum()
    }

    pub(super) fn log_density(&self, state: &S) -> f64 {
        self.index(state).map_or(f64::NEG_INFINITY, |index| self.log_densities[index])
    }
}

/// An allowed state that was not seen, if a few of the space's own offers find one.
fn beyond<M: Model>(model: &M, states: &[State<M>], seen: &HashSet<State<M>>) -> Option<State<M>> {
    let (space, mut rng, mut strides) = (model.space(), stream(0, 0), Vec::new());
    Proposal::all_of(space, !model.uses_space_updates()).into_iter().find_map(|mut proposal| {
        (0..RANDOM_TRIES).find_map(|_| {
            let mut state = states[rng.uniform(states.len())].clone();
            proposal.begin(space, &state);
            proposal.draw(&|place| M::Space::entry(&state, place), &mut rng, &mut strides);
            for (generator, times) in strides.drain(..) {
                space.apply_times(&mut state, generator, times);
            }
            (!seen.contains(&state) && model.log_density(&state).is_finite()).then_some(state)
        })
    })
}

/// The states that one of the model's own updates can lead to.
fn images<M: Model>(model: &M, state: &State<M>, kinds: usize) -> Result<Vec<State<M>>, Error> {
    let (cursor, mut images) = (model.cursor(state.clone())?, Vec::new());
    for kind in 0..kinds {
        let (mut branches, mut more) = (Branches::truncated(), true);
        while more {
            let mut next = cursor.clone();
            next.update(kind, 1.0, &mut branches, &mut Vec::new());
            images.push(next.state().clone());
            if images.len() > MOST_STATES {
                return Err(ErrorKind::TooLarge.because(format!(
                    "an update has more than {MOST_STATES} branches: check a smaller instance"
                )));
            }
            more = branches.advance();
        }
    }
    Ok(images)
}

/// Every generator, then every inverse that is a different move.
fn all_moves(space: &impl Space) -> impl Iterator<Item = Move> {
    let generators = space.generators();
    let inverses = if space.is_involutive() { 0 } else { generators };
    (0..generators).map(Move::forward).chain((0..inverses).map(Move::backward))
}
