//! Where the rungs go. Everything depends on the log likelihood alone, not on its units.

use skewjump_core::rand::Rng;
use skewjump_core::{Cursor, Error, ErrorKind, Model, State, wander};

/// The share of swaps that each gap should reject: near the rate that gives the most round trips for the work.
const AIMED_REJECTION: f64 = 0.45;
/// Most rungs in a respaced ladder.
const MOST_RUNGS: usize = 512;
/// Most geometric steps from the least positive power of a first ladder up to 1.
const MOST_INITIAL_STEPS: f64 = 24.0;
/// Allowed states whose log likelihoods set the first ladder.
const PROBES: usize = 12;
/// Most draws from the reference in search of `PROBES` allowed states. A reference that gives fewer is unusable.
const MOST_PROBES: usize = 6000;

/// A first ladder, from the spread of the log likelihood under the reference. It is an error if
/// the model has no reference, or if less than about 0.2% of the reference is allowed.
pub fn initial_powers<M: Model>(model: &M, rng: &mut impl Rng) -> Result<Vec<f64>, Error> {
    if model.log_reference_mass().is_none() {
        return Err(ErrorKind::CannotTemper
            .because("its space is infinite, or too large to draw from uniformly"));
    }
    let allowed =
        (0..MOST_PROBES).filter_map(|_| model.soft_cursor(model.reference_state(rng)).ok());
    let log_likelihood = |at: M::Cursor<'_>| {
        let plain = || at.log_density() - at.log_reference();
        at.softened().map_or_else(plain, |terms| terms.slope(0.0, 0.5))
    };
    let values: Vec<f64> = allowed.map(log_likelihood).take(PROBES).collect();
    if values.len() < PROBES {
        return Err(ErrorKind::CannotTemper.because(format!(
            "only {} of {MOST_PROBES} draws from its reference are allowed",
            values.len()
        )));
    }
    Ok(powers_for(&values))
}

/// Like [`initial_powers`], for a ladder whose bottom rung walks over the allowed states from `start`. Such a ladder
/// needs no draw from the reference, and gives no log Z.
pub fn initial_powers_by_walk<M: Model>(
    model: &M,
    start: State<M>,
    rng: &mut impl Rng,
) -> Result<Vec<f64>, Error> {
    let (space, mut cursor) = (model.space(), model.cursor(start)?);
    let probe = |_| {
        wander(space, &mut cursor, rng);
        cursor.log_density() - cursor.log_reference()
    };
    Ok(powers_for(&Vec::from_iter((0..PROBES).map(probe))))
}

/// Powers that double, from one at which these log likelihoods hardly differ.
fn powers_for(values: &[f64]) -> Vec<f64> {
    let spread: f64 = values.windows(2).map(|pair| (pair[0] - pair[1]).abs() / PROBES as f64).sum();
    let octaves = spread.max(1.0).log2();
    let steps = octaves.ceil().min(MOST_INITIAL_STEPS);
    let geometric =
        (0..=steps as u32).rev().map(|step| (-octaves * f64::from(step) / steps.max(1.0)).exp2());
    [0.0].into_iter().chain(geometric).collect()
}

/// Respaces a ladder, given its gaps' rejection rates, so that each gap rejects about 45% of swaps. `fitting` gets the
/// ideal number of rungs, which is at most 512, and returns the number to use.
#[doc(hidden)]
pub fn respaced_powers(
    powers: &[f64],
    rejection_rates: &[f64],
    fitting: impl Fn(usize) -> usize,
) -> Vec<f64> {
    let lengths: Vec<f64> = rejection_rates.iter().map(|&rate| gap_length(rate)).collect();
    let total: f64 = lengths.iter().sum();
    let gaps = ((total / gap_length(AIMED_REJECTION)).ceil() as usize).clamp(1, MOST_RUNGS - 1);
    let gaps = if total > 0.0 { fitting(gaps + 1) - 1 } else { gaps };
    let (mut spaced, mut passed) = (vec![0.0], 0.0);
    for (ends, &length) in powers.windows(2).zip(&lengths) {
        while spaced.len() < gaps && total * spaced.len() as f64 / gaps as f64 <= passed + length {
            let share = (total * spaced.len() as f64 / gaps as f64 - passed) / length;
            // Geometric steps also cope with a gap that spans orders of magnitude.
            spaced.push(match ends[0] {
                0.0 => share * ends[1],
                low => low * (ends[1] / low).powf(share),
            });
        }
        passed += length;
    }
    spaced.retain(|&power| power < 1.0);
    spaced.push(1.0);
    spaced
}

/// A gap's width in standard deviations of the log likelihood, were that normal. Unlike the
/// rejection rate, which stops at 1, it adds up when gaps are joined.
fn gap_length(rejection_rate: f64) -> f64 {
    (-std::f64::consts::PI * (-rejection_rate.min(0.99).powi(2)).ln_1p()).sqrt()
}

#[cfg(test)]
mod tests {
    use std::convert::identity;

    use super::*;

    #[test]
    fn an_even_ladder_stays_and_a_lopsided_one_moves() {
        let even = respaced_powers(&[0.0, 0.2, 0.5, 1.0], &[0.44; 3], identity);
        let mut pairs = even.iter().zip([0.0, 0.2, 0.5, 1.0]);
        assert!(pairs.all(|(respaced, power)| (respaced - power).abs() < 1e-12));
        let crowded = respaced_powers(&[0.0, 0.5, 1.0], &[0.95, 0.01], identity);
        assert!(crowded.len() == 5 && crowded.is_sorted() && crowded[3] < 0.5);
        assert_eq!(respaced_powers(&[0.0, 0.5, 1.0], &[0.0; 2], identity), [0.0, 1.0]);
    }
}
