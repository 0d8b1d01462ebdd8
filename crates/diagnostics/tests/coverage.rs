//! The standard error and ESS against processes whose answers are known.

mod common;

use common::Process;
use skewjump_diagnostics::{ess, geyer_ess, mcse};

type Estimator = fn(&[Vec<f64>]) -> f64;
const LAG_WINDOW: Estimator = |chains| ess(chains).unwrap();
const GEYER: Estimator = |chains| geyer_ess(chains).unwrap();

fn oscillation_with_tail() -> Process {
    Process::oscillating(0.9, 0.8).with_tail(0.98, 0.1)
}

fn covers_zero(chains: &[Vec<f64>], ess: f64) -> bool {
    let total = (chains.len() * chains[0].len()) as f64;
    let mean = chains.iter().flatten().sum::<f64>() / total;
    let variance = chains.iter().flatten().map(|x| (x - mean).powi(2)).sum::<f64>() / (total - 1.0);
    mean.abs() <= 1.96 * (variance / ess).sqrt()
}

fn share(runs: u64, succeeds: impl Fn(u64) -> bool) -> f64 {
    (0..runs).filter(|&run| succeeds(run)).count() as f64 / runs as f64
}

/// Four chains double from 64 draws until the ESS has reached 1,000.
fn coverage_on_stopping(process: Process, estimator: Estimator, runs: u64) -> f64 {
    share(runs, |run| {
        let mut sources: Vec<_> = (0..4).map(|chain| process.chain(4 * run + chain)).collect();
        let mut chains = vec![Vec::new(); 4];
        loop {
            for (chain, source) in chains.iter_mut().zip(&mut sources) {
                chain.extend(source.take(chain.len().max(64)));
            }
            let ess = estimator(&chains);
            if ess >= 1000.0 {
                return covers_zero(&chains, ess);
            }
        }
    })
}

/// Three binomial standard errors.
fn coverage_tolerance(runs: u64) -> f64 {
    3.0 * (0.95 * 0.05 / runs as f64).sqrt()
}

fn assert_covers_on_stopping(process: Process, runs: u64) {
    let coverage = coverage_on_stopping(process, LAG_WINDOW, runs);
    assert!((coverage - 0.95).abs() < coverage_tolerance(runs), "coverage {coverage}");
}

/// The mean and standard deviation of estimated over true ESS.
fn accuracy(process: Process, estimator: Estimator, length: usize, runs: u64) -> (f64, f64) {
    let truth = 4.0 * length as f64 / process.time();
    let ratios: Vec<f64> =
        (0..runs).map(|run| estimator(&process.four_chains(length, run)) / truth).collect();
    let mean = ratios.iter().sum::<f64>() / runs as f64;
    let squares = ratios.iter().map(|ratio| (ratio - mean).powi(2)).sum::<f64>();
    (mean, (squares / (runs - 1) as f64).sqrt())
}

fn coverage_at_length(process: Process, length: usize, runs: u64) -> f64 {
    share(runs, |run| {
        let chains = process.four_chains(length, run);
        covers_zero(&chains, LAG_WINDOW(&chains))
    })
}

#[test]
fn intervals_cover_on_independent_draws() {
    assert_covers_on_stopping(Process::ar1(0.0), 3000);
}

#[test]
fn intervals_cover_on_correlated_draws() {
    assert_covers_on_stopping(Process::ar1(0.6), 1000);
}

#[test]
fn intervals_cover_on_an_oscillation() {
    assert_covers_on_stopping(Process::oscillating(0.95, 0.5), 2000);
}

#[test]
fn intervals_cover_on_an_oscillation_with_a_slow_tail_where_geyers_do_not() {
    assert_covers_on_stopping(oscillation_with_tail(), 800);
    let geyer = coverage_on_stopping(oscillation_with_tail(), GEYER, 200);
    assert!(geyer < 0.95 - coverage_tolerance(200), "coverage {geyer}");
}

#[test]
fn intervals_from_a_few_batch_means_are_not_too_short() {
    for length in [8, 16, 64] {
        let coverage = coverage_at_length(Process::ar1(0.0), length, 4000);
        assert!(coverage > 0.95 - coverage_tolerance(4000), "{length} draws: {coverage}");
    }
}

#[test]
fn ess_of_long_chains_is_within_a_tenth() {
    let runs = 12;
    for process in [Process::ar1(0.0), Process::ar1(0.8), oscillation_with_tail()] {
        let (ratio, spread) = accuracy(process, LAG_WINDOW, 1 << 15, runs);
        assert!((ratio - 1.0).abs() < 0.1 + 3.0 * spread / (runs as f64).sqrt(), "{ratio}");
        assert!(spread < 0.25, "spread {spread}");
    }
}

#[test]
fn geyer_is_right_on_a_reversible_chain_and_overstates_on_an_oscillation_with_a_tail() {
    let (ratio, spread) = accuracy(Process::ar1(0.6), GEYER, 1 << 14, 16);
    assert!((ratio - 1.0).abs() < 4.0 * spread / 16f64.sqrt(), "{ratio} ± {spread}");
    let (ratio, _) = accuracy(oscillation_with_tail(), GEYER, 1 << 14, 4);
    assert!(ratio > 3.0, "{ratio}");
}

#[test]
fn chains_at_different_means_count_as_about_one_draw_each() {
    for length in [16, 200, 4096] {
        let mut chains = Process::ar1(0.0).four_chains(length, 0);
        for (chain, shift) in chains.iter_mut().zip([0.0, 10.0, 20.0, 30.0]) {
            chain.iter_mut().for_each(|x| *x += shift);
        }
        let ess = ess(&chains).unwrap();
        assert!((1.0..8.0).contains(&ess), "{length} draws: {ess}");
    }
}

#[test]
fn antithetic_chains_beat_independent_draws_and_stay_finite() {
    let alternating = vec![[1.0, -1.0].repeat(500); 4];
    for chains in [Process::ar1(-0.8).four_chains(1000, 0), alternating] {
        let ess = ess(&chains).unwrap();
        assert!(ess.is_finite() && ess > 4000.0, "{ess}");
        assert!(mcse(&chains).unwrap() > 0.0);
    }
}

#[test]
#[ignore = "prints the figures in docs/methods/diagnostics.md; takes minutes"]
fn calibration_table() {
    let runs = 10_000;
    for (name, process) in [
        ("Independent", Process::ar1(0.0)),
        ("AR(1), 0.6", Process::ar1(0.6)),
        ("Oscillation (0.95, 0.5)", Process::oscillating(0.95, 0.5)),
        ("Oscillation (0.9, 0.8) + tail (0.98, 0.1)", oscillation_with_tail()),
        (
            "Oscillation (0.9, 1.0) + tail (0.98, 0.03)",
            Process::oscillating(0.9, 1.0).with_tail(0.98, 0.03),
        ),
        (
            "Oscillation (0.9, 0.8) + tail (0.995, 0.02)",
            Process::oscillating(0.9, 0.8).with_tail(0.995, 0.02),
        ),
    ] {
        let [lag_window, geyer] = [LAG_WINDOW, GEYER]
            .map(|estimator| 100.0 * coverage_on_stopping(process, estimator, runs));
        let (ratio, spread) = accuracy(process, LAG_WINDOW, 1 << 16, 100);
        let (geyer_ratio, _) = accuracy(process, GEYER, 1 << 16, 100);
        print!("| {name} | {lag_window:.1} | {geyer:.1} ");
        println!("| {ratio:.2} ± {spread:.2} | {geyer_ratio:.2} |");
    }
    for length in [8, 16, 64] {
        let [independent, correlated] =
            [0.0, 0.5].map(|memory| 100.0 * coverage_at_length(Process::ar1(memory), length, runs));
        println!("{length} draws: independent {independent:.1}, AR(1) 0.5 {correlated:.1}");
    }
}
