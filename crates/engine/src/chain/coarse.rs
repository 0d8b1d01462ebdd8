//! How far a model's coarser form errs around a state.

use skewjump_core::{Cursor, Model, State};

use super::support::moves;
use crate::Error;

/// The share of the probability within one move that `coarse` gets wrong, at the state or at its likeliest
/// neighbour. A full subset shows what may join it only once a member has left.
pub(super) fn misweighed<M: Model>(fine: &M, coarse: &M, state: State<M>) -> Result<f64, Error> {
    let mut cursors = [fine.soft_cursor(state.clone())?, coarse.soft_cursor(state)?];
    let mut worst = 0.0_f64;
    for _ in 0..2 {
        let [right, found] = cursors.each_mut().map(|cursor| moves(fine.space(), cursor, &[false]));
        let likeliest = right.iter().max_by(|a, b| a.1.total_cmp(&b.1));
        let Some(&(step, highest)) = likeliest.filter(|(_, ratio)| ratio.is_finite()) else {
            break;
        };
        let weight = |log_ratio: f64| (log_ratio - highest.max(0.0)).exp();
        let total = weight(0.0) + right.iter().map(|&(_, ratio)| weight(ratio)).sum::<f64>();
        let gaps = right.iter().zip(&found).map(|(a, b)| (weight(a.1) - weight(b.1)).abs());
        worst = worst.max(gaps.sum::<f64>() / total);
        // The coarse model cannot follow a move that it forbids.
        if !cursors[1].log_ratio(step).is_finite() {
            break;
        }
        cursors.iter_mut().for_each(|cursor| cursor.apply(step));
    }
    Ok(worst)
}
