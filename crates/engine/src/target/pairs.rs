//! Pairs of variables to watch, where a symmetry makes each variable's own mean say little.

/// The most pairs of a variable and its partner, which bounds the cost of monitoring them.
const MOST_COUPLED: usize = 256;
/// The most pairs that link distant parts of the model.
const MOST_DISTANT: usize = 32;

/// Pairs to monitor: up to 256 evenly spaced variables of `0..variables`, each with its `partner` if it has one, and
/// then up to 32 pairs that link distant ones.
pub fn watched_pairs(
    variables: usize,
    partner: impl Fn(usize) -> Option<usize>,
) -> Vec<(usize, usize)> {
    let spread = (0..variables).step_by(variables.div_ceil(MOST_COUPLED).max(1));
    let mut pairs: Vec<_> = spread.filter_map(|first| Some((first, partner(first)?))).collect();
    // Two ordered domains may be aligned or opposed, which no pair within one domain can show.
    let step = pairs.len().div_ceil(MOST_DISTANT).max(1);
    let coupled: Vec<usize> = pairs.iter().step_by(step).map(|pair| pair.0).collect();
    for (&first, &second) in coupled.iter().zip(coupled.iter().skip(1)) {
        if !pairs.contains(&(first, second)) && !pairs.contains(&(second, first)) {
            pairs.push((first, second));
        }
    }
    pairs
}

/// The monitor of a pair of unordered values: 1 if they are equal, and −1 if not.
#[inline]
pub fn likeness<T: PartialEq>(first: T, second: T) -> f64 {
    if first == second { 1.0 } else { -1.0 }
}
