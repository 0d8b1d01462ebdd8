//! Whether forbidden states cut the integers into islands. Hops may then join only some, and those
//! that they miss lie among the others, where no mean tells them apart.

use crate::coordinates::Packed;
use crate::engine::chain::worker::{Worker, forgiving};

const EXAMINED_STATES: usize = 8;
const EXAMINED_ENTRIES: usize = 32;
const WIDEST_HOLE: i64 = 20;

/// Whether allowed states lie beyond forbidden ones along two entries. Along one alone, the islands
/// form a row, and a fresh start on a missed one stands out.
pub(super) fn in_two_directions(worker: &dyn Worker, kept: &[&Packed]) -> bool {
    let few = kept.iter().step_by(kept.len().div_ceil(EXAMINED_STATES));
    let few: Vec<Vec<i64>> = few.map(|state| state.unpack()).collect();
    let has_hole = |&place: &usize| {
        few.iter().any(|state| [-1, 1].into_iter().any(|way| crosses(worker, state, place, way)))
    };
    (0..few[0].len().min(EXAMINED_ENTRIES)).filter(has_hole).nth(1).is_some()
}

fn crosses(worker: &dyn Worker, state: &[i64], place: usize, way: i64) -> bool {
    let mut state = state.to_vec();
    let line = (0..WIDEST_HOLE).map_while(|_| {
        state[place] = state[place].checked_add(way)?;
        worker.log_density(&Packed::new(&state)).ok().map(f64::is_finite)
    });
    forgiving(worker, || line.skip_while(|&is_allowed| is_allowed).any(|is_allowed| is_allowed))
        .unwrap_or(false)
}
