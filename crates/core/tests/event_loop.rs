//! The event loop's clock, weights and stopping, on a process whose rates are scripted.

use rand::RngExt;
use rand_distr::Exp1;
use skewjump_core::groups::Move;
use skewjump_core::{
    Chain, Choices, Clock, Cursor, Error, Event, JumpProcess, Observer, Span, TimeAverage, stream,
};

/// Counts its jumps, and takes its clocks from a list in turn.
#[derive(Clone)]
struct Script {
    jumps: usize,
    clocks: Vec<Clock>,
}

impl Cursor for Script {
    type State = usize;

    fn state(&self) -> &usize {
        &self.jumps
    }

    fn log_density(&self) -> f64 {
        0.0
    }

    fn log_ratio(&mut self, _: Move) -> f64 {
        0.0
    }

    fn apply(&mut self, _: Move) {
        self.jumps += 1;
        assert!(self.jumps < 10_000, "the run should have ended");
    }
}

impl JumpProcess for Script {
    type Cursor = Self;

    fn cursor(&self) -> &Self {
        self
    }

    fn cursor_mut(&mut self) -> &mut Self {
        self
    }

    fn recompute(&mut self) {}

    fn clock(&self) -> Clock {
        self.clocks[self.jumps % self.clocks.len()]
    }

    fn jump(&mut self, _: &mut impl Choices) -> Event {
        self.apply(Move::forward(0));
        Event::Move(Move::forward(0))
    }
}

fn with_clocks(clocks: impl IntoIterator<Item = Clock>) -> Chain<Script> {
    Chain::new(Script { jumps: 0, clocks: clocks.into_iter().collect() }, stream(1, 0))
}

fn with_rates(rates: &[f64]) -> Chain<Script> {
    with_clocks(rates.iter().copied().map(Clock::Exponential))
}

#[test]
fn a_state_weighs_its_expected_holding_time_cut_off_at_the_end() {
    let rates = [3.0, 0.2, 40.0, 1.0];
    let (mut chain, mut rng, mut jumps) = (with_rates(&rates), stream(1, 0), 0);
    for span in [1e-12, 0.01, 0.3, 2.0, 60.0].repeat(4) {
        let mut held = Vec::new();
        let mut observer = |at: &Script, weight: f64| held.push((at.jumps, weight));
        let outcome = chain.run(Span::time(span), &mut observer).unwrap();
        assert_eq!((outcome.time, outcome.on_time, outcome.frozen), (span, true, false));
        let mut left = span;
        for (state, weight) in held {
            let rate = rates[jumps % 4];
            let exact = -(-rate * left).exp_m1() / rate;
            assert!(left > 0.0 && state == jumps && (weight / exact - 1.0).abs() < 1e-10);
            left -= rng.sample::<f64, _>(Exp1) / rate;
            jumps += usize::from(left > 0.0);
        }
        assert!(left <= 0.0);
        assert_eq!((*chain.state(), chain.counts().events), (jumps, jumps as u64));
    }
}

#[test]
fn a_limit_on_events_counts_from_the_start_of_each_run() {
    let (mut chain, mut rng) = (with_rates(&[4.0]), stream(1, 0));
    for (span, state) in [(Span::events(5), 5), (Span::time(1e9).within_events(5), 10)] {
        let outcome = chain.run(span, &mut ()).unwrap();
        let time: f64 = (0..5).map(|_| rng.sample::<f64, _>(Exp1) / 4.0).sum();
        assert_eq!((outcome.time, outcome.on_time, *chain.state()), (time, false, state));
    }
}

#[test]
fn a_discrete_chain_takes_whole_steps_of_weight_one() {
    for (time, steps) in [(0.0, 0.0), (2.5, 3.0), (3.0, 3.0)] {
        let (mut chain, mut total) = (with_clocks([Clock::Unit]), 0.0);
        let outcome = chain.run(Span::time(time), &mut |_: &Script, weight| total += weight);
        let outcome = outcome.unwrap();
        assert_eq!((outcome.time, outcome.on_time, total), (steps, true, steps));
        assert_eq!(*chain.state(), steps as usize);
    }
    assert_eq!(with_clocks([Clock::Unit]).draws(3, 2.0).unwrap(), [2, 4, 6]);
}

#[test]
fn a_frozen_state_takes_all_the_time_that_is_left() {
    for rate in [0.0, 1e-310] {
        let (mut chain, mut weights) =
            (with_clocks([Clock::Unit, Clock::Exponential(rate)]), vec![]);
        let outcome = chain.run(Span::time(5.0), &mut |_: &Script, weight| weights.push(weight));
        let outcome = outcome.unwrap();
        assert_eq!((outcome.time, outcome.on_time, outcome.frozen), (5.0, true, true));
        assert_eq!(weights, [1.0, 4.0]);
        let outcome = chain.run(Span::events(9), &mut ()).unwrap();
        assert_eq!((outcome.time, outcome.on_time, outcome.frozen), (0.0, false, true));
    }
}

#[test]
fn bad_times_and_rates_are_errors() {
    for time in [-1.0, f64::NAN] {
        assert!(with_rates(&[1.0]).run(Span::time(time), &mut ()).is_err());
    }
    assert!(with_rates(&[1.0]).draws(1, 0.0).is_err());
    for rate in [f64::NAN, f64::INFINITY] {
        let result = with_rates(&[1.0, rate]).run(Span::events(2), &mut ());
        assert!(matches!(result, Err(Error::NotFinite(_))));
    }
}

#[test]
fn a_time_average_weighs_each_value() {
    let mut average = TimeAverage::new(|at: &Script| at.jumps as f64);
    assert_eq!(average.mean(), None);
    for (jumps, weight) in [(3, 0.5), (7, 1.5)] {
        average.hold(&Script { jumps, clocks: Vec::new() }, weight);
    }
    assert_eq!(average.mean(), Some(6.0));
}

#[test]
fn a_stream_depends_on_its_seed_and_its_index() {
    let first = |seed, index| stream(seed, index).random::<u64>();
    assert_eq!(first(1, 2), first(1, 2));
    assert!(first(1, 2) != first(1, 3) && first(1, 2) != first(2, 2) && first(1, 2) != first(2, 1));
}
