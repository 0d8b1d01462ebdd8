//! Runs with replicas in lanes, and with clusters.

use std::f64::consts::PI;

use skewjump::models::{Gauge, Ising, Network};
use skewjump::targets::{GaugeTarget, IsingTarget, NetworkTarget};
use skewjump::{Balance, Estimate, Options, Sampler, sample};

use crate::checkpoints::{stopped_after_every_segment, timeless};

fn assert_near(found: &Estimate, exact: f64) {
    assert!((found.mean - exact).abs() < 4.0 * found.mcse, "{found:?} for {exact}");
}

/// A tree with hubs, whose couplings are independent of each other.
fn tree(coupling: impl Fn(usize) -> f64) -> (IsingTarget, f64, f64) {
    let model = Ising::builder(60).beta(0.4).build(
        (1..60_usize).map(|spin| (spin, spin.isqrt() - 1, coupling(spin))).collect::<Vec<_>>(),
    );
    let sum = |term: fn(f64) -> f64| (1..60).map(|spin| term(coupling(spin))).sum::<f64>();
    let log_z = 2_f64.ln() + sum(|j| (2.0 * (0.4 * j).cosh()).ln());
    (IsingTarget::new(model.unwrap()), sum(|j| -j * (0.4 * j).tanh()), log_z)
}

#[test]
fn a_long_run_has_copies_and_draws_from_all_of_them() {
    for coupling in [|spin| if spin % 2 == 0 { 1.0 } else { -1.0 }, |spin| (spin as f64).sin()] {
        let (target, energy, _) = tree(coupling);
        let options = crate::sampled().ess(300_000.0).threads(1);
        let run = timeless(sample(&target, &options).unwrap());
        assert!(run.summary.converged && run.summary.copies == 32 && run.draws.chains() == 4);
        assert_eq!(run.draws.states(0).len(), 1024);
        assert_near(&run.summary.statistics[0], energy);
        // A spin's own spread, not that of a mean over copies.
        assert!(run.summary.marginals.iter().all(|marginal| (marginal.sd - 1.0).abs() < 0.01));
        assert!(run.report_html(&target).contains("32 copies in each chain"));
        assert_eq!(timeless(sample(&target, &options.clone().threads(2)).unwrap()), run);
        assert_eq!(stopped_after_every_segment(&target, options), run);
    }
}

#[test]
fn a_named_sampler_or_another_balance_has_no_copies() {
    let (target, options) = (tree(|_| 1.0).0, crate::sampled().ess(50_000.0));
    for options in [options.clone().sampler(Sampler::Sweep), options.balance(Balance::Barker)] {
        assert_eq!(sample(&target, &options).unwrap().summary.copies, 1);
    }
}

#[test]
fn short_ladders_share_the_lanes() {
    let (target, energy, log_z) = tree(|spin| (spin as f64).sin());
    let summary = sample(&target, &Options::new().temper(true).ess(20_000.0)).unwrap().summary;
    assert!(summary.converged && summary.copies > 1);
    assert_near(&summary.statistics[0], energy);
    let found = summary.log_z.unwrap();
    assert!((found.mean - log_z).abs() < 4.0 * found.mcse, "{found:?} for {log_z}");
}

#[test]
fn a_planar_glass_is_tempered_in_pairs() {
    let target = IsingTarget::new(Ising::edwards_anderson(&[10, 10], 1.0, 1).unwrap());
    let options = Options::new().temper(true).ess(4000.0);
    let paired = sample(&target, &options).unwrap().summary;
    let houdayer = paired.update_counts.iter().find(|update| update.name == "houdayer").unwrap();
    assert!(paired.converged && paired.copies.is_multiple_of(2) && houdayer.moves > 1000);
    let alone = sample(&target, &options.sampler(Sampler::Sweep)).unwrap().summary;
    let [in_pairs, other] = [&paired.statistics[0], &alone.statistics[0]];
    assert!((in_pairs.mean - other.mean).abs() < 4.0 * in_pairs.mcse.hypot(other.mcse));
}

/// Kaufman's log Z of the square ferromagnet on a torus.
fn log_z_of_torus(side: usize, beta: f64) -> f64 {
    let (length, sinh) = (side as f64, (2.0 * beta).sinh());
    let gamma = |k: usize| match k {
        0 => 2.0 * beta + beta.tanh().ln(),
        _ => ((1.0 + sinh * sinh) / sinh - (PI * k as f64 / length).cos()).acosh(),
    };
    // Each factor is divided by a typical one, so that the products cannot overflow.
    let typical = 0.5 * length * gamma(side / 2);
    let product = |parity: usize, term: fn(f64) -> f64| {
        let factor = |k: usize| 2.0 * term(0.5 * length * gamma(2 * k + parity)) / typical.exp();
        (0..side).map(factor).product::<f64>()
    };
    let products = [0, 1].map(|parity| product(parity, f64::cosh) + product(parity, f64::sinh));
    length * (0.5 * length * (2.0 * sinh).ln() + typical) + (0.5 * (products[0] + products[1])).ln()
}

#[test]
fn a_critical_ferromagnet_gets_clusters_and_a_hot_one_does_not() {
    for (beta, has_clusters) in [(0.4407, true), (0.25, false)] {
        let target = IsingTarget::new(Ising::square_ferromagnet(48, beta).unwrap());
        let summary = sample(&target, &crate::sampled()).unwrap().summary;
        assert!(summary.converged && !summary.plan.tempered);
        assert_eq!(summary.plan.updates.contains(&"cluster".to_owned()), has_clusters);
        let energy = (log_z_of_torus(48, beta - 1e-6) - log_z_of_torus(48, beta + 1e-6)) / 2e-6;
        assert_near(&summary.statistics[0], energy);
    }
}

#[test]
fn the_error_of_a_frozen_energy_allows_for_rounded_couplings() {
    let builder = Ising::builder(3).beta(40.0).fields(vec![1.3, 0.7123, 0.9]);
    let target = IsingTarget::new(builder.build([(0, 1, -1.1), (1, 2, -0.3137)]).unwrap());
    let summary = sample(&target, &Options::new().temper(true)).unwrap().summary;
    assert!(summary.converged && summary.statistics[0].mcse < 1e-8);
    assert_near(&summary.statistics[0], -4.326);
}

#[test]
fn a_rare_mirror_image_is_within_the_error_bars() {
    // The mirror image holds one part in 8,100, and no single flip is ever taken.
    let builder = Ising::builder(2).beta(5.0).fields(vec![-0.45; 2]);
    let target = IsingTarget::new(builder.build([(0, 1, -10.0)]).unwrap());
    for options in (1..=6).map(|seed| crate::sampled().seed(seed).temper(seed % 2 == 0)) {
        let summary = sample(&target, &options).unwrap().summary;
        assert!(summary.converged);
        assert_near(&summary.statistics[0], -10.0 - 0.9 * 4.5_f64.tanh());
    }
}

/// A strip of variables with two to five values, a table of its own on each edge, and one observed.
fn strip() -> NetworkTarget {
    let size = |variable: usize| 2 + variable as u32 % 4;
    let edges = (0..38).flat_map(|first| [[first, first + 1], [first + 2, first]]);
    let builder =
        edges.fold(Network::builder((0..40).map(size)).unwrap(), |builder, [first, second]| {
            let cells = (0..size(first) * size(second))
                .map(|cell| f64::from(cell * 7 + first as u32).sin());
            builder.add([[first, second]], &Vec::from_iter(cells)).unwrap()
        });
    NetworkTarget::new(builder.observe(9, 1).unwrap().build().unwrap())
}

#[test]
fn a_network_with_any_tables_runs_in_lanes_tempered_or_not() {
    let (target, options) = (strip(), crate::sampled().ess(20_000.0).threads(1));
    let (exact, run) =
        (sample(&target, &Options::new()).unwrap(), timeless(sample(&target, &options).unwrap()));
    assert!(exact.summary.plan.exact && run.summary.converged && run.summary.copies == 16);
    assert_near(&run.summary.statistics[0], exact.summary.statistics[0].mean);
    let pairs = run
        .summary
        .marginals
        .iter()
        .zip(&exact.summary.marginals)
        .filter(|(found, _)| found.mcse > 0.0);
    let scores = Vec::from_iter(
        pairs.map(|(found, exact)| ((found.mean - exact.mean) / found.mcse).powi(2)),
    );
    // A variable's values and its neighbours' are correlated, so all the squared errors count as about 30.
    assert!(
        scores.iter().sum::<f64>() / (scores.len() as f64) < 1.0 + 4.0 * (2.0_f64 / 30.0).sqrt()
    );
    assert_eq!(timeless(sample(&target, &options.clone().threads(2)).unwrap()), run);
    assert_eq!(stopped_after_every_segment(&target, options), run);

    let tempered = sample(&target, &Options::new().temper(true)).unwrap().summary;
    let (found, log_z) = (tempered.log_z.unwrap(), exact.summary.log_z.unwrap().mean);
    assert!(tempered.converged && tempered.plan.updates.is_empty());
    assert!((found.mean - log_z).abs() < 4.0 * found.mcse, "{found:?} for {log_z}");
}

#[test]
fn a_long_run_of_a_gauge_theory_has_copies_and_the_area_law() {
    let target = GaugeTarget::new(Gauge::open(&[20, 20], 3, 1.0).unwrap());
    let summary = sample(&target, &Options::new().ess(100_000.0)).unwrap().summary;
    let plaquette = (1.5_f64.exp() - 1.0) / (1.5_f64.exp() + 2.0);
    assert!(summary.converged && summary.copies == 16);
    assert_near(&summary.statistics[0], plaquette);
    let loops: Vec<Estimate> =
        serde_json::from_value(summary.details["wilson_loops"].clone()).unwrap();
    for (found, area) in loops.iter().zip([1, 2, 3, 4, 6, 9]) {
        assert_near(found, plaquette.powi(area));
    }
}
