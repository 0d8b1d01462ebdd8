use std::collections::HashMap;

use rayon::prelude::*;
use skewjump::core::State;
use skewjump::diagnostics::diagnose;
use skewjump::exact::Law;
use skewjump::groups::{Bits, Integers, Permutations, Residues, Space};
use skewjump::models::{Ising, Selection};
use skewjump::targets::IsingTarget;
use skewjump::{Coordinates, Custom, Model, Options, Sampler, Summary, Target, sample};

/// Holds log Z and the share of draws in every likely state to enumeration.
fn assert_exact<M: Model<Space: Space<State: Coordinates>>>(model: M) {
    let law: Law<State<M>> = Law::of(&model).unwrap();
    let involutive = model.space().is_involutive();
    let target = Custom::new(model);
    for &sampler in Sampler::ALL.iter().filter(|&&sampler| involutive || sampler != Sampler::Tabu) {
        let run = sample(
            &target,
            &Options::new().sampler(sampler).temper(true).ess(120_000.0).draws(8192),
        )
        .unwrap();
        let log_z = run.summary.log_z.unwrap();
        assert!(run.summary.converged && log_z.mcse < 0.02, "{}", run.summary);
        assert!(
            (log_z.mean - law.log_z()).abs() < 4.0 * log_z.mcse,
            "{sampler}: {log_z:?} for {}",
            law.log_z()
        );
        let density = run.summary.statistic("log_density").unwrap();
        let exact = law.mean(|state| target.model().log_density(state));
        assert!(
            (density.mean - exact).abs() < 4.0 * density.mcse,
            "{sampler}: {density:?} for {exact}"
        );

        let indices: HashMap<_, _> =
            law.states().iter().map(Coordinates::to_coordinates).zip(0..).collect();
        let draws: Vec<Vec<usize>> = (0..4)
            .map(|chain| run.draws.states(chain).map(|state| indices[&state]).collect())
            .collect();
        for (state, &exact) in law.probabilities().iter().enumerate().filter(|pair| *pair.1 > 0.02)
        {
            let hits = |chain: &Vec<usize>| {
                chain.iter().map(|&draw| f64::from(draw == state)).collect::<Vec<_>>()
            };
            let share = diagnose(&draws.iter().map(hits).collect::<Vec<_>>()).unwrap();
            assert!(
                (share.mean - exact).abs() < 4.5 * share.mcse,
                "{sampler}: {share:?} for {exact}"
            );
        }
    }
}

fn small_glass(scale: f64) -> Ising {
    let couplings =
        (0..6).flat_map(|i| (0..i).map(move |j| (i, j, scale * ((3 * i + 7 * j) as f64).sin())));
    Ising::builder(6).beta(1.5 / scale).fields(vec![0.1 * scale; 6]).build(couplings).unwrap()
}

#[test]
fn spins_match_enumeration() {
    assert_exact(small_glass(1.0));
}

#[test]
fn a_support_in_separate_parts_matches_enumeration() {
    assert_exact(crate::closure(Residues::new(2, 6).unwrap(), |state: &Vec<u32>| {
        match state[0] % 3 {
            0 => f64::NEG_INFINITY,
            _ => 0.3 * f64::from(state[0]) + 2.0 * f64::from(state[0] * state[1]).cos(),
        }
    }));
}

#[test]
fn permutations_match_enumeration() {
    let score = |state: &Vec<usize>| {
        (0..4).map(|place| 2.0 * ((5 * place + 3 * state[place] * place) as f64).sin()).sum()
    };
    assert_exact(crate::closure(Permutations::all_swaps(4), score));
}

#[test]
fn variable_selection_gives_the_evidence() {
    let column = |index: usize| {
        (0..5).map(|row| ((row * row * (index + 2) + index) as f64).sin()).collect::<Vec<_>>()
    };
    let response =
        column(0).iter().zip(column(9)).map(|(signal, noise)| signal + 0.2 * noise).collect();
    // With more columns than rows, part of the prior is forbidden.
    assert_exact(
        Selection::builder((0..7).map(column).collect(), response).force(vec![2]).build().unwrap(),
    );
}

#[test]
fn the_interval_of_log_z_covers() {
    let exact = Law::of(&small_glass(1.0)).unwrap().log_z();
    let target = IsingTarget::new(small_glass(1.0));
    let covers = |&seed: &u64| {
        let log_z = sample(&target, &Options::new().temper(true).seed(seed).threads(1))
            .unwrap()
            .summary
            .log_z
            .unwrap();
        (log_z.mean - exact).abs() <= 1.96 * log_z.mcse
    };
    let hits = (0..1000).into_par_iter().filter(covers).count();
    println!("log Z: {hits} of 1000");
    assert!((930..=970).contains(&hits), "{hits}");
}

#[test]
fn the_units_of_the_couplings_change_nothing() {
    let run = |scale| {
        sample(&IsingTarget::new(small_glass(scale)), &Options::new().temper(true)).unwrap().summary
    };
    let (plain, scaled) = (run(1.0), run(1048576.0));
    assert_eq!(
        (plain.log_z, plain.tempering, plain.marginals),
        (scaled.log_z, scaled.tempering, scaled.marginals)
    );
}

#[test]
fn two_deep_modes_get_their_weights() {
    let (spins, beta, field) = (60, 3.0, 0.002);
    // As an `Ising` model, this magnet would cross by flipping every spin.
    let total = |state: &Vec<bool>| state.iter().map(|&up| 2.0 * f64::from(up) - 1.0).sum::<f64>();
    let log_weight =
        move |m: f64| beta * ((m * m - spins as f64) / (2.0 * spins as f64) + field * m);
    let model = crate::closure(Bits::new(spins), move |state| log_weight(total(state)));
    let target = Custom::new(model).statistic("magnetization", total);
    let (mut log_ways, mut z, mut sum) = (0.0, 0.0, 0.0);
    for up in 0..=spins {
        let m = 2.0 * up as f64 - spins as f64;
        let weight = f64::exp(log_ways + log_weight(m));
        (z, sum) = (z + weight, sum + weight * m);
        log_ways += ((spins - up) as f64 / (up + 1) as f64).ln();
    }
    let run = |options: Options| -> Summary {
        sample(&target, &options.sampler(Sampler::Sweep)).unwrap().summary
    };
    let tempered = run(Options::new().temper(true));
    let found = tempered.statistic("magnetization").unwrap();
    assert!(tempered.converged && (found.mean - sum / z).abs() < 4.0 * found.mcse, "{tempered}");

    // Sixteen chains all fall into one mode once in 30,000 seeds.
    let plain = run(crate::sampled().chains(16).seconds(0.3));
    assert!(
        !plain.converged && plain.verdict.contains("more time (`seconds`), or naming no"),
        "{plain}"
    );
}

#[test]
fn a_ladder_walks_where_random_states_are_forbidden() {
    // At most three of 40 bits are on, which leaves one state in a hundred million.
    let ones = |state: &Vec<bool>| state.iter().filter(|&&bit| bit).count();
    let log_density = move |state: &Vec<bool>| {
        if ones(state) > 3 { f64::NEG_INFINITY } else { -3.0 * ones(state) as f64 }
    };
    let model = crate::closure(Bits::new(40), log_density).starting_near(vec![false; 40]);
    let summary = sample(&Custom::new(model), &Options::new().temper(true)).unwrap().summary;
    assert!(summary.converged && summary.plan.tempered && summary.log_z.is_none(), "{summary}");
    let weights = [1.0, 40.0, 780.0, 9880.0].into_iter().zip([0.0, -3.0, -6.0, -9.0_f64]);
    let (total, sum) = weights.fold((0.0, 0.0), |(total, sum), (ways, log)| {
        (total + ways * log.exp(), sum + ways * log.exp() * log)
    });
    let found = summary.statistic("log_density").unwrap();
    assert!((found.mean - sum / total).abs() < 4.0 * found.mcse, "{summary}");
}

#[test]
fn a_model_with_no_reference_is_refused() {
    let line = Custom::new(crate::closure(Integers::new(1), |z: &Vec<i64>| -z[0].abs() as f64));
    assert!(
        sample(&line, &Options::new().temper(true))
            .unwrap_err()
            .to_string()
            .contains("cannot be tempered")
    );
}
