//! Small models are summed by default, whatever their space.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread::sleep;
use std::time::Duration;

use skewjump::core::stream;
use skewjump::exact::Law;
use skewjump::formats::{Column, Table, Values};
use skewjump::groups::{
    Bits, Categories, Counts, Move, Permutations, Residues, Space, SpaceError, Subsets,
};
use skewjump::models::matching::PartialMatching;
use skewjump::models::selection::Prior;
use skewjump::models::{Dpp, Facility, Gauge, Ising, LatticeGaussian, Matching, Network};
use skewjump::ndarray::Array2;
use skewjump::rand::{Rng, RngExt};
use skewjump::targets::{
    DppTarget, FacilityTarget, GaugeTarget, IsingTarget, LatticeTarget, MatchingTarget,
    NetworkTarget, PartialMatchingTarget, SelectionTarget,
};
use skewjump::{
    Coordinates, Costs, Custom, Density, Estimate, Model, Options, Run, Summary, Target,
    TargetState, sample,
};

use crate::checkpoints::timeless;
use crate::closure;

const NEVER: f64 = f64::NEG_INFINITY;

fn assert_exact(found: &Estimate, truth: f64) {
    let is_sharp = found.mcse < 1e-9 * (1.0 + truth.abs());
    assert!(is_sharp && (found.mean - truth).abs() <= found.mcse + 1e-14, "{found:?} for {truth}");
}

/// Holds log Z, the mean log density, the best state and the law of the draws to the checker's enumeration.
fn assert_summed<T: Target>(target: &T) -> (Summary, Law<TargetState<T>>) {
    let (model, run) = (target.model(), sample(target, &Options::new().draws(1024)).unwrap());
    let (law, Run { summary, draws, .. }) = (Law::of(model).unwrap(), run);
    assert!(summary.plan.exact && summary.converged, "{summary}");
    let log_z = summary.log_z.unwrap();
    assert!((log_z.mean - law.log_z()).abs() <= log_z.mcse && log_z.mcse < 1e-9, "{log_z:?}");
    let (found, mean) =
        (summary.statistic("log_density").unwrap(), law.mean(|state| model.log_density(state)));
    assert_exact(found, mean);
    let variance = law.mean(|state| (model.log_density(state) - mean).powi(2));
    assert!((found.sd - variance.sqrt()).abs() < 1e-9, "{found:?}");

    let chance_of =
        |state: &[i64]| law.probabilities()[law.index(&target.decode(state).unwrap()).unwrap()];
    let largest = law.probabilities().iter().copied().fold(0.0, f64::max);
    assert!(chance_of(&summary.best.state) > (1.0 - 1e-9) * largest);
    // The draws' mean probability would be off if the table and the states were out of step.
    let drawn: Vec<f64> =
        (0..4).flat_map(|chain| draws.states(chain)).map(|state| chance_of(&state)).collect();
    let [first, second] =
        [2, 3].map(|power| law.probabilities().iter().map(|p| p.powi(power)).sum::<f64>());
    let error = ((second - first * first).max(0.0) / drawn.len() as f64).sqrt();
    assert!((drawn.iter().sum::<f64>() / drawn.len() as f64 - first).abs() < 4.5 * error + 1e-12);
    (summary, law)
}

/// Holds a sum to enumeration, and also its marginals, which must be the means of the state's entries.
fn assert_entries_summed<T: Target>(target: &T) -> Summary {
    let (summary, law) = assert_summed(target);
    assert!(!summary.marginals.is_empty());
    for (place, found) in summary.marginals.iter().enumerate() {
        let entry = |state: &TargetState<T>| target.encode(state)[place] as f64;
        let mean = law.mean(entry);
        assert_exact(found, mean);
        assert!(
            (found.sd.powi(2) - law.mean(|state| (entry(state) - mean).powi(2))).abs() < 1e-9,
            "{found:?}"
        );
    }
    summary
}

/// A rugged density whose zeros cut the moves.
fn rugged<S: Space<State: Coordinates>>(space: S) -> Custom<'static, crate::Closure<S>> {
    Custom::new(closure(space, |state| {
        let code = state.to_coordinates().iter().fold(1, |code, entry| (31 * code + entry) % 1009);
        if code % 3 == 0 { NEVER } else { 3.0 * (code as f64).sin() }
    }))
}

/// A clock whose one generator moves it by some hours.
struct Clock(i64);

impl Space for Clock {
    type State = Vec<i64>;

    fn generators(&self) -> usize {
        1
    }

    fn apply(&self, hour: &mut Vec<i64>, step: Move) {
        hour[0] = (hour[0] + self.0 * step.sign()).rem_euclid(12);
    }

    fn validate(&self, _: &Vec<i64>) -> Result<(), SpaceError> {
        Ok(())
    }

    fn random_state(&self, rng: &mut impl Rng) -> Vec<i64> {
        vec![rng.random_range(0..12)]
    }

    fn log_size(&self) -> Option<f64> {
        Some(12_f64.ln())
    }
}

#[test]
fn every_finite_space_is_summed() {
    assert_entries_summed(&rugged(Bits::new(10)));
    assert_entries_summed(&rugged(Residues::new(4, 5).unwrap()));
    assert_entries_summed(&rugged(Permutations::adjacent_swaps(6)));
    for size in [3, 9] {
        assert_entries_summed(&rugged(Subsets::new(12, size).unwrap()));
    }
    for (cells, total) in [(3, 30), (9, 3), (2, 900)] {
        assert_entries_summed(&rugged(Counts::new(cells, total).unwrap()));
    }
    assert_entries_summed(&rugged(Clock(5)));
    let (summary, law) = assert_summed(&rugged(Categories::new([3, 1, 7, 2, 5]).unwrap()));
    assert_exact(&summary.marginals[6], law.mean(|state| f64::from(state[2] == 2)));
}

#[test]
fn a_space_whose_generators_miss_states_is_not_summed() {
    assert!(!sample(&rugged(Clock(2)), &Options::new().seconds(0.5)).unwrap().summary.plan.exact);
}

fn random(shape: (usize, usize), seed: u64) -> Array2<f64> {
    let mut rng = stream(seed, 0);
    Array2::from_shape_simple_fn(shape, || rng.random())
}

#[test]
fn selection_is_summed_under_every_prior_and_structure() {
    let values = random((25, 5), 1);
    let column = |place: usize| {
        let noise = if place == 4 { 0.3 } else { 1.0 };
        let values = values.rows().into_iter().map(|row| row[0] + noise * row[place]);
        Column::new(["a", "b", "c", "d", "y"][place], Values::Numbers(values.collect()))
    };
    let builder =
        || SelectionTarget::builder(Table::new("t", (0..5).map(column).collect()).unwrap(), "y");
    for prior in [Prior::G(None), Prior::Bic, Prior::Independent] {
        assert_entries_summed(&builder().prior(prior).interactions(true).build().unwrap());
    }
    // The integral over g has an error of its own.
    for prior in [Prior::HyperG, Prior::HyperGOverN, Prior::ZellnerSiow] {
        let target = builder().prior(prior).build().unwrap();
        let found = &sample(&target, &Options::new()).unwrap().summary.marginals[1];
        let truth = Law::of(target.model()).unwrap().mean(|state| f64::from(state[1]));
        assert!(
            (found.mean - truth).abs() < 1e-12 && (1e-6..1e-5).contains(&found.mcse),
            "{found:?}"
        );
    }
    let target = builder().interactions(true).heredity(true).force(["c"]).build().unwrap();
    let (summary, law) = assert_summed(&target);
    let mut chances = law.probabilities().to_vec();
    chances.sort_by(|a, b| b.total_cmp(a));
    let top = summary.details["top_models"].as_array().unwrap();
    assert_eq!(top.len(), 10);
    for (found, chance) in top.iter().zip(chances) {
        assert!((found["probability"].as_f64().unwrap() / chance - 1.0).abs() < 1e-10, "{found}");
    }
}

#[test]
fn subsets_of_sites_and_items_are_summed_at_any_size_or_one() {
    let (sites, users) = (random((11, 2), 2), random((30, 2), 3));
    let facility = Facility::new(sites.view(), users.view(), 8.0, 1.5).unwrap();
    let facility = FacilityTarget::new(facility.with_open([4]).unwrap());
    assert_entries_summed(&facility);
    assert_entries_summed(&facility.with_size(4).unwrap());
    assert_entries_summed(&DppTarget::new(Dpp::from_points(sites.view(), 0.4).unwrap()));
}

#[test]
fn a_spectrum_gives_exact_marginals_and_an_honest_log_density() {
    let target = DppTarget::new(Dpp::from_features(random((9, 4), 4).view()).unwrap());
    let law = Law::of(target.model()).unwrap();
    let summary = sample(&target, &Options::new().ess(5000.0).draws(16)).unwrap().summary;
    assert!(
        summary.plan.exact && summary.converged && summary.verdict.contains("Only log_density")
    );
    assert_exact(&summary.marginals[2], law.mean(|state| f64::from(state[2])));
    let found = summary.statistic("log_density").unwrap();
    let gap = found.mean - law.mean(|state| target.model().log_density(state));
    assert!(
        found.ess >= Some(5000.0) && found.mcse > 1e-3 && gap.abs() < 4.0 * found.mcse,
        "{found:?}"
    );
    assert!(!sample(&target, &crate::sampled()).unwrap().summary.plan.exact);
}

#[test]
fn matchings_are_summed_over_their_allowed_pairs() {
    let weights = random((6, 6), 5).mapv(|weight| if weight < 0.3 { 0.0 } else { weight });
    assert_summed(&MatchingTarget::new(Matching::from_weights(weights.clone()).unwrap()));
    for (rows, columns, unmatched) in [(3, 5, None), (5, 3, None), (4, 3, Some(0.5))] {
        let pairs = weights.indexed_iter().map(|((row, column), &weight)| (row, column, weight));
        let pairs = pairs.filter(|&(row, column, _)| row < rows && column < columns);
        let model = PartialMatching::builder(rows, columns).unmatched(unmatched).build(pairs);
        let (summary, law) = assert_summed(&PartialMatchingTarget::new(model.unwrap()));
        for found in &summary.marginals {
            let place =
                |key| found.details[key].as_u64().map_or(PartialMatching::ALONE, |at| at as usize);
            assert_exact(
                found,
                law.mean(|state| f64::from(state[place("row")] == place("column"))),
            );
        }
    }
    // The matchings of this band number 10,946, among 20! permutations.
    let band =
        Array2::from_shape_fn((20, 20), |(row, column)| f64::from(row.abs_diff(column) <= 1));
    let run = sample(&MatchingTarget::new(Matching::from_weights(band).unwrap()), &Options::new());
    assert!((run.unwrap().summary.log_z.unwrap().mean - 10_946_f64.ln()).abs() < 1e-12);
}

#[test]
fn a_gauge_theory_has_exact_loops() {
    let (summary, _) = assert_summed(&GaugeTarget::new(Gauge::open(&[3, 3], 2, 0.7).unwrap()));
    let largest = summary.details["wilson_loops"].as_array().unwrap().last().unwrap().clone();
    assert_exact(&serde_json::from_value(largest).unwrap(), 0.7_f64.tanh().powi(4));
}

/// Variable elimination refuses terms as large as those of this test.
#[test]
fn a_huge_penalty_widens_the_bound_on_rounding() {
    let spins = Ising::builder(3).build([(0, 1, -2e9), (1, 2, -0.5)]).unwrap();
    let summary = sample(&IsingTarget::new(spins), &Options::new()).unwrap().summary;
    let log_z = summary.log_z.unwrap();
    assert!(
        summary.plan.exact && (log_z.mean - 2e9 - (4.0 * 0.5_f64.cosh()).ln()).abs() < log_z.mcse
    );

    let builder =
        Network::builder([2, 2, 3]).unwrap().add([[0, 1]], &[0.0, -2e9, 1.0, 0.0]).unwrap();
    let target = NetworkTarget::new(builder.observe(1, 0).unwrap().build().unwrap());
    let summary = sample(&target, &Options::new()).unwrap().summary;
    let (found, truth) = (&summary.marginals[1], 1.0 / (1.0 + (-1.0_f64).exp()));
    assert!(
        summary.plan.exact
            && summary.marginals.len() == 7
            && (found.mean - truth).abs() < found.mcse
    );

    let offset = Custom::new(closure(Bits::new(3), |state| 1e16 + f64::from(state[0])));
    assert!(!sample(&offset, &Options::new()).unwrap().summary.converged);
}

#[test]
fn a_planted_state_is_found_with_one_call_for_each_state_and_on_any_threads() {
    let calls = AtomicUsize::new(0);
    let target = Custom::new(Density::new(Bits::new(14), |state: &Vec<bool>| {
        calls.fetch_add(1, Relaxed);
        let ones = state.iter().filter(|&&bit| bit).count();
        if ones == 14 { 60.0 } else { -0.3 * ones as f64 }
    }));
    let run = |threads| timeless(sample(&target, &Options::new().threads(threads)).unwrap());
    let alone = run(1);
    assert!(alone.summary.marginals[0].mean > 1.0 - 1e-12 && calls.load(Relaxed) < 20_000);
    assert_eq!(run(3), alone);
}

#[test]
fn a_density_that_fails_out_of_reach_is_sampled_with_a_warning() {
    let failures: [fn() -> f64; 3] = [|| f64::NAN, || f64::INFINITY, || panic!("out of range")];
    for fail in failures {
        let model = closure(Permutations::adjacent_swaps(4), move |order| match order[0] {
            3 if order[1] == 2 => fail(),
            _ if order[3] != 3 => NEVER,
            _ => 0.0,
        });
        let target = Custom::new(model.starting_near(vec![0, 1, 2, 3]));
        let summary = sample(&target, &Options::new().temper(false)).unwrap().summary;
        assert!(
            !summary.plan.exact && summary.warnings.concat().contains("fails at the state [3, 2, ")
        );
    }
}

#[test]
fn a_sum_that_is_too_dear_gives_way_to_sampling() {
    let is_summed = |cost: f64, options: Options| {
        let target =
            Custom::new(closure(Bits::new(16), |_| 0.0)).costs(Costs::new(cost, cost, cost));
        sample(&target, &options.ess(50.0)).unwrap().summary.plan.exact
    };
    assert!(is_summed(1e5, Options::new()));
    assert!(!is_summed(1e5, Options::new().seconds(10.0)) && !is_summed(1e6, Options::new()));

    // No nominal cost shows that this density sleeps in the states that chains avoid, for two minutes in all.
    let slow = Custom::new(closure(Bits::new(18), |state| {
        let ones = state.iter().filter(|&&bit| bit).count();
        sleep(Duration::from_micros(if ones > 6 { 500 } else { 0 }));
        -4.0 * ones as f64
    }));
    assert!(!sample(&slow, &Options::new().seconds(4.0).ess(50.0)).unwrap().summary.plan.exact);
}

/// Holds a sampled run to an exact one that takes the target's solvable form, with a checkpoint or without.
fn assert_solved_in_another_form(target: &impl Target) {
    let (folder, timeless) = (tempfile::tempdir().unwrap(), crate::checkpoints::timeless);
    let exact = timeless(sample(target, &Options::new()).unwrap());
    for _ in 0..2 {
        let options = Options::new().checkpoint(folder.path().join("run"));
        assert_eq!(timeless(sample(target, &options).unwrap()), exact);
    }
    let (exact, sampled) = (exact.summary, sample(target, &crate::sampled()).unwrap().summary);
    assert!(exact.plan.exact && exact.converged && !sampled.plan.exact && sampled.converged);
    assert_eq!(exact.marginals.len(), sampled.marginals.len());
    let all = |summary: &Summary| [summary.statistics.clone(), summary.marginals.clone()].concat();
    for (exact, found) in all(&exact).iter().zip(all(&sampled)) {
        assert!(
            (exact.mean - found.mean).abs() < 4.5 * exact.mcse.hypot(found.mcse),
            "{found:?} for {exact:?}"
        );
    }
}

#[test]
fn a_wide_lattice_gaussian_and_a_kernel_of_moderate_size_are_solved() {
    let mut rng = stream(1, 0);
    let basis = Array2::from_shape_simple_fn((6, 7), || rng.random_range(-9.0..9.0));
    let wide = LatticeGaussian::new(basis.view(), Some(&[1e6; 7]), 70.0).unwrap();
    assert_solved_in_another_form(&LatticeTarget::new(wide).unwrap());
    let points = Dpp::uniform_points(40, 4.0, 1);
    assert_solved_in_another_form(&DppTarget::new(Dpp::from_points(points.view(), 1.0).unwrap()));
}
