//! Whether the posterior picks a few columns out of many, which decides how a run begins.

use skewjump_core::groups::Move;
use skewjump_core::{Cursor, Model};
use skewjump_models::selection::Selection;

/// A sparse posterior has this many columns for each that is in, and two more.
const LEAST_COLUMNS_PER_MEMBER: f64 = 6.0;
const MOST_MEMBERS: usize = 60;
/// The other columns' probabilities add up to at most this, and half the members.
const MOST_IN_DOUBT: f64 = 5.0;

/// If it is sparse, a size that it will seldom exceed. That is judged by forward selection.
pub(super) fn largest_sparse_size(model: &Selection, forced: Vec<bool>) -> Option<usize> {
    let (mut values, mut cursor) = (vec![0.0; forced.len()], model.cursor(forced).ok()?);
    let least = cursor.size();
    for members in 0..=MOST_MEMBERS {
        cursor.conditional_inclusion(&mut values);
        let others = (0..values.len()).filter(|&column| !cursor.state()[column]);
        let best = others.clone().max_by(|&a, &b| values[a].total_cmp(&values[b]))?;
        if values[best] <= 0.5 {
            let in_doubt: f64 = others.map(|column| values[column]).sum();
            let size = members as f64 + in_doubt;
            let is_sparse = in_doubt <= MOST_IN_DOUBT + 0.5 * members as f64
                && LEAST_COLUMNS_PER_MEMBER * (size + 2.0) <= values.len() as f64;
            return is_sparse.then_some(least + (2.0 * size) as usize + 12);
        }
        cursor.apply(Move::forward(best));
    }
    None
}
