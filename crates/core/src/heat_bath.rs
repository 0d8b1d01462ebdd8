use crate::{Choices, Weights};

/// The floor 0.6 in [`redraw`]'s formula. At ½, variables with two equally likely values would all flip in lockstep.
const LEAST_DIVISOR: f64 = 0.6;
/// Largest log ratio that is exponentiated as it is. It cannot overflow, and not shifting saves an exponential.
const LARGEST_UNSHIFTED: f64 = 100.0;

/// Draws a new value for a variable, given the log ratios of its other values, which it overwrites. Returns the index
/// of the chosen ratio, or `log_ratios.len()` to keep the current value, or `None` if a ratio is NaN.
///
/// With conditional probabilities p, it goes from i to j with probability pⱼ / max(1 − pᵢ, 1 − pⱼ, 0.6).
/// The rule is reversible like the plain heat bath's pⱼ, and moves more often.
#[inline(always)]
pub fn redraw(log_ratios: &mut [f64], choices: &mut impl Choices) -> Option<usize> {
    let peak = log_ratios.iter().fold(0.0, |peak, &ratio| if ratio > peak { ratio } else { peak });
    let (peak, current) = if peak > LARGEST_UNSHIFTED { (peak, (-peak).exp()) } else { (0.0, 1.0) };
    let mut others = 0.0;
    for weight in log_ratios.iter_mut() {
        *weight = (*weight - peak).exp();
        others += *weight;
    }
    if others.is_nan() {
        return None;
    }
    let total = current + others;
    let floor = if others > LEAST_DIVISOR * total { others } else { LEAST_DIVISOR * total };
    for weight in log_ratios.iter_mut() {
        *weight /= if total - *weight > floor { total - *weight } else { floor };
    }
    Some(choices.weighted(&OrStay(log_ratios)))
}

/// The probabilities of moving, followed by the probability of staying: 1 minus their sum.
struct OrStay<'a>(&'a [f64]);

impl Weights for OrStay<'_> {
    fn count(&self) -> usize {
        self.0.len() + 1
    }

    fn weight(&self, index: usize) -> f64 {
        self.0.get(index).copied().unwrap_or_else(|| (1.0 - self.0.iter().sum::<f64>()).max(0.0))
    }

    #[inline]
    fn total(&self) -> f64 {
        1.0
    }

    #[inline]
    fn locate(&self, point: f64) -> usize {
        let mut end = 0.0;
        let passed = self.0.iter().map(|chance| {
            end += chance;
            usize::from(end <= point)
        });
        passed.sum()
    }
}
