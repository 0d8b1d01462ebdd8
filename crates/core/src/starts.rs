//! States to start chains from.

use rand::{Rng, RngExt};
use skewjump_groups::{Move, Space};

use crate::{Cursor, Error, ErrorKind, Model, State};

const START_ATTEMPTS: usize = 10_000;
/// Allowed states may be one in thousands, and an attempt takes only one density.
const DISTANT_ATTEMPTS: usize = 2048;
const HOP_ATTEMPTS: usize = 64;
const LONGEST_HOP: usize = 8;
const CROSSING_ATTEMPTS: usize = 32;
/// Distant states on the integers lie about this far away, or further.
const LONGEST_CROSSING: usize = 20;
/// Only a space with a single state has no move within this many tries, as a rule.
const MOVE_ATTEMPTS: usize = 10_000;

/// A move that is not idle, if one can be found. The space must have a generator.
pub fn random_move<S: Space>(space: &S, state: &S::State, rng: &mut impl Rng) -> Move {
    let mut tried = std::iter::repeat_with(|| rng.random_range(0..space.generators()));
    let generator = tried.by_ref().take(MOVE_ATTEMPTS).find(|&own| !space.is_idle(state, own));
    Move { generator: generator.unwrap_or(0), inverse: rng.random() }
}

/// Walks at random over the allowed states, whatever their density, for as many moves as renew a state.
pub fn wander<S: Space>(space: &S, cursor: &mut impl Cursor<State = S::State>, rng: &mut impl Rng) {
    for _ in 0..space.shape().renewing_moves(space.generators()) {
        let step = random_move(space, cursor.state(), rng);
        if cursor.log_ratio(step).is_finite() {
            cursor.apply(step);
        }
    }
}

pub(crate) fn random_allowed_state<M: Model + ?Sized>(
    model: &M,
    rng: &mut impl Rng,
) -> Result<State<M>, Error> {
    std::iter::repeat_with(|| model.space().random_state(rng))
        .take(START_ATTEMPTS)
        .find(|state| model.log_density(state) != f64::NEG_INFINITY)
        .ok_or_else(|| {
            ErrorKind::NoStart.because(format!(
                "all of {START_ATTEMPTS} random states are forbidden: give a state to start at"
            ))
        })
}

/// A [fresh start](Model::fresh_start) for a model whose log density is cheap anywhere.
///
/// Three numbers in four get an allowed [distant state](Space::distant_state), or failing that one a
/// few moves from an ordinary start, across forbidden states. The rest get a state just beyond the
/// forbidden ones that surround an ordinary start, or failing that the start itself.
pub fn distant_start<M: Model + ?Sized>(
    model: &M,
    number: u32,
    rng: &mut impl Rng,
) -> Result<State<M>, Error> {
    let (space, near) = (model.space(), model.start(rng)?);
    if space.shape().renewing_moves(space.generators()) == 0 {
        return Ok(near);
    } else if number % 4 == 3 {
        return Ok(beyond_forbidden(model, &near, rng).0.unwrap_or(near));
    }
    for attempt in 0..DISTANT_ATTEMPTS + HOP_ATTEMPTS {
        let state = match attempt {
            0 => space.distant_state(&near, number - number / 4, rng),
            1..DISTANT_ATTEMPTS => space.distant_state(&near, rng.random_range(2..64), rng),
            _ => {
                let mut state = near.clone();
                for _ in 0..rng.random_range(2..=LONGEST_HOP) {
                    let step = random_move(space, &state, rng);
                    space.apply(&mut state, step);
                }
                state
            }
        };
        if state != near && model.log_density(&state).is_finite() {
            return Ok(state);
        }
    }
    Ok(near)
}

/// An allowed state that a few moves across forbidden ones lead to, if some short walks meet any, and the number
/// of densities that they took. The space must have a generator.
pub fn beyond_forbidden<M: Model + ?Sized>(
    model: &M,
    from: &State<M>,
    rng: &mut impl Rng,
) -> (Option<State<M>>, usize) {
    let space = model.space();
    for attempt in 0..CROSSING_ATTEMPTS {
        let (is_straight, mut state) = (attempt % 2 == 0, from.clone());
        let (mut step, mut left_at) = (random_move(space, from, rng), None);
        for length in 1..=LONGEST_CROSSING {
            let before = state.clone();
            space.apply(&mut state, step);
            if !model.log_density(&state).is_finite() {
                left_at.get_or_insert(before);
            } else if left_at.take().is_some_and(|last| last != state) {
                return (Some(state), attempt * LONGEST_CROSSING + length);
            }
            if !is_straight || space.is_idle(&state, step.generator) {
                step = random_move(space, &state, rng);
            }
        }
    }
    (None, CROSSING_ATTEMPTS * LONGEST_CROSSING)
}
