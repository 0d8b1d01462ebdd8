//! The variance of the grand mean, from the spread of a few long batches.

use crate::draws::Draws;

/// The squared standard error in the draws' own scale, and the number of batches behind it.
pub(crate) fn variance_of_mean(draws: &Draws, batches: usize) -> (f64, usize) {
    let chains = draws.chains();
    // Each chain is cut alike, and a lone chain at least in two.
    let length = draws.length.div_ceil(batches.max(2).div_ceil(chains.len()));
    let batches = chains.flat_map(|chain| chain.chunks(length));
    let count = batches.clone().count();
    let squares: f64 = batches.map(|batch| batch.iter().sum::<f64>().powi(2)).sum();
    (squares * count as f64 / (count - 1) as f64 / draws.total().powi(2), count)
}
