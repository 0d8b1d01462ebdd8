use skewjump_core::{Balance, Chain, Model, Span, TimeAverage, stream};
use skewjump_models::ranking::{Mallows, MallowsCursor};
use skewjump_samplers::exact::Law;
use skewjump_samplers::{Sampler, Tabu};

use crate::common::{assert_exact, drift_after};

/// The distance is a sum of independent truncated geometric variables.
fn mean_distance(items: usize, concentration: f64) -> f64 {
    let term = |j: f64| 1.0 / concentration.exp_m1() - j / (j * concentration).exp_m1();
    (1..=items).map(|j| term(j as f64)).sum()
}

#[test]
fn every_sampler_is_exact() {
    let model = Mallows::new(vec![2, 0, 4, 3, 1], 0.6).unwrap();
    assert_exact(&model, 1e-10);
    let mean = Law::of(&model).unwrap().mean(|ranking| model.distance(ranking) as f64);
    assert!((mean - mean_distance(5, 0.6)).abs() < 1e-12);
    assert!(drift_after(&model, Sampler::Tabu, 10_000) < 1e-12);
}

#[test]
fn the_mean_distance_of_forty_items_has_its_closed_form() {
    let model = Mallows::new((0..40).map(|item| item * 7 % 40).collect(), 0.5).unwrap();
    let chain_mean = |index| {
        let mut rng = stream(1, index);
        let tabu = Tabu::new(&model, model.start(&mut rng).unwrap(), Balance::Barker).unwrap();
        let mut chain = Chain::new(tabu, rng);
        chain.run(Span::time(1000.0), &mut ()).unwrap();
        let mut average = TimeAverage::new(|cursor: &MallowsCursor<'_>| cursor.distance() as f64);
        chain.run(Span::time(4000.0), &mut average).unwrap();
        average.mean().unwrap()
    };
    let means: Vec<f64> = (0..32).map(chain_mean).collect();
    let mean = means.iter().sum::<f64>() / 32.0;
    let error =
        (means.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / 31.0 / 32.0).sqrt();
    assert!((mean - mean_distance(40, 0.5)).abs() < 4.0 * error, "{mean} ± {error}");
}

#[test]
fn bad_parameters_are_refused() {
    let message =
        |center, concentration| Mallows::new(center, concentration).unwrap_err().to_string();
    assert!(message(vec![0, 2, 2], 1.0).contains("entry 2"));
    assert!(message(vec![], 1.0).contains("0 items"));
    assert!(message(vec![0, 1], f64::NAN).contains("concentration is NaN"));
}
