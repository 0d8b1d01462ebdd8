//! Whether allowed moves lead from one state to another.
//!
//! Forbidden states may conserve some quantity and yet leave every variable free. The pieces of the space then
//! look much alike, and only a walk that is steered towards one state shows that it cannot get there.

use skewjump_core::groups::Space;
use skewjump_core::rand::RngExt;
use skewjump_core::{Cursor, Error, Model, State, Stream, random_move};

use super::support;
use crate::Coordinates;
use crate::engine::modes::Values;

/// The most sweeps of one walk.
const SWEEPS: usize = 128;
/// A step away from the goal is taken with the first chance at first, and in the end with the second.
const DETOURS: [f64; 2] = [0.3, 0.003];

/// Whether any move from this state is forbidden.
pub(super) fn meets_forbidden<M: Model>(model: &M, state: State<M>) -> Result<bool, Error> {
    let moves = support::moves(model.space(), &mut model.cursor(state)?, &[false]);
    Ok(moves.iter().any(|(_, log_ratio)| !log_ratio.is_finite()))
}

/// Whether a walk by allowed moves, which mostly refuses those that lead away from the goal, gets there.
pub(super) fn arrives<M: Model<Space: Space<State: Coordinates>>>(
    model: &M,
    mut cursor: M::Cursor<'_>,
    goal: &[i64],
    rng: &mut Stream,
) -> bool {
    let (space, values) = (model.space(), Values::of(model.space().shape()));
    let distance = |state: &State<M>| values.distance(&state.to_coordinates(), goal);
    let (mut here, attempts) =
        (distance(cursor.state()), SWEEPS * space.shape().renewing_moves(space.generators()));
    for attempt in 0..attempts {
        skewjump_core::deadline::check();
        let (step, mut next) = (random_move(space, cursor.state(), rng), cursor.state().clone());
        space.apply(&mut next, step);
        let detour = DETOURS[0] * (DETOURS[1] / DETOURS[0]).powf(attempt as f64 / attempts as f64);
        let there = distance(&next);
        if rng.random::<f64>() < detour.powf(there - here) && cursor.log_ratio(step).is_finite() {
            cursor.apply(step);
            here = there;
        }
        if here == 0.0 {
            return true;
        }
    }
    false
}
