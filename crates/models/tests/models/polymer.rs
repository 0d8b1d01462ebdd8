use skewjump_core::{Balance, Chain, JumpProcess, Model, Span, stream};
use skewjump_models::polymer::Polymer;
use skewjump_samplers::exact::{self, Law};
use skewjump_samplers::{Sampler, Zanella};

use crate::common::{assert_exact, assert_updates_exact, drift_after};

#[test]
fn every_sampler_is_exact() {
    assert_exact(&Polymer::new(2, 3, 0.7).unwrap(), 1e-10);
}

/// Longer walks have too many generators to enumerate Tabu's flags, so only Zanella's sampler is checked.
#[test]
fn longer_walks_are_exact_in_both_lattices() {
    for (dimensions, bonds) in [(2, 6), (3, 4)] {
        let model = Polymer::new(dimensions, bonds, 0.4).unwrap();
        let process = Zanella::new(&model, vec![0; bonds], Balance::Barker).unwrap();
        let report = exact::check(&model, process).unwrap();
        assert!(report.passed(), "{report}");
    }
}

#[test]
fn updates_are_exact_in_both_lattices() {
    for (dimensions, bonds, sampler) in [(2, 6, None), (3, 3, None), (2, 4, Some(Sampler::Zanella))]
    {
        let model = Polymer::new(dimensions, bonds, 0.7).unwrap();
        assert_updates_exact(&model, &["pivot", "slither", "backbite"], sampler);
    }
}

#[test]
fn moves_reach_the_known_numbers_of_self_avoiding_walks() {
    let square = [12, 36, 100, 284, 780, 2172, 5916];
    for (dimensions, counts) in [(2, &square[..]), (3, &[30, 150, 726, 3534])] {
        for (&count, bonds) in counts.iter().zip(2..) {
            let law = Law::of(&Polymer::new(dimensions, bonds, 0.0).unwrap()).unwrap();
            assert_eq!(law.states().len(), count);
        }
    }
    let law = Law::of(&Polymer::new(2, 4, 0.0).unwrap()).unwrap();
    assert!((law.mean(|walk| Polymer::squared_extent(walk)) - 7.04).abs() < 1e-12);
}

#[test]
fn a_collapsed_chain_keeps_every_rate_fresh() {
    for dimensions in [2, 3] {
        let model = Polymer::new(dimensions, 40, 1.0).unwrap();
        assert!(drift_after(&model, Sampler::Tabu, 20_000) < 1e-12);
        let fresh = |walk| Zanella::new(&model, walk, Balance::Barker).unwrap();
        let mut chain = Chain::new(fresh(vec![0; 40]), stream(1, 0));
        for _ in 0..20_000 {
            chain.run(Span::events(1), &mut ()).unwrap();
            let truth = fresh(chain.state().clone()).clock().rate();
            assert!((chain.process().clock().rate() - truth).abs() < 1e-10);
        }
    }
}

#[test]
fn bad_parameters_and_starts_are_refused() {
    let message =
        |d, bonds, attraction| Polymer::new(d, bonds, attraction).unwrap_err().to_string();
    assert!(message(4, 5, 0.0).contains("dimensions is 4"));
    assert!(message(2, 0, 0.0).contains("bonds is 0"));
    assert!(message(2, 5, f64::NAN).contains("attraction is NaN"));
    let model = Polymer::new(2, 4, 0.0).unwrap();
    assert!(model.cursor(vec![0, 2, 1, 3]).unwrap_err().to_string().contains("crosses itself"));
    assert!(model.cursor(vec![0, 0, 4, 0]).unwrap_err().to_string().contains("entry 2"));
}
