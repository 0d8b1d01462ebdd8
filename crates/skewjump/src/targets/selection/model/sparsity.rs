//! Whether the posterior picks a few columns out of many, which decides how a run begins.

use skewjump_core::groups::Move;
use skewjump_core::{Cursor, Model};
use skewjump_models::selection::Selection;

/// A sparse posterior has at least this many columns × (the expected number that are in + 2).
const LEAST_COLUMNS_PER_MEMBER: f64 = 6.0;
/// A posterior is not sparse if forward selection adds more columns than this.
const MOST_MEMBERS: usize = 60;
/// In a sparse posterior, the probabilities of the columns left out add up to at most this + half the number added.
const MOST_IN_DOUBT: f64 = 5.0;

/// If forward selection finds the posterior sparse, returns a number of columns that it will seldom exceed.
pub(crate) fn largest_sparse_size(model: &Selection, forced: Vec<bool>) -> Option<usize> {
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
