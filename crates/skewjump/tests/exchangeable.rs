//! The permutation test's p-values under the null, beside two faulty schemes that must be caught.

use skewjump::core::{Chain, Choices, JumpProcess, Span, Stream, stream};
use skewjump::exact::Law;
use skewjump::models::matching::Matching;
use skewjump::rand::RngExt;
use skewjump::targets::{MatchingTarget, PermutationTest};
use skewjump::{Balance, Coordinates, Options, Sampler, Target};

const DATA_SETS: u64 = 2000;
const DRAWS: usize = 19;
/// A χ² with 19 degrees of freedom exceeds this with probability 10⁻⁴.
const CHI_SQUARED_LIMIT: f64 = 50.8;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Fault {
    NoHub,
    NoRedraw,
}

/// χ² of the p-values against the uniform law. Legs are short, so mixing cannot hide a fault.
fn chi_squared(sampler: Option<Sampler>, fault: Option<Fault>) -> f64 {
    let target = MatchingTarget::new(Matching::log_normal(7, 1.0, 1).unwrap());
    let law = Law::of(target.model()).unwrap();
    let mut rng = stream(1, 1 << 40);
    let mut counts = [0.0_f64; DRAWS + 1];
    for seed in 0..DATA_SETS {
        let observed = &law.states()[rng.weighted(law.probabilities())];
        let options = Options::new().seed(seed).threads(1).start(observed.to_coordinates());
        let options = sampler.into_iter().fold(options, Options::sampler);
        let mut test = PermutationTest::new(DRAWS).effort(0.08).draw(&target, &options).unwrap();
        if let Some((fault, sampler)) = fault.zip(sampler) {
            let time = test.leg_time;
            let mut leg = |start: &Vec<usize>| {
                let model = target.model();
                let mut process = sampler.process(model, start.clone(), Balance::Barker).unwrap();
                let leg_rng: Stream = stream(rng.random(), 0);
                if fault == Fault::NoRedraw {
                    process.set_auxiliary(&process.auxiliary()).unwrap();
                }
                let mut chain = Chain::new(process, leg_rng);
                chain.run(Span::time(time), &mut ()).unwrap();
                chain.state().clone()
            };
            let hub = if fault == Fault::NoHub { observed.clone() } else { leg(observed) };
            test.draws.fill_with(|| leg(&hub));
        }
        // The noise breaks ties, which would make the p-values larger than uniform.
        let trend = |order: &[usize]| {
            let products = order.iter().enumerate().map(|(row, column)| row * column);
            products.sum::<usize>() as f64 + rng.random::<f64>()
        };
        counts[(test.p_value(trend).unwrap() * (DRAWS + 1) as f64).round() as usize - 1] += 1.0;
    }
    let expected = DATA_SETS as f64 / counts.len() as f64;
    let value = counts.iter().map(|count| (count - expected).powi(2) / expected).sum();
    println!("{sampler:?}, fault {fault:?}: χ² = {value:.1}");
    value
}

#[test]
fn p_values_are_uniform_under_the_null() {
    assert!(chi_squared(None, None) < CHI_SQUARED_LIMIT);
    assert!(chi_squared(Some(Sampler::Zanella), None) < CHI_SQUARED_LIMIT);
    assert!(chi_squared(Some(Sampler::Tabu), None) < CHI_SQUARED_LIMIT);
}

#[test]
fn the_same_check_catches_a_missing_hub_or_redraw() {
    assert!(chi_squared(Some(Sampler::Zanella), Some(Fault::NoHub)) > CHI_SQUARED_LIMIT);
    assert!(chi_squared(Some(Sampler::Tabu), Some(Fault::NoHub)) > CHI_SQUARED_LIMIT);
    assert!(chi_squared(Some(Sampler::Tabu), Some(Fault::NoRedraw)) > CHI_SQUARED_LIMIT);
}

#[test]
fn the_leg_time_ignores_the_observation_and_ties_count_for_the_null() {
    let target = MatchingTarget::new(Matching::log_normal(4, 1.0, 1).unwrap());
    let draw = |start| PermutationTest::new(9).draw(&target, &Options::new().start(start)).unwrap();
    let test = draw(vec![0, 1, 2, 3]);
    assert_eq!(test.leg_time, draw(vec![2, 3, 1, 0]).leg_time);
    assert_eq!(test.p_value(|_| 0.0).unwrap(), 1.0);
    assert!(test.p_value(|_| f64::NAN).unwrap_err().to_string().contains("NaN"));
}
