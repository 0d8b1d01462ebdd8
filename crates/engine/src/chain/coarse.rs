//! Measures how far a target's [coarse model](crate::Target::coarse_model) is from the true one around a state.

use skewjump_core::{Cursor, Model, State};

use super::support::moves;
use crate::Error;

/// The share of the probability within one move that `coarse` gets wrong: the worse of that at `state` and at its
/// likeliest neighbour. The neighbour matters for a subset of full size, which no item can join until one has left.
pub(super) fn misweighed<M: Model>(fine: &M, coarse: &M, state: State<M>) -> Result<f64, Error> {
    let mut cursors = [fine.soft_cursor(state.clone())?, coarse.soft_cursor(state)?];
    let mut worst = 0.0_f64;
    for _ in 0..2 {
        let [exact, rough] = cursors.each_mut().map(|cursor| moves(fine.space(), cursor, &[false]));
        let likeliest = exact.iter().max_by(|a, b| a.1.total_cmp(&b.1));
        let Some(&(step, highest)) = likeliest.filter(|(_, ratio)| ratio.is_finite()) else {
            break;
        };
        let weight = |log_ratio: f64| (log_ratio - highest.max(0.0)).exp();
        let total = weight(0.0) + exact.iter().map(|&(_, ratio)| weight(ratio)).sum::<f64>();
        let gaps = exact.iter().zip(&rough).map(|(&(_, a), &(_, b))| (weight(a) - weight(b)).abs());
        worst = worst.max(gaps.sum::<f64>() / total);
        // The coarse model cannot follow a move that it forbids.
        if !cursors[1].log_ratio(step).is_finite() {
            break;
        }
        cursors.iter_mut().for_each(|cursor| cursor.apply(step));
    }
    Ok(worst)
}
