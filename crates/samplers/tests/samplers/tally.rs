//! Independent trials against exact probabilities.

/// Holds the share of `trials` that give each index to its probability, within 4.5 standard errors.
/// Right code exceeds that in one comparison of 150,000.
pub fn assert_law(law: &[f64], trials: u32, case: &str, mut trial: impl FnMut() -> usize) {
    let mut counts = vec![0; law.len()];
    for _ in 0..trials {
        counts[trial()] += 1;
    }
    for (outcome, (count, exact)) in counts.into_iter().zip(law).enumerate() {
        let share = f64::from(count) / f64::from(trials);
        let error = (exact * (1.0 - exact) / f64::from(trials)).sqrt();
        assert!((share - exact).abs() <= 4.5 * error, "{case}, {outcome}: {share} for {exact}");
    }
}

/// The number whose binary digits these are, least first.
pub fn binary(digits: impl DoubleEndedIterator<Item = bool>) -> usize {
    digits.rev().fold(0, |number, digit| 2 * number + usize::from(digit))
}
