//! 95% intervals must cover the exact value in 93% to 97% of 1,000 seeds: three binomial standard
//! errors either way.

use rayon::prelude::*;
use skewjump::exact::Law;
use skewjump::groups::{Integers, Residues};
use skewjump::models::Ising;
use skewjump::targets::IsingTarget;
use skewjump::{Custom, Estimate, Options, Sampler, Target, sample};

const SEEDS: u64 = 1000;

/// Checks the intervals of the first statistic and of the first marginal.
fn assert_covers(target: &impl Target, sampler: Sampler, exact: [f64; 2]) {
    let covers =
        |found: &Estimate, exact: f64| u64::from((found.mean - exact).abs() <= 1.96 * found.mcse);
    let hits = (0..SEEDS).into_par_iter().map(|seed| {
        let summary =
            sample(target, &Options::new().sampler(sampler).seed(seed).threads(1)).unwrap().summary;
        assert!(summary.converged, "{summary}");
        [covers(&summary.statistics[0], exact[0]), covers(&summary.marginals[0], exact[1])]
    });
    let hits = hits.reduce(|| [0; 2], |a, b| [a[0] + b[0], a[1] + b[1]]);
    println!("{sampler}: {hits:?} of {SEEDS}");
    assert!(hits.iter().all(|hits| (930..=970).contains(hits)), "{sampler}: {hits:?}");
}

fn spin_glass(sampler: Sampler) {
    let couplings =
        (0..10).flat_map(|i| (0..i).map(move |j| (i, j, 0.4 * ((3 * i + 7 * j) as f64).sin())));
    let model = Ising::builder(10)
        .fields((0..10).map(|i| 0.05 * i as f64).collect())
        .build(couplings)
        .unwrap();
    let law = Law::of(&model).unwrap();
    let exact = [
        law.mean(|state| model.energy(state)),
        law.mean(|state| if state[0] { 1.0 } else { -1.0 }),
    ];
    assert_covers(&IsingTarget::new(model), sampler, exact);
}

#[test]
fn zanella_on_a_spin_glass() {
    spin_glass(Sampler::Zanella);
}

#[test]
fn tabu_on_a_spin_glass() {
    spin_glass(Sampler::Tabu);
}

#[test]
fn sweep_on_a_spin_glass() {
    spin_glass(Sampler::Sweep);
}

#[test]
fn zigzag_on_a_clock_model() {
    let turn = std::f64::consts::TAU / 12.0;
    let model = crate::closure(Residues::new(2, 12).unwrap(), move |state: &Vec<u32>| {
        let gap = f64::from(state[0]) - f64::from(state[1]);
        (turn * gap).cos() + 0.1 * f64::from(state[0])
    });
    let law = Law::of(&model).unwrap();
    let exact = [law.mean(|state| f64::from(state[1])), law.mean(|state| f64::from(state[0]))];
    assert_covers(
        &Custom::new(model).statistic("second", |state| f64::from(state[1])),
        Sampler::ZigZag,
        exact,
    );
}

#[test]
fn coordinate_on_a_centred_gaussian() {
    let model = crate::closure(Integers::new(2), |z: &Vec<i64>| {
        -((z[0] * z[0] + z[1] * z[1]) as f64) / 18.0
    });
    // At this width the lattice's variance is the continuous one, to far below rounding.
    let target = Custom::new(model).statistic("square", |z| (z[0] * z[0]) as f64);
    assert_covers(&target, Sampler::Coordinate, [9.0, 0.0]);
}

/// Tabu swings the count of 28 free bits quickly, while two tightly bound bits seldom turn and
/// carry most of the error. Geyer's estimate stops at the first swing.
#[test]
fn tabu_oscillating_over_a_slow_mode() {
    let fields = [0.1, 0.1].into_iter().chain([0.0; 28]).collect();
    let model = Ising::builder(30).fields(fields).build([(0, 1, -1.5)]).unwrap();
    let pair =
        Law::of(&Ising::builder(2).fields(vec![0.1; 2]).build([(0, 1, -1.5)]).unwrap()).unwrap();
    let on = pair.mean(|state| f64::from(state[0]));
    let target = Custom::new(model)
        .statistic("ones", |state| state.iter().filter(|&&bit| bit).count() as f64);
    let target = target.costs(skewjump::Costs::new(120.0, 15.0, 100.0));
    assert_covers(&target, Sampler::Tabu, [14.0 + 2.0 * on, on]);
}
