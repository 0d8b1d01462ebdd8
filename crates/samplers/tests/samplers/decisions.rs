//! What the exact checker cannot see: starting and redrawn flags, and rates that would keep π even
//! if they were not the documented ones.

use skewjump_core::groups::{Bits, Integers, Move};
use skewjump_core::{Balance, Cursor, Density, Event, JumpProcess, stream};
use skewjump_samplers::{Coordinate, Sampler, Sweep, Tabu, ZigZag};

use crate::tally::{assert_law, binary};

#[test]
fn redrawn_flags_and_velocities_are_uniform() {
    let model = Density::new(Bits::new(3), |x: &Vec<bool>| f64::from(x[0]));
    for (sampler, values) in [(Sampler::Tabu, 16), (Sampler::ZigZag, 8), (Sampler::Coordinate, 6)] {
        let start = sampler.process(&model, vec![true, false, true], Balance::Barker).unwrap();
        let mut rng = stream(1, 0);
        assert_law(&vec![1.0 / values as f64; values], 4000, sampler.name(), || {
            let mut process = start.clone();
            process.redraw_auxiliary(&mut rng);
            match &process.auxiliary()[..] {
                &[velocity] => velocity as usize,
                flags => binary(flags.iter().map(|&flag| flag == 1)),
            }
        });
    }
}

#[test]
fn tabu_heads_straight_for_its_goal_on_a_flat_target() {
    let model = Density::new(Bits::new(5), |_: &Vec<bool>| 0.0);
    let start = vec![true, false, false, false, false];
    let tabu = Tabu::new(&model, start, Balance::Barker).unwrap();
    assert_eq!(tabu.auxiliary(), [0, 1, 1, 1, 1, 1]);
    let goal = [false, false, true, true, true];
    let mut tabu = tabu.with_direction(|state, bit| state[bit] != goal[bit]);
    assert_eq!(tabu.auxiliary(), [1, 0, 1, 1, 1, 1]);
    // No turn is possible while the allowed bits outnumber the others.
    let mut rng = stream(1, 0);
    for left in [3, 2] {
        tabu.jump(&mut rng);
        assert_eq!(tabu.cursor().state().iter().zip(goal).filter(|&(&a, b)| a != b).count(), left);
    }
}

/// Metropolis rates of 1 uphill, and 1/2 and 1/4 downhill along the two axes.
fn slope(z: &[i64]) -> f64 {
    -(z[0] + 2 * z[1]) as f64 * 2.0_f64.ln()
}

#[test]
fn zigzag_turns_only_at_the_excess_rate() {
    let model = Density::new(Integers::new(2), |z: &Vec<i64>| slope(z));
    let start = ZigZag::new(&model, vec![0, 0], Balance::Metropolis).unwrap();
    assert!((start.clock().rate() - 2.0).abs() < 1e-12);
    let mut rng = stream(1, 0);
    assert_law(&[0.25, 0.125, 0.25, 0.375], 4000, "zigzag", || {
        let mut process = start.clone();
        match process.jump(&mut rng) {
            Event::Move(step) => step.generator,
            _ => 2 + process.auxiliary()[1] as usize,
        }
    });
}

#[test]
fn the_coordinate_sampler_turns_in_proportion_to_the_slope() {
    let model = Density::new(Integers::new(2), |z: &Vec<i64>| slope(z));
    let mut start = Coordinate::new(&model, vec![0, 0], Balance::Metropolis).unwrap();
    start.set_refresh_rate(0.25).unwrap();
    assert_eq!(start.refresh_rate(), 0.25);
    assert!((start.clock().rate() - 1.25).abs() < 1e-12);
    let mut rng = stream(1, 0);
    assert_law(&[0.4, 0.2, 0.4 * 0.4, 0.4 * 0.6], 4000, "coordinate", || {
        let mut process = start.clone();
        match process.jump(&mut rng) {
            Event::Move(step) => {
                assert_eq!(step, Move::forward(0));
                0
            }
            Event::Refresh => 1,
            _ => process.auxiliary()[0] as usize,
        }
    });
}

#[test]
fn a_nan_met_in_a_turn_stops_the_coordinate_sampler() {
    let log_density = |z: &Vec<i64>| if z[1] == 1 { f64::NAN } else { -50.0 * z[0] as f64 };
    let model = Density::new(Integers::new(3), log_density);
    let mut process = Coordinate::new(&model, vec![0; 3], Balance::Metropolis).unwrap();
    process.set_refresh_rate(0.0).unwrap();
    assert_eq!(process.jump(&mut stream(1, 0)), Event::Reversal);
    assert!(process.clock().rate().is_nan());
}

#[test]
fn a_sweep_takes_moves_with_the_documented_probabilities_and_counts_them() {
    let ratios = [0.1, 0.5, 2.0, 9.0_f64];
    let log_density = |x: &Vec<bool>| (0..4).map(|bit| f64::from(x[bit]) * ratios[bit].ln()).sum();
    let model = Density::new(Bits::new(4), log_density);
    let root = Balance::custom(|log_ratio| 0.8 * (log_ratio / 2.0).exp());
    for (balance, chances) in [
        (Balance::Barker, ratios.map(|t| t / (1.0 + t))),
        (Balance::Metropolis, ratios.map(|t| 0.9 * t.min(1.0))),
        (Balance::Sqrt, ratios.map(|t| 0.9 * t.min(1.0).min(t.sqrt() / 2.0))),
        (root, ratios.map(|t| 0.9 * t.min(1.0).min(0.8 * t.sqrt()))),
    ] {
        let start = Sweep::new(&model, vec![false; 4], balance.clone()).unwrap();
        let mut rng = stream(1, 0);
        for (bit, chance) in chances.into_iter().enumerate() {
            assert_law(&[1.0 - chance, chance], 3000, &format!("{balance}, bit {bit}"), || {
                let mut sweep = start.clone();
                let event = sweep.jump(&mut rng);
                let state = sweep.cursor().state();
                let moves = state.iter().map(|&bit| u64::from(bit)).sum();
                assert_eq!(event, Event::Sweep { attempts: 4, moves });
                usize::from(state[bit])
            });
        }
    }
}
