//! Does a dose affect an outcome, given that age drives both? The law of dose given age is known.

use skewjump::core::stream;
use skewjump::models::matching::Matching;
use skewjump::ndarray::Array2;
use skewjump::rand::RngExt;
use skewjump::targets::{MatchingTarget, PermutationTest};
use skewjump::{Error, Options};

const PATIENTS: usize = 60;

fn main() -> Result<(), Error> {
    let mut rng = stream(7, 0);
    let mut laplace = || ((1.0 - rng.random::<f64>()) / (1.0 - rng.random::<f64>())).ln();
    let ages: Vec<f64> = (0..PATIENTS).map(|patient| patient as f64 / 10.0 - 3.0).collect();
    let doses: Vec<f64> = ages.iter().map(|age| age + laplace()).collect();

    // The log likelihood that patient `row` got the dose that patient `column` did get.
    let log_weights = Array2::from_shape_fn((PATIENTS, PATIENTS), |(row, column)| {
        -(doses[column] - ages[row]).abs()
    });
    let target = MatchingTarget::new(Matching::from_log_weights(log_weights)?);
    let draws = PermutationTest::new(199).draw(&target, &Options::new())?;

    for effect in [0.0, 1.0] {
        let outcome = |(age, dose): (&f64, &f64)| age + effect * dose + laplace();
        let outcomes: Vec<f64> = ages.iter().zip(&doses).map(outcome).collect();
        let association = |order: &[usize]| {
            order.iter().zip(&outcomes).map(|(&column, outcome)| doses[column] * outcome).sum()
        };
        println!("true effect {effect}: p = {}", draws.p_value(association)?);
    }
    Ok(())
}
