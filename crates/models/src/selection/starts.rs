//! Fresh starts with many columns, and one with none. Some columns explain the response only together, and a chain that
//! adds one column at a time never finds them.

use skewjump_core::groups::Move;
use skewjump_core::rand::seq::SliceRandom;
use skewjump_core::rand::{Rng, RngExt};
use skewjump_core::{Cursor, Error, Model};

use super::{Selection, SelectionCursor};

/// The most columns that a start fits at once, since fitting k of m columns takes O(mk²).
const MOST_FITTED: usize = 600;
/// Up to this many columns, a chain can afford to start with all of them.
const FEW_COLUMNS: usize = 100;
/// Fitting all columns needs this many more rows: one for the intercept and one for the noise.
const SPARE_ROWS: usize = 2;
/// Up to this many columns, an elimination is quick enough to repeat.
const MOST_FITTED_TWICE: usize = 300;
/// Where not all columns can be fitted, the starts up to this number fit other random sets of them.
const MOST_ELIMINATIONS: u32 = 5;

pub(super) fn fresh(
    model: &Selection,
    number: u32,
    rng: &mut impl Rng,
) -> Result<Vec<bool>, Error> {
    let (columns, rows) = (model.columns(), model.rows());
    let fitted = if columns + SPARE_ROWS <= rows { columns } else { 3 * rows / 4 }.min(MOST_FITTED);
    let none = vec![false; model.structure.units()];
    let eliminate =
        |barred: &[bool], rng: &mut _| filled(model, fitted, barred, rng).map(best_on_the_way_down);
    match number {
        0 => eliminate(&none, rng),
        // Where two sets of columns explain the same thing, an elimination keeps one. Barring that shows the other.
        1 | 5 | 9 if fitted <= MOST_FITTED_TWICE => {
            let mut barred = eliminate(&none, rng)?;
            barred.iter_mut().for_each(|is_barred| *is_barred &= number == 1 || rng.random());
            eliminate(&barred, rng)
        }
        // Start from only the forced units too: ordinary starts may all hold enough of a group to climb to the rest.
        1 | 2 => Ok(model.structure.least()),
        3..=MOST_ELIMINATIONS if fitted < columns => eliminate(&none, rng),
        _ if number.is_multiple_of(2) || fitted > FEW_COLUMNS => model.start(rng),
        _ => Ok(filled(model, fitted, &none, rng)?.state().clone()),
    }
}

/// Adds random units that are not barred to the forced ones, up to `size` columns or as far as they are independent.
fn filled<'a>(
    model: &'a Selection,
    size: usize,
    barred: &[bool],
    rng: &mut impl Rng,
) -> Result<SelectionCursor<'a>, Error> {
    let state = model.structure.least();
    let mut order: Vec<usize> =
        (0..state.len()).filter(|&unit| !state[unit] && !barred[unit]).collect();
    order.shuffle(rng);
    order.sort_by_key(|&unit| !model.structure.parents[unit].is_empty());
    let mut cursor = model.cursor(state)?;
    for step in order.into_iter().map(Move::forward) {
        if cursor.size() < size && cursor.log_ratio(step).is_finite() {
            cursor.apply(step);
        }
    }
    Ok(cursor)
}

/// Backward elimination: drops the least missed unit until none is left, and returns the best state on the way.
fn best_on_the_way_down(mut cursor: SelectionCursor<'_>) -> Vec<bool> {
    let (mut best, mut peak) = (cursor.state().clone(), cursor.log_density());
    let mut ratios = vec![0.0; best.len()];
    loop {
        cursor.log_ratios(false, &mut ratios);
        let state = cursor.state();
        let members = (0..state.len()).filter(|&unit| state[unit] && ratios[unit].is_finite());
        let Some(unit) = members.max_by(|&a, &b| ratios[a].total_cmp(&ratios[b])) else {
            return best;
        };
        cursor.apply(Move::forward(unit));
        if cursor.log_density() > peak {
            peak = cursor.log_density();
            best.clone_from(cursor.state());
        }
    }
}
