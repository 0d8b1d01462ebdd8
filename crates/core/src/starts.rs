//! States to start chains from.

use rand::{Rng, RngExt};
use skewjump_groups::{Move, Space};

use crate::{Error, Model, State};

const START_ATTEMPTS: usize = 10_000;
const DISTANT_ATTEMPTS: usize = 64;
const LONGEST_HOP: usize = 8;

pub(crate) fn random_allowed_state<M: Model + ?Sized>(
    model: &M,
    rng: &mut impl Rng,
) -> Result<State<M>, Error> {
    std::iter::repeat_with(|| model.space().random_state(rng))
        .take(START_ATTEMPTS)
        .find(|state| model.log_density(state) != f64::NEG_INFINITY)
        .ok_or_else(|| {
            Error::invalid(format!(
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
    if number % 4 == 3 || space.generators() == 0 {
        return Ok(near);
    }
    for attempt in 0..2 * DISTANT_ATTEMPTS {
        let state = match attempt {
            0 => space.distant_state(&near, number - number / 4, rng),
            1..DISTANT_ATTEMPTS => space.distant_state(&near, rng.random_range(2..64), rng),
            _ => {
                let mut state = near.clone();
                for _ in 0..rng.random_range(2..=LONGEST_HOP) {
                    let generator = rng.random_range(0..space.generators());
                    space.apply(&mut state, Move { generator, inverse: rng.random() });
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
