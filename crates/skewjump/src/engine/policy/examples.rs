//! The policies on made-up evidence. No chain runs here.

use serde_json::Map;
use skewjump_core::UpdateKind;

use super::stopping::Rule;
use super::warmup::{Readings, Round, advance};
use crate::engine::chain::segment::{Replica, StreamPosition, Tally, Tuning, Walker};
use crate::engine::measure::estimates::Spread;
use crate::engine::measure::evidence::{Evidence, Motion};
use crate::engine::measure::mixing::Mixing;
use crate::engine::measure::verdict::Ending;
use crate::engine::plan::{Menu, Plan};
use crate::engine::schedule::{JUDGED_ROUND_TICKS, Schedule};
use crate::engine::state::{Race, RunState};
use crate::{Costs, Estimate, Options, Profile, Variation};

fn profile() -> Profile {
    let mut profile = Profile::new("", &["size"], Costs::new(100.0, 10.0, 100.0));
    profile.marginals.push("first".into());
    profile
}

fn rule(profile: &Profile, seconds: Option<f64>) -> Rule {
    Rule::new(profile, &Options::new().settings(), seconds)
}

fn evidence(ess: f64, rhat: f64) -> Evidence {
    let variation = Variation::Varies;
    let size = Estimate {
        name: "size".into(),
        mean: 0.0,
        sd: 1.0,
        mcse: ess.powf(-0.5),
        ess: Some(ess),
        rhat: Some(rhat),
        variation,
        details: Map::new(),
    };
    let spreads = vec![Spread { variance: 0.25, variation, rhat: 1.0 }];
    Evidence { statistics: vec![size], spreads, motion: Motion::Some, round_trips: None }
}

/// After this share of the default budget.
fn ending(evidence: &Evidence, share: f64) -> Option<Ending> {
    let rule = rule(&profile(), None);
    rule.ending(evidence, &profile(), share * rule.budget, || unreachable!()).unwrap()
}

#[test]
fn a_run_converges_only_when_nothing_falls_short() {
    assert_eq!(ending(&evidence(1000.0, 1.01), 0.001), Some(Ending::Converged));
    let mut short = [evidence(999.0, 1.0), evidence(1e4, 1.011)].to_vec();
    short.extend([(); 3].map(|()| evidence(1e4, 1.0)));
    short[2].spreads[0].rhat = 1.051;
    short[3].round_trips = Some(vec![5, 5, 5, 4]);
    short[4].motion = Motion::None;
    for evidence in &short {
        assert_eq!(ending(evidence, 0.001), None, "{evidence:?}");
        assert!(ending(evidence, 1.0).is_some_and(|ending| ending != Ending::Converged));
    }
}

#[test]
fn trapped_chains_get_a_fair_trial_and_all_the_time_that_is_granted() {
    let apart = evidence(3.0, 11.0);
    assert_eq!([ending(&apart, 0.019), ending(&apart, 0.02)], [None, Some(Ending::Trapped)]);
    assert!(!rule(&profile(), Some(1.0)).is_hopeless(&apart, 1e12));
    let frozen = Evidence { motion: Motion::Impossible, ..apart.clone() };
    assert!(rule(&profile(), Some(1.0)).is_hopeless(&frozen, 0.0));
    assert_eq!(ending(&Evidence { round_trips: Some(vec![0; 4]), ..apart }, 0.5), None);
}

#[test]
fn a_converged_run_is_sharpened_within_a_tenth_of_the_budget() {
    let few_trips = Evidence { round_trips: Some(vec![99; 4]), ..evidence(1e4, 1.0) };
    assert_eq!(
        [ending(&few_trips, 0.04), ending(&few_trips, 0.05)],
        [None, Some(Ending::Converged)]
    );
    let profile = Profile { marginal_mcse: Some(0.005), ..profile() };
    let ending =
        |error| rule(&profile, None).ending(&evidence(1e4, 1.0), &profile, 0.0, || Ok(error));
    assert_eq!([ending(0.006).unwrap(), ending(0.005).unwrap()], [None, Some(Ending::Converged)]);
}

#[test]
fn sampling_is_given_up_only_for_a_marginal_that_hardly_moves() {
    let reopens = |headline_ess, marginal_ess, share: f64| {
        let (mixing, rule) = (
            Mixing { work: 1.0, headline_ess, marginal_ess, variances: vec![] },
            rule(&profile(), None),
        );
        rule.reopens_warmup(&mixing, share * rule.budget)
    };
    assert!(reopens(1000.0, 7.0, 0.1));
    assert!(!reopens(500.0, 0.0, 0.1) && !reopens(1e5, 9.0, 0.1) && !reopens(1000.0, 7.0, 0.15));
}

/// Warm-up in a world where each plan mixes the statistic and the marginal at these rates, in
/// effective samples for each millisecond of work. Returns the state at which sampling begins.
fn warm_up(rates: impl Fn(&Plan, &RunState) -> [f64; 2]) -> RunState {
    let (profile, options) = (profile(), Options::new());
    let menu = Menu {
        generators: 50,
        involutive: true,
        costs: profile.costs,
        updates: vec![(UpdateKind::new("swap", 40.0), false)],
        favourite: ("tabu".parse().unwrap(), "sqrt".into()),
    };
    let tuning = Tuning::untuned(menu.first_plan(&options).unwrap(), vec![1.0]);
    let rule = rule(&profile, None);
    let schedule = Schedule::new(&profile, menu, &options.settings(), rule.budget, 50);
    let replicas = vec![Replica { state: Default::default(), auxiliary: None, climbing: false }];
    let walker = Walker { replicas, rng: StreamPosition::new(0, 0), best: None };
    let mut state = RunState::new(vec![walker; 4], tuning, Some(Race::default()));
    while state.current.warmup {
        let stretch = &mut state.current;
        let work = 4.0 * stretch.pace(&schedule).planned_work(stretch.goal);
        stretch.tallies[0].fill(Tally { events: 100, moves: 50, time: 1.0, ..Tally::default() });
        (stretch.ticks, stretch.work, state.work) = (stretch.goal, work, state.work + work);
        let goal = stretch.goal;
        let [headline_ess, marginal_ess] =
            rates(&state.current.tuning.plan, &state).map(|rate| (rate * work / 1e6).max(2.0));
        let mixing = Mixing { work, headline_ess, marginal_ess, variances: vec![0.25] };
        let round = Round {
            readings: Readings::default(),
            evidence: (goal > 0).then(|| evidence(headline_ess, 1.0)),
            mixing: (goal >= JUDGED_ROUND_TICKS).then_some(mixing),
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
fn a_rival_that_was_only_lucky_loses_the_final() {
    let state = warm_up(|plan, state| {
        let heat = state.race.as_ref().unwrap().heat.as_ref();
        [if plan.sweeps() && heat.is_some_and(|heat| !heat.is_final) { 50.0 } else { 1.0 }; 2]
    });
    assert_eq!(state.plan().sampler_name(), "tabu");
}

#[test]
fn the_search_takes_a_small_share_of_the_run() {
    for rate in [0.01, 0.1, 1.0, 10.0, 1000.0] {
        let spent = warm_up(|_, _| [rate; 2]).race.unwrap().spent;
        let share = spent / (1000.0 / rate * 1e6);
        assert!(share < 0.06 && (share > 0.0) == (rate < 100.0), "{rate}: {share}");
    }
}
