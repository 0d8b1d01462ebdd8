//! Bad input and extreme targets.

use skewjump_core::groups::{Bits, Integers, Residues};
use skewjump_core::{Balance, Chain, Cursor, Density, Error, Span, TimeAverage, stream};
use skewjump_samplers::{Sampler, Zanella};

#[test]
fn nan_and_infinite_densities_are_errors() {
    for (&sampler, bad) in Sampler::ALL.iter().flat_map(|s| [(s, f64::NAN), (s, f64::INFINITY)]) {
        for balance in [Balance::Barker, Balance::Sqrt, Balance::Metropolis] {
            let log_density = |x: &Vec<bool>| if x[0] && x[2] { bad } else { 0.0 };
            let model = Density::new(Bits::new(3), log_density);
            assert!(sampler.process(&model, vec![true; 3], balance.clone()).is_err());
            let process = sampler.process(&model, vec![false; 3], balance).unwrap();
            let result = Chain::new(process, stream(1, 0)).run(Span::events(10_000), &mut ());
            assert!(matches!(result, Err(Error::NotFinite(_))), "{sampler}: {result:?}");
        }
    }
}

#[test]
fn bad_starts_and_unfit_samplers_are_refused() {
    let model = Density::new(Residues::new(2, 3).unwrap(), |_: &Vec<u32>| 0.0);
    let refusal = |sampler: Sampler, start| {
        sampler.process(&model, start, Balance::Barker).err().unwrap().to_string()
    };
    assert!(refusal(Sampler::ZigZag, vec![0]).contains("1 entries, expected 2"));
    assert!(refusal(Sampler::Sweep, vec![0, 3]).contains("entry 1 of the state is 3"));
    assert!(refusal(Sampler::Tabu, vec![0, 0]).contains("use zigzag"));
}

#[test]
fn a_deep_well_freezes_the_chain_without_hanging() {
    let model =
        Density::new(Integers::new(2), |z: &Vec<i64>| -1e6 * (z[0].abs() + z[1].abs()) as f64);
    let process = Zanella::new(&model, vec![3, -2], Balance::Sqrt).unwrap();
    let mut chain = Chain::new(process, stream(1, 0));
    assert!(chain.run(Span::events(1000), &mut ()).unwrap().frozen);
    assert_eq!((chain.state(), chain.counts().moves), (&vec![0, 0], 5));
    let mut average = TimeAverage::new(|cursor: &_| Cursor::log_density(cursor) + 1.0);
    assert!(chain.run(Span::time(1.0), &mut average).unwrap().on_time);
    assert_eq!(average.mean(), Some(1.0));
}
