use crate::{Choices, Weights};

/// Were it ½, a variable with two equal values would change every time, in step with any other.
const LEAST_DIVISOR: f64 = 0.6;
/// Log ratios up to this cannot overflow, which spares an exponential.
const MODEST: f64 = 100.0;

/// A new value for a variable, given the log ratio of each value but its own: the place of one of
/// those, or their number to stay. It gives nothing if a ratio is NaN, and overwrites the ratios.
///
/// With conditional probabilities p, it goes from i to j with probability pⱼ / max(1 − pᵢ, 1 − pⱼ, 0.6).
/// That is reversible like the plain heat bath's pⱼ, and moves more often.
#[inline(always)]
pub fn redraw(log_ratios: &mut [f64], choices: &mut impl Choices) -> Option<usize> {
    let peak = log_ratios.iter().fold(0.0, |peak, &own| if own > peak { own } else { peak });
    let (peak, own) = if peak > MODEST { (peak, (-peak).exp()) } else { (0.0, 1.0) };
    let mut others = 0.0;
    for weight in log_ratios.iter_mut() {
        *weight = (*weight - peak).exp();
        others += *weight;
    }
    if others.is_nan() {
        return None;
    }
    let total = own + others;
    let floor = if others > LEAST_DIVISOR * total { others } else { LEAST_DIVISOR * total };
    for weight in log_ratios.iter_mut() {
        *weight /= if total - *weight > floor { total - *weight } else { floor };
    }
    Some(choices.weighted(&OrStay(log_ratios)))
}

/// Probabilities, and after them what they leave of 1.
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
