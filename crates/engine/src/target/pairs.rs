//! Pairs of variables to watch, where a symmetry makes each variable's own mean say little.

const MOST_COUPLED: usize = 256;
const MOST_DISTANT: usize = 32;

/// Some of `0..variables` with their partners, and some pairs from across the model.
pub fn watched_pairs(
    variables: usize,
    partner: impl Fn(usize) -> Option<usize>,
) -> Vec<(usize, usize)> {
    let spread = (0..variables).step_by(variables.div_ceil(MOST_COUPLED).max(1));
    let mut pairs: Vec<_> = spread.filter_map(|first| Some((first, partner(first)?))).collect();
    // Ordered domains may lie alike or opposed, which no pair within one can show.
    let step = pairs.len().div_ceil(MOST_DISTANT).max(1);
    let coupled: Vec<usize> = pairs.iter().step_by(step).map(|pair| pair.0).collect();
    for (&first, &second) in coupled.iter().zip(coupled.iter().skip(1)) {
        if !pairs.contains(&(first, second)) && !pairs.contains(&(second, first)) {
            pairs.push((first, second));
        }
    }
    pairs
}

/// What is watched of two unordered values.
#[inline]
pub fn likeness<T: PartialEq>(first: T, second: T) -> f64 {
    if first == second { 1.0 } else { -1.0 }
}
