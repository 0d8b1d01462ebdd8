//! The policies on made-up assessments. No chain runs here.

use std::sync::Arc;

use skewjump_core::UpdateKind;

use super::stopping::{StoppingRule, is_impossible};
use super::warmup::{Readings, Round, advance};
use crate::chain::segment::{Replica, StreamPosition, Tally, Tuning, Walker};
use crate::measure::assessment::{Assessment, Motion};

use crate::measure::estimates::Spread;
use crate::measure::mixing::Mixing;
use crate::measure::verdict::Ending;
use crate::plan::{Menu, Plan};
use crate::schedule::{JUDGED_ROUND_INTERVALS, Schedule};
use crate::state::{PlanSearch, RunState};
use crate::{Costs, Estimate, LogZ, Options, Profile, Variation};

fn profile() -> Profile {
    let mut profile = Profile::new("", &["size"], Costs::new(100.0, 10.0, 100.0));
    profile.marginals.push("first".into());
    profile
}

fn rule(profile: &Profile, seconds: Option<f64>) -> StoppingRule {
    StoppingRule::new(profile, &Options::new().settings(), seconds)
}

fn assessment(ess: f64, rhat: f64) -> Assessment {
    let size = Estimate {
        mcse: ess.powf(-0.5),
        ess: Some(ess),
        rhat: Some(rhat),
        ..Estimate::exact("size".into(), 0.0, 1.0)
    };
    let spread = Spread {
        mean: 0.0,
        rough_error: 0.0,
        variance: 0.25,
        variable_variance: 0.25,
        unit: 1.0,
        variation: Variation::Varies,
        rhat: 1.0,
        is_split: false,
    };
    Assessment {
        copies: 1,
        statistics: vec![size],
        negligible: vec![false],
        spreads: [spread].into(),
        motion: Motion::Some,
        round_trips: None,
        intervals: 1e4,
        is_fair_trial: false,
    }
}

fn mixing(work: f64, headline_ess: f64, marginal_ess: f64) -> Mixing {
    Mixing { work, headline_ess, marginal_ess, variances: vec![0.25] }
}

/// How a run ends after this share of the default budget.
fn ending(assessment: &Assessment, share: f64) -> Option<Ending> {
    let rule = rule(&profile(), None);
    let work = share * rule.budget;
    rule.ending(assessment, &profile(), (work, work, false), || unreachable!()).unwrap()
}

/// How a run with no complaint ends after this share of the budget, if its marginals have this error and aim for 0.005.
fn ending_with_error(share: f64, error: f64) -> Option<Ending> {
    let profile = Profile { marginal_mcse: Some(0.005), ..profile() };
    let rule = rule(&profile, None);
    let work = share * rule.budget;
    rule.ending(&assessment(1e4, 1.0), &profile, (work, work, false), || Ok(error)).unwrap()
}

#[test]
fn a_run_converges_only_when_nothing_falls_short() {
    assert_eq!(ending(&assessment(1000.0, 1.01), 0.001), Some(Ending::Converged));
    let mut short = [assessment(999.0, 1.0), assessment(1e4, 1.011)].to_vec();
    short.extend([(); 2].map(|()| assessment(1e4, 1.0)));
    Arc::make_mut(&mut short[2].spreads)[0].rhat = 1.051;
    short[3].round_trips = Some(vec![5, 5, 5, 4]);
    for assessment in &short {
        assert_eq!(ending(assessment, 0.001), None, "{assessment:?}");
        assert!(ending(assessment, 1.0).is_some_and(|ending| ending != Ending::Converged));
    }
}

#[test]
fn trapped_chains_get_a_fair_trial_and_all_the_time_that_is_granted() {
    let apart = assessment(3.0, 11.0);
    assert_eq!([ending(&apart, 0.019), ending(&apart, 0.02)], [None, Some(Ending::Trapped)]);
    assert!(!rule(&profile(), Some(1.0)).is_hopeless(&apart, 1e12, false));
    let frozen = Assessment { motion: Motion::Impossible, ..apart.clone() };
    assert!(rule(&profile(), Some(1.0)).is_hopeless(&frozen, 0.0, false));
    assert_eq!(ending(&Assessment { round_trips: Some(vec![0; 4]), ..apart }, 0.5), None);
}

#[test]
fn a_converged_run_is_sharpened_within_a_tenth_of_the_budget() {
    let few_trips = Assessment { round_trips: Some(vec![99; 4]), ..assessment(1e4, 1.0) };
    let endings = [None, Some(Ending::Converged)];
    assert_eq!([0.04, 0.05].map(|share| ending(&few_trips, share)), endings);
    assert_eq!([0.006, 0.005].map(|error| ending_with_error(0.0, error)), endings);
}

#[test]
fn a_hopeless_run_ends_soon_once_it_has_had_a_fair_trial() {
    let mut split = Assessment { is_fair_trial: true, ..assessment(1e4, 1.0) };
    let spread = &mut Arc::make_mut(&mut split.spreads)[0];
    (spread.rhat, spread.is_split) = (f64::INFINITY, true);
    assert_eq!([ending(&split, 0.003), ending(&split, 0.005)], [None, Some(Ending::Trapped)]);
    assert_eq!(ending(&Assessment { is_fair_trial: false, ..split.clone() }, 0.5), None);
    let ladder = Assessment { round_trips: Some(vec![0; 4]), ..split };
    let is_hopeless =
        |has_escalated| rule(&profile(), None).is_hopeless(&ladder, 1e9, has_escalated);
    assert!(is_hopeless(true) && !is_hopeless(false));
    let futile = Assessment { round_trips: Some(vec![100; 4]), ..assessment(3.0, 5.0) };
    assert_eq!([ending(&futile, 0.01), ending(&futile, 0.02)], [None, Some(Ending::Trapped)]);
}

#[test]
fn coarse_marginals_keep_a_run_going() {
    assert_eq!(ending_with_error(0.5, 0.02), Some(Ending::Converged));
    assert_eq!(ending_with_error(0.5, 0.03), None);
    assert_eq!(ending_with_error(1.0, 0.03), Some(Ending::OutOfBudget));
}

#[test]
fn tempering_waits_for_chains_that_are_far_slower() {
    let wants = |ess, work, tempering_work| {
        let mixing = mixing(work / 2.0, ess, 1e3);
        rule(&profile(), None).is_stalled(&assessment(ess, 2.0), &mixing, work, tempering_work)
    };
    assert!(wants(5.0, 5e7, 1e8));
    assert!(!wants(5.0, 1e7, 1e7) && !wants(50.0, 5e7, 1e8) && !wants(5.0, 5e7, 1e10));
}

#[test]
fn log_z_may_lie_below_a_state_only_by_its_error() {
    let log_z = LogZ { mean: 10.0, mcse: 0.5 };
    assert_eq!([11.9, 12.1].map(|state| is_impossible(log_z, state)), [false, true]);
    assert!(!is_impossible(LogZ { mean: 10.0, mcse: 0.0 }, 10.0 + 1e-12));
}

#[test]
fn sampling_is_given_up_only_for_a_marginal_that_hardly_moves() {
    let reopens = |headline_ess, marginal_ess, share: f64| {
        let rule = rule(&profile(), None);
        rule.reopens_warmup(&mixing(1.0, headline_ess, marginal_ess), share * rule.budget)
    };
    assert!(reopens(1000.0, 7.0, 0.1));
    assert!(!reopens(500.0, 0.0, 0.1) && !reopens(1e5, 9.0, 0.1) && !reopens(1000.0, 7.0, 0.15));
}

/// Warm-up in a world where each plan mixes the statistic and the marginal at these rates, in
/// effective samples for each millisecond of work. Returns the state at which sampling begins.
fn warm_up(rates: impl Fn(&Plan, &RunState) -> [f64; 2]) -> RunState {
    let (profile, options) = (profile(), Options::new());
    let menu = Menu {
        sweep_length: 100,
        lanes: None,
        fallback: None,
        entries: 50,
        jump_cost: 500.0,
        first_plan: crate::hints::FirstPlan::Balanced,
        generators: 50,
        involutive: true,
        has_binary_swap: true,
        has_reals: false,
        has_strides: false,
        ratios_per_redraw: None,
        costs: profile.costs,
        updates: vec![(UpdateKind::new("swap", 40.0), false)],
        favourite: ("tabu".parse().unwrap(), "sqrt".into()),
    };
    let tuning = Tuning::untuned(menu.first_plan(&options).unwrap(), vec![1.0]);
    let rule = rule(&profile, None);
    let schedule = Schedule::new(&profile, menu, &options.settings(), rule.budget, 50);
    let replicas = vec![Replica { state: Default::default(), auxiliary: None, climbing: false }];
    let walker = Walker::new(replicas, StreamPosition::new(0, 0));
    let mut state = RunState::new(vec![walker; 4], tuning, Some(PlanSearch::default()));
    while state.current.warmup {
        let window = &mut state.current;
        let work = 4.0 * window.pace(&schedule).planned_work(window.goal);
        window.tallies[0].fill(Tally { events: 100, moves: 50, time: 1.0, ..Tally::default() });
        (window.intervals, window.work, state.work) = (window.goal, work, state.work + work);
        let goal = window.goal;
        let [headline_ess, marginal_ess] =
            rates(&state.current.tuning.plan, &state).map(|rate| (rate * work / 1e6).max(2.0));
        let mixing = mixing(work, headline_ess, marginal_ess);
        let round = Round {
            readings: Readings::default(),
            assessment: (goal > 0).then(|| assessment(headline_ess, 1.0)),
            mixing: (goal >= JUDGED_ROUND_INTERVALS).then_some(mixing),
        };
        advance(&mut state, &schedule, &rule, round);
    }
    state
}

#[test]
fn the_plan_that_mixes_the_slowest_quantity_wins() {
    let winner = |sweep: [f64; 2]| {
        let rates = |plan: &Plan, _: &RunState| if plan.sweeps() { sweep } else { [1.0, 0.5] };
        warm_up(rates).plan().sampler_name()
    };
    assert_eq!(winner([10.0, 10.0]), "sweep");
    assert_eq!(winner([100.0, 0.4]), "tabu");
    assert_eq!(winner([1.1, 0.6]), "tabu");

    let by_swaps = warm_up(|plan, _| [5000.0, plan.updates[0].effort.min(1.0)]);
    assert!(by_swaps.plan().updates[0].effort > 0.1 && !by_swaps.plan().sweeps());
}

#[test]
fn a_candidate_that_was_only_lucky_loses_the_final() {
    let state = warm_up(|plan, state| {
        let comparison = state.plan_search.as_ref().unwrap().comparison.as_ref();
        let is_lucky = plan.sweeps() && comparison.is_some_and(|comparison| !comparison.is_final);
        [if is_lucky { 50.0 } else { 1.0 }; 2]
    });
    assert_eq!(state.plan().sampler_name(), "tabu");
}

#[test]
fn the_search_takes_a_small_share_of_the_run() {
    for rate in [0.01, 0.1, 1.0, 10.0, 1000.0] {
        let spent = warm_up(|_, _| [rate; 2]).plan_search.unwrap().spent;
        let share = spent / (1000.0 / rate * 1e6);
        assert!(share < 0.06 && (share > 0.0) == (rate < 100.0), "{rate}: {share}");
    }
}
