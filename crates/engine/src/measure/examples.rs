//! Error bars and spreads of small records, against values worked out apart from the code.

use super::contrast::{Quantity, compare};
use super::estimates::{Spread, batch_moments, deviation};
use super::floors::{Excursions, Step, of_marginal};
use super::record::{Record, Resolution};
use crate::{Costs, Profile, Variation};

fn assert_close(actual: f64, exact: f64) {
    assert!((actual - exact).abs() <= 1e-3 * exact.abs(), "{actual} for {exact}");
}

/// Eight readings of one marginal.
fn record(values: [f64; 8], origin: f64) -> Record {
    let resolution = Resolution { cells: 0, batches: 0, states: 0, bridges: 0 };
    let mut record = Record::new(0, 1, resolution, 0);
    for (interval, value) in (0..).zip(values) {
        record.add_marginals(interval, 1, [(value, 0.0)].into_iter(), &[origin]);
    }
    record
}

/// The spread of a spin's mean, in two chains.
fn spread(chains: [[f64; 8]; 2]) -> Spread {
    let mut profile = Profile::new("", &[], Costs::new(1.0, 1.0, 1.0));
    (profile.marginals, profile.two_values) = (vec![String::new()], Some([-1.0, 1.0]));
    Spread::of_all(&profile, &chains.map(|values| record(values, 0.25)), &[0.25], 1)[0]
}

fn by_turns(first: f64, second: f64) -> [f64; 8] {
    std::array::from_fn(|interval| if interval % 2 == 0 { first } else { second })
}

#[test]
fn chains_are_compared_against_a_quarter_of_their_variable_s_variance() {
    let spin = spread([by_turns(0.3, 0.5), by_turns(0.7, 0.9)]);
    assert_eq!((spin.variation, spin.is_split), (Variation::Varies, false));
    assert_close(spin.variance, 0.05);
    assert_close(spin.variable_variance, 0.64);
    // The four halves have an unbiased variance of 0.16/3, and four readings each.
    assert_close(spin.rhat.powi(2), (1.0 + 1.0 / 3.0) * 0.75);
    assert_close(spin.mean, 0.6);
    assert_close(spin.rough_error.powi(2), 0.16 / 3.0 / 4.0);
    assert!(spread([by_turns(0.3, 0.31), by_turns(0.9, 0.91)]).is_split);
}

#[test]
fn chains_that_stand_still_are_told_apart() {
    let variation = |other| spread([[0.7; 8], other]).variation;
    assert_eq!(variation([0.7; 8]), Variation::Constant);
    assert_eq!(variation(by_turns(0.7, 0.7 + 1e-13)), Variation::Constant);
    assert_eq!(variation([-0.7; 8]), Variation::ConstantAtDifferentValues);
    assert_eq!(variation(by_turns(-0.7, -0.71)), Variation::StuckInSomeChains);
    assert_eq!(variation([0.701; 8]), Variation::StuckInSomeChains);
}

#[test]
fn variances_are_unbiased() {
    assert_close(deviation(&[vec![1e200, 2e200], vec![6e200]]), 7f64.sqrt() * 1e200);
    let chains = Vec::from_iter([0.0, 1.0].repeat(16).iter().map(|&bit| record([bit; 8], 0.0)));
    let moments = batch_moments(chains.iter().map(|chain| &chain.batches), 32);
    assert_eq!(moments.batches, 64.0);
    assert_close(moments.columns[0].1, 0.25 * 64.0 / 63.0);
}

#[test]
fn a_step_is_a_finite_change_beyond_rounding() {
    let size = |here, there| Step::between(here, there, 1.0).map(|step| step.size);
    assert_eq!([size(3.0, 5.0), size(1e9, 1e9 + 2.0)], [Some(2.0); 2]);
    assert_eq!([size(1e9, 1e9 + 0.5), size(3.0, f64::INFINITY)], [None; 2]);
}

#[test]
fn an_error_that_rests_on_few_excursions_grows_by_the_largest() {
    let with = |count: usize| {
        Excursions::of(&[(0..128).map(|bin| if bin < count { 64.0 } else { 0.0 }).collect()])
    };
    assert_eq!([0, 3, 20].map(|count| with(count).count), [f64::INFINITY, 3.0, 20.0]);
    assert_eq!([with(3).widen(1.2), with(20).widen(1.2)], [1.2f64.hypot(0.5), 1.2]);
}

#[test]
fn a_marginal_gets_a_floor_only_if_it_seldom_changed() {
    // A spin that is down in a share p of 1,000 readings has a variance of about 4p.
    let floor = |variances| of_marginal(variances, 2.0, 1000.0);
    assert_close(floor([0.04; 2]), 2.0 * 3.0 / 1.96 / 1000.0);
    assert_eq!([floor([0.06; 2]), floor([0.001, 1.0])], [0.0; 2]);
    assert_eq!(floor([0.0001, 1.0]), floor([0.04; 2]));
}

#[test]
fn a_spin_s_mean_is_judged_by_its_binomial_divergence() {
    // Shares of 0.2 ± 0.02 and 0.5 diverge by 0.1576 for each sample, and one spin is allowed 5 in all.
    let spin = Quantity { mean: -0.6, sd: 0.8, error: 0.04, unit: Some(2.0) };
    assert_eq!([31.0, 32.0].map(|count| spin.could_give(0.0, -1.0, count, 1)), [true, false]);
}

#[test]
fn a_rare_indicator_among_many_is_no_mode() {
    let rare = Quantity { mean: 0.01, sd: 0.1, error: 0.003, unit: Some(1.0) };
    assert!(rare.could_give(0.3, 0.0, 16.0, 600_000) && !rare.could_give(0.3, 0.0, 16.0, 10));
    assert!(!rare.could_give(1.0, 0.0, 16.0, 600_000));
    assert!(!Quantity { sd: 0.01, ..rare }.could_give(0.3, 0.0, 16.0, 600_000));
}

#[test]
fn a_short_chain_is_apart_only_beyond_its_own_errors() {
    let size = Quantity { mean: 0.0, sd: 1.0, error: 0.03, unit: None };
    let run = [size, Quantity { mean: 0.0, sd: 0.01, error: 1e-3, unit: Some(1.0) }];
    let alone = |means: [f64; 2]| compare(&run, &means, Some(10.0));
    assert_eq!([alone([0.7, 0.19]), alone([0.8, 0.0])], [None, Some(vec![])]);
    assert_eq!(alone([1.9, 0.3]), Some(vec![(1, 0.3), (0, 1.9)]));
    // Beside a ladder it must be ten standard deviations away.
    let beside_a_ladder = |size: f64| compare(&run, &[size, 0.0], None);
    assert_eq!([9.9, 10.1].map(beside_a_ladder), [None, Some(vec![(0, 10.1)])]);
}
