//! States to start chains from.

use rand::{Rng, RngExt};
use skewjump_groups::{Move, Space};

use crate::{Error, ErrorKind, Model, State};

const START_ATTEMPTS: usize = 10_000;
const DISTANT_ATTEMPTS: usize = 64;
const LONGEST_HOP: usize = 8;
/// Only a space with a single state has no move within this many tries, as a rule.
const MOVE_ATTEMPTS: usize = 10_000;

/// A move that is not idle, if one can be found. The space must have a generator.
pub fn random_move<S: Space>(space: &S, state: &S::State, rng: &mut impl Rng) -> Move {
    let mut tried = std::iter::repeat_with(|| rng.random_range(0..space.generators()));
    let generator = tried.by_ref().take(MOVE_ATTEMPTS).find(|&own| !space.is_idle(state, own));
    Move { generator: generator.unwrap_or(0), inverse: rng.random() }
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
/// few moves from an ordinary start, across forbidden states. The rest get an ordinary start.
pub fn distant_start<M: Model + ?Sized>(
    model: &M,
    number: u32,
    rng: &mut impl Rng,
) -> Result<State<M>, Error> {
    let (space, near) = (model.space(), model.start(rng)?);
    if number % 4 == 3 || space.shape().renewing_moves(space.generators()) == 0 {
        return Ok(near);
    }
    for attempt in 0..2 * DISTANT_ATTEMPTS {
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
