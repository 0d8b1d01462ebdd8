//! The checker must fail on samplers and models that are wrong.

use std::f64::consts::PI;

use skewjump_core::groups::{Bits, Integers, Move, Permutations, Space, SpaceError};
use skewjump_core::rand::Rng;
use skewjump_core::{Balance, Changed, Cursor, Density, Error, Model, TableKind};
use skewjump_samplers::exact::check;
use skewjump_samplers::{Coordinate, Tabu, Zanella};

#[derive(Clone, Copy, PartialEq)]
enum Fault {
    None,
    StaleCache,
    UnlistedChange,
}

/// Two coupled bits.
struct Pair(Bits, Fault);

#[derive(Clone)]
struct PairCursor {
    state: Vec<bool>,
    log_ratios: [f64; 2],
    fault: Fault,
}

fn pair_density(bits: &[bool]) -> f64 {
    0.3 * f64::from(bits[0]) + 1.1 * f64::from(bits[0] && bits[1])
}

fn pair_ratios(bits: &[bool]) -> [f64; 2] {
    [[!bits[0], bits[1]], [bits[0], !bits[1]]].map(|next| pair_density(&next) - pair_density(bits))
}

impl Model for Pair {
    type Space = Bits;
    type Cursor<'a> = PairCursor;

    fn space(&self) -> &Bits {
        &self.0
    }

    fn log_density(&self, state: &Vec<bool>) -> f64 {
        pair_density(state)
    }

    fn cursor(&self, state: Vec<bool>) -> Result<PairCursor, Error> {
        Ok(PairCursor { log_ratios: pair_ratios(&state), state, fault: self.1 })
    }
}

impl Cursor for PairCursor {
    type State = Vec<bool>;

    fn state(&self) -> &Vec<bool> {
        &self.state
    }

    fn log_density(&self) -> f64 {
        pair_density(&self.state)
    }

    fn log_ratio(&mut self, step: Move) -> f64 {
        self.log_ratios[step.generator]
    }

    fn apply(&mut self, step: Move) {
        Bits::new(2).apply(&mut self.state, step);
        self.log_ratios[step.generator] *= -1.0;
        if self.fault != Fault::StaleCache {
            self.log_ratios = pair_ratios(&self.state);
        }
    }

    fn table_kind(&self) -> TableKind {
        TableKind::Sparse
    }

    fn changed(&mut self, step: Move, generators: &mut Vec<usize>) -> Changed {
        generators.extend((self.fault != Fault::UnlistedChange).then_some(1 - step.generator));
        Changed::Listed
    }
}

#[test]
fn stale_caches_are_found_and_named() {
    let report = |fault| {
        let model = Pair(Bits::new(2), fault);
        check(&model, Tabu::new(&model, vec![false; 2], Balance::Barker).unwrap()).unwrap()
    };
    assert!(report(Fault::None).passed());
    for (fault, named) in [(Fault::StaleCache, "log ratio"), (Fault::UnlistedChange, "total rate")]
    {
        let report = report(fault);
        assert!(!report.passed() && report.cache_error > 0.01 && report.residual > 0.01);
        assert!(report.to_string().contains(named), "{report}");
    }
}

#[test]
fn a_function_that_is_not_balancing_fails() {
    let model = Pair(Bits::new(2), Fault::None);
    let process = Zanella::new(&model, vec![false; 2], Balance::custom(f64::exp)).unwrap();
    let report = check(&model, process).unwrap();
    // g(t) = t samples π², whose distance from π is known.
    let weights = [0.0, 0.0, 0.3, 1.4_f64].map(f64::exp);
    let (sum, squares) = (weights.iter().sum::<f64>(), weights.iter().map(|w| w * w).sum::<f64>());
    let distance: f64 = weights.iter().map(|w| (w / sum - w * w / squares).abs() / 2.0).sum();
    assert!(report.residual > 0.01 && (report.total_variation - distance).abs() < 1e-12);
}

#[test]
fn the_coordinate_sampler_needs_its_refresh() {
    let model = Density::new(Integers::new(2), |z: &Vec<i64>| match z[0].abs().max(z[1].abs()) {
        ..=6 => -PI * (z[0] * z[0] + z[1] * z[1]) as f64 / 9.0,
        _ => f64::NEG_INFINITY,
    });
    for (start, distance) in [(vec![1, 2], 0.22), (vec![0, 0], 0.67)] {
        let mut sampler = Coordinate::new(&model, start, Balance::Barker).unwrap();
        assert!(check(&model, sampler.clone()).unwrap().passed());
        sampler.set_refresh_rate(0.0).unwrap();
        let report = check(&model, sampler).unwrap();
        assert!(!report.passed() && (report.total_variation - distance).abs() < 0.005, "{report}");
    }
}

#[test]
fn a_support_in_two_parts_is_reported() {
    let equal = |x: &Vec<bool>| if x[0] == x[1] { 0.0 } else { f64::NEG_INFINITY };
    let model = Density::new(Bits::new(3), equal);
    let process = Zanella::new(&model, vec![false; 3], Balance::Barker).unwrap();
    let report = check(&model, process).unwrap();
    assert_eq!((report.states, report.unreached_states, report.passed()), (4, 2, false));
}

/// Permutations of five, whose generators reach only the even ones.
struct ThreeCycles {
    log_size: Option<f64>,
}

impl Space for ThreeCycles {
    type State = Vec<usize>;

    fn generators(&self) -> usize {
        3
    }

    fn apply(&self, state: &mut Vec<usize>, step: Move) {
        state[step.generator..][..3].rotate_left(1 + usize::from(step.inverse));
    }

    fn validate(&self, state: &Vec<usize>) -> Result<(), SpaceError> {
        Permutations::all_swaps(5).validate(state)
    }

    fn random_state(&self, rng: &mut impl Rng) -> Vec<usize> {
        Permutations::all_swaps(5).random_state(rng)
    }

    fn log_size(&self) -> Option<f64> {
        self.log_size
    }
}

#[test]
fn generators_that_miss_some_states_fail() {
    let checked = |log_size| {
        let model = Density::new(ThreeCycles { log_size }, |x: &Vec<usize>| x[0] as f64);
        check(&model, Zanella::new(&model, (0..5).collect(), Balance::Barker).unwrap())
    };
    for log_size in [Some(120_f64.ln()), None] {
        let report = checked(log_size).unwrap();
        assert!(report.to_string().starts_with("failed: 60 of 120 states"), "{report}");
    }
    let error = checked(Some(240_f64.ln())).unwrap_err().to_string();
    assert!(error.contains("counts 240 states") && error.contains("only 120"), "{error}");
}
