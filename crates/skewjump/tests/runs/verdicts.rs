use rayon::prelude::*;
use skewjump::core::stream;
use skewjump::groups::Bits;
use skewjump::models::Ising;
use skewjump::rand::RngExt;
use skewjump::targets::IsingTarget;
use skewjump::{Balance, Custom, Options, Sampler, Seconds, Summary, Variation, diagnose, sample};

#[test]
fn threads_never_change_a_result() {
    let target = IsingTarget::new(Ising::edwards_anderson(&[8, 8], 0.6, 1).unwrap());
    for &sampler in Sampler::ALL {
        let [one, two, other_seed] = [(1, 5), (2, 5), (2, 6)].map(|(threads, seed)| {
            let mut run =
                sample(&target, &Options::new().sampler(sampler).threads(threads).seed(seed))
                    .unwrap();
            run.summary.seconds = Seconds::default();
            run
        });
        assert_eq!(one, two);
        assert_ne!(one.draws, other_seed.draws);
        let read = Summary::from_json(&one.summary.to_json()).unwrap();
        assert_eq!(Summary::to_json(&read), one.summary.to_json());
    }
}

#[test]
fn frozen_chains_end_by_themselves_and_say_so() {
    let target = IsingTarget::new(Ising::sherrington_kirkpatrick(60, 1e6, 1).unwrap());
    for sampler in [Sampler::Zanella, Sampler::Tabu, Sampler::Sweep] {
        let summary = sample(&target, &Options::new().sampler(sampler)).unwrap().summary;
        assert!(!summary.converged && summary.verdict.contains("Try"), "{summary}");
        assert_eq!(summary.statistics[0].variation, Variation::ConstantAtDifferentValues);
    }
}

#[test]
fn a_constant_statistic_does_not_block_convergence() {
    let run =
        sample(&IsingTarget::new(Ising::builder(1).build([]).unwrap()), &crate::sampled()).unwrap();
    let [energy, spin] = &run.summary.statistics[..] else { panic!("two statistics") };
    assert!(
        run.summary.converged && energy.variation == Variation::Constant && energy.ess.is_none()
    );
    assert!(spin.mean.abs() < 4.0 * spin.mcse && (spin.sd - 1.0).abs() < 0.01);
}

#[test]
fn chains_that_differ_only_in_a_marginal_have_not_converged() {
    // The first two bits are locked together, and both ways round have the same density.
    let locked = |state: &Vec<bool>| {
        if state[0] == state[1] { f64::from(state[2]) } else { f64::NEG_INFINITY }
    };
    let target = Custom::new(crate::closure(Bits::new(3), locked));
    let summary = sample(&target, &Options::new().sampler(Sampler::Tabu).chains(16).seconds(0.3))
        .unwrap()
        .summary;
    assert!(!summary.converged, "{summary}");
    assert_eq!(summary.marginals[0].variation, Variation::ConstantAtDifferentValues);
}

/// Two cold cliques, which lie alike or opposed. One chain cannot disagree with others.
#[test]
fn a_mode_that_the_chains_missed_is_found_by_challenges() {
    let pairs = (0..40).flat_map(|j| (j / 20 * 20..j).map(move |i| (i, j, -1.0)));
    let fields = (0..40).map(|spin| if spin < 20 { 0.05 } else { 0.1 }).collect();
    let target =
        IsingTarget::new(Ising::builder(40).beta(0.3).fields(fields).build(pairs).unwrap());
    let runs = (1..=40).into_par_iter().map(|seed| {
        sample(&target, &Options::new().chains(1).seed(seed).sampler(Sampler::Sweep)).unwrap()
    });
    let found = runs.filter(|run| run.summary.verdict.contains("a challenge found")).count();
    // The challenges are few, so allow for missing one time in twenty.
    assert!(found as f64 > 38.0 - 4.0 * (40.0 * 0.05 * 0.95_f64).sqrt(), "{found}");
}

#[test]
fn a_trap_that_holds_no_mass_casts_no_doubt() {
    // Two bits are locked together, and both on is less likely by a factor of e⁴⁰.
    let locked = |state: &Vec<bool>| match (state[0], state[1]) {
        (false, false) => f64::from(state[2]),
        (true, true) => f64::from(state[2]) - 40.0,
        _ => -80.0,
    };
    let target = Custom::new(crate::closure(Bits::new(3), locked));
    let run =
        |options: Options, seed| sample(&target, &options.chains(1).seed(seed)).unwrap().summary;
    // By default a chain in the trap is moved out of it.
    assert!(
        (1..=20)
            .map(|seed| run(crate::sampled(), seed))
            .all(|summary| summary.converged && summary.marginals[0].mean < 0.5)
    );
    let runs = (1..=20).map(|seed| run(Options::new().sampler(Sampler::Sweep), seed));
    let (in_the_trap, outside): (Vec<_>, Vec<_>) =
        runs.partition(|summary| summary.marginals[0].mean > 0.5);
    assert!(!outside.is_empty() && outside.iter().all(|summary| summary.converged));
    assert!(!in_the_trap.is_empty() && in_the_trap.iter().all(|summary| !summary.converged));
}

#[test]
fn the_mirror_flip_does_not_hide_how_two_magnets_lie() {
    let couplings = (0..24).flat_map(|i| (i / 12 * 12..i).map(move |j| (i, j, -0.5)));
    let fields = (0..24).map(|spin| if spin < 12 { 0.02 } else { 0.01 }).collect();
    let target = IsingTarget::new(Ising::builder(24).fields(fields).build(couplings).unwrap());
    // One chain never turns a magnet alone, and has no other to disagree with.
    for (sampler, seed) in (1..=20).flat_map(|seed| [(Sampler::Sweep, seed), (Sampler::Tabu, seed)])
    {
        let options = Options::new().sampler(sampler).chains(1).seed(seed);
        assert!(!sample(&target, &options).unwrap().summary.converged, "{sampler}, seed {seed}");
    }
}

#[test]
fn stored_draws_stay_bounded() {
    let target = IsingTarget::new(Ising::curie_weiss(5, 0.5, 0.1).unwrap());
    let run = sample(&target, &crate::sampled().ess(1e6).draws(100)).unwrap();
    assert_eq!(run.draws.states(3).len(), 100);
    let magnetizations: Vec<f64> =
        run.draws.states(3).map(|state| state.iter().sum::<i64>() as f64).collect();
    assert_eq!(run.draws.statistic("magnetization").unwrap()[3], magnetizations);
}

#[test]
fn bad_options_are_named() {
    let target = IsingTarget::new(Ising::curie_weiss(3, 0.5, 0.0).unwrap());
    let cases = [
        (Options::new().chains(0), "chains is 0"),
        (Options::new().ess(f64::NAN), "ess is NaN"),
        (Options::new().seconds(-1.0), "seconds is -1"),
        (Options::new().start(vec![1, 1]), "2 entries, expected 3"),
        (Options::new().start(vec![1, 0, 1]), "entry 1 of the state is 0, expected -1 or 1"),
        (Options::new().balance(Balance::custom(f64::exp)), "not balancing"),
    ];
    for (options, named) in cases {
        let error = sample(&target, &options).unwrap_err().to_string();
        assert!(error.contains(named), "{error}");
    }
    let empty = Custom::new(crate::closure(Bits::new(0), |_: &Vec<bool>| 0.0));
    assert!(sample(&empty, &Options::new()).is_err());
}

#[test]
fn excursions_that_no_draw_catches_are_in_the_mean_and_do_not_stall_the_run() {
    // The spin is up once in 22,000 sweeps.
    let target = IsingTarget::new(Ising::builder(1).fields(vec![5.0]).build([]).unwrap());
    for seed in 1..=8 {
        let options = Options::new().chains(1).draws(64).seed(seed).sampler(Sampler::Sweep);
        let summary = sample(&target, &options).unwrap().summary;
        let spin = summary.statistic("magnetization").unwrap();
        assert!(summary.converged && summary.events < 100_000_000, "{summary}");
        assert!((spin.mean + 5_f64.tanh()).abs() < 4.0 * spin.mcse, "{summary}");
    }
}

#[test]
fn a_few_of_many_quantities_may_read_short_by_chance() {
    let mut rng = stream(1, 0);
    let mut chain = |_| Vec::from_iter((0..250).map(|_| rng.random::<f64>()));
    let mut draws = Vec::from_iter((0..500).map(|_| Vec::from_iter((0..4).map(&mut chain))));
    let converged = |draws: &[Vec<Vec<f64>>]| {
        diagnose(draws.iter().map(|chains| ("x", &chains[..]))).unwrap().converged
    };
    assert!(converged(&draws));
    // One chain of one quantity is off by a standard deviation.
    draws[7][0].iter_mut().for_each(|value| *value += 0.29);
    assert!(!converged(&draws));
}
