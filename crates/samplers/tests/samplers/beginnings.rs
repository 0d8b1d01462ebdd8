//! A sampler that is built anew at each step of an outer loop, as within a Gibbs sampler.

use skewjump_samplers::Sampler;
use skewjump_samplers::core::groups::{Bits, Integers, Permutations, Residues};
use skewjump_samplers::core::{Balance, Chain, Choices, Density, Model, Span, State, stream};
use skewjump_samplers::exact::Law;

const STEPS: u32 = 2000;

/// One short run from an exact draw must end at an exact draw.
fn assert_keeps_the_law<M: Model>(model: &M, time: f64, statistic: impl Fn(&State<M>) -> f64) {
    let law = Law::of(model).unwrap();
    let mean = law.mean(&statistic);
    let error = (law.mean(|state| (statistic(state) - mean).powi(2)) / f64::from(STEPS)).sqrt();
    for &sampler in Sampler::ALL {
        let mut rng = stream(1, 0);
        let ends = (1..=STEPS).map(|step| {
            let start = law.states()[rng.weighted(law.probabilities())].clone();
            let process = sampler.process(model, start, Balance::Barker).ok()?;
            let mut chain = Chain::new(process, stream(1, step.into()));
            chain.run(Span::time(time), &mut ()).unwrap();
            Some(statistic(chain.state()) / f64::from(STEPS))
        });
        match ends.sum::<Option<f64>>() {
            Some(estimate) => {
                assert!((estimate - mean).abs() < 4.0 * error, "{sampler}: {estimate} for {mean}")
            }
            None => assert_eq!(sampler, Sampler::Tabu),
        }
    }
}

#[test]
fn a_new_chain_sets_out_in_no_one_direction() {
    let normal = |z: &Vec<i64>| match z[0].abs() {
        ..=60 => -0.5 * (z[0] as f64 / 10.0).powi(2),
        _ => f64::NEG_INFINITY,
    };
    assert_keeps_the_law(&Density::new(Integers::new(1), normal), 10.0, |z| z[0] as f64);
    let first = |x: &Vec<u32>| f64::from(x[0]);
    assert_keeps_the_law(&Density::new(Residues::new(2, 9).unwrap(), |x| -first(x)), 2.0, first);
    let ones = |x: &Vec<bool>| x.iter().filter(|&&bit| bit).count() as f64;
    assert_keeps_the_law(&Density::new(Bits::new(10), |x| 0.3 * ones(x)), 0.5, ones);
    let rise = |x: &Vec<usize>| {
        x.iter().enumerate().map(|(place, item)| (place * item) as f64).sum::<f64>()
    };
    for space in [Permutations::all_swaps(5), Permutations::adjacent_swaps(5)] {
        assert_keeps_the_law(&Density::new(space, |x| 0.2 * rise(x)), 1.0, rise);
    }
}
