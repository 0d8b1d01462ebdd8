//! Balancing functions and weighted choices against their definitions.

use skewjump_core::{Balance, Choices, Weights, stream};

#[test]
fn each_balancing_function_is_the_one_named() {
    let log_ratios = [-600.0, -50.0, -39.0, -3.0, -0.2, 0.0, 0.2, 3.0, 39.0, 50.0, 600.0_f64];
    let ratios = log_ratios.map(f64::exp);
    for (balance, exact) in [
        (Balance::Barker, ratios.map(|t| t / (1.0 + t))),
        (Balance::Metropolis, ratios.map(|t| t.min(1.0))),
        (Balance::Sqrt, ratios.map(|t| t.sqrt().min(20.0_f64.exp() * t.min(1.0)))),
        (Balance::custom(|log_ratio| 1.0 + log_ratio.exp()), ratios.map(|t| 1.0 + t)),
    ] {
        let mut in_bulk = log_ratios;
        balance.rates(&mut in_bulk);
        for rates in [in_bulk, log_ratios.map(|log_ratio| balance.rate(log_ratio))] {
            for (rate, exact) in rates.into_iter().zip(exact) {
                assert!((rate / exact - 1.0).abs() < 1e-12, "{balance}: {rate} for {exact}");
            }
        }
    }
}

#[test]
fn a_custom_function_cannot_allow_a_forbidden_move_or_hide_a_fault() {
    let constant = Balance::custom(|_| 1.0);
    assert_eq!(constant.rate(f64::NEG_INFINITY), 0.0);
    assert!(constant.rate(f64::NAN).is_nan());
    assert!(Balance::custom(|_| -1.0).rate(0.0).is_nan());
}

#[test]
fn verification_is_relative_and_needs_positive_rates() {
    for scale in [1e-12, 1.0, 1e12] {
        let skewed = |skew: f64| Balance::custom(move |x| scale * (x * (0.5 + skew)).exp());
        assert!(skewed(1e-9).verify().is_ok() && skewed(1e-6).verify().is_err(), "{scale}");
    }
    assert!(Balance::custom(|_| 0.0).verify().is_err());
}

#[test]
fn a_point_never_lands_on_a_weight_of_zero() {
    let weights = &[0.0, 2.0, 0.0, 0.5, 1.5, 0.0][..];
    assert_eq!((weights.count(), weights.weight(3), weights.total()), (6, 0.5, 4.0));
    let points = [0.0, 1.9, 2.0, 2.4, 2.5, 3.9, 4.0, 4.1];
    assert_eq!(points.map(|point| weights.locate(point)), [1, 1, 3, 3, 4, 4, 4, 4]);
}

#[test]
fn random_choices_have_the_stated_probabilities() {
    const TRIALS: usize = 10_000;
    let mut rng = stream(1, 0);
    let mut hits = [0.0; 3];
    for _ in 0..TRIALS {
        hits[0] += f64::from(rng.chance(0.3));
        hits[1] += f64::from(rng.uniform(5) == 4);
        hits[2] += f64::from(rng.weighted(&[1.0, 4.5, 2.0][..]) == 1);
    }
    for (hits, exact) in hits.into_iter().zip([0.3, 0.2, 0.6]) {
        let mean = exact * TRIALS as f64;
        assert!((hits - mean).abs() < 4.0 * (mean * (1.0 - exact)).sqrt(), "{hits} for {mean}");
    }
    assert!(rng.generator().is_some());
}
