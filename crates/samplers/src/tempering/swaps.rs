//! The swaps between neighbouring rungs, however the replicas are stored.

use skewjump_core::rand::{Rng, RngExt};
use skewjump_core::{math, vectorized};

/// Offers a swap across every even gap of a ladder, or every odd one. `settle` gets each of those gaps, and
/// whether its swap is taken.
///
/// `below` and `above` hold the log likelihoods V at the two ends of each gap. The chance of a swap is
/// min(1, exp((p₁ − p₀)(V₀ − V₁))) for the powers p. It is written to `chances` for every gap, offered or not.
#[inline]
pub fn offer_swaps(
    powers: &[f64],
    [below, above]: [&[f64]; 2],
    odd: bool,
    chances: &mut [f64],
    rng: &mut impl Rng,
    mut settle: impl FnMut(usize, bool),
) {
    vectorized(
        #[inline(always)]
        || {
            let gaps = powers.iter().zip(&powers[1..]).zip(below.iter().zip(above));
            for (chance, ((low, high), (below, above))) in chances.iter_mut().zip(gaps) {
                let log_ratio = (high - low) * (below - above);
                *chance = math::exp(if log_ratio > 0.0 { 0.0 } else { log_ratio });
            }
        },
    );
    for gap in (usize::from(odd)..chances.len()).step_by(2) {
        settle(gap, rng.random::<f64>() < chances[gap]);
    }
}
