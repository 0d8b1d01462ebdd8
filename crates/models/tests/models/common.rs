//! Checks that every model goes through.

use skewjump_core::groups::{Move, Space};
use skewjump_core::{Balance, Chain, Cursor, JumpProcess, Model, Span, stream};
use skewjump_samplers::{Sampler, exact};

/// Runs the exact checker with every sampler that fits the space.
pub fn assert_exact<M: Model>(model: &M, tolerance: f64) {
    let fits = |&&sampler: &&Sampler| sampler != Sampler::Tabu || model.space().is_involutive();
    for sampler in Sampler::ALL.iter().filter(fits) {
        for balance in [Balance::Barker, Balance::Sqrt, Balance::Metropolis] {
            let start = model.start(&mut stream(1, 0)).unwrap();
            let process = sampler.process(model, start, balance.clone()).unwrap();
            let report = exact::check(model, process).unwrap();
            assert!(report.passed_within(tolerance), "{sampler}, {balance}: {report}");
        }
    }
}

/// Runs the exact checker on a model's updates, plain and tempered, after asserting their names.
pub fn assert_updates_exact<M: Model>(model: &M, names: &[&str], sampler: Option<Sampler>) {
    assert_eq!(model.updates().iter().map(|kind| kind.name()).collect::<Vec<_>>(), names);
    let report = exact::check_updates(model, sampler).unwrap();
    assert!(report.passed(), "{names:?}: {report}");
}

/// The largest gap between a cached log density or log ratio and its value from scratch, after
/// this many events.
pub fn drift_after<M: Model>(model: &M, sampler: Sampler, events: u64) -> f64 {
    let mut rng = stream(1, 0);
    let process = sampler.process(model, model.start(&mut rng).unwrap(), Balance::Barker).unwrap();
    let mut chain = Chain::new(process, rng);
    assert!(!chain.run(Span::events(events), &mut ()).unwrap().frozen);
    let cursor = chain.parts_mut().0.cursor_mut();
    let here = model.log_density(cursor.state());
    let mut batch = vec![0.0; model.space().generators()];
    cursor.log_ratios(false, &mut batch);
    let mut gaps = vec![(cursor.log_density() - here).abs()];
    for (generator, batched) in batch.into_iter().enumerate() {
        let mut next = cursor.state().clone();
        model.space().apply(&mut next, Move::forward(generator));
        let truth = model.log_density(&next) - here;
        for cached in [batched, cursor.log_ratio(Move::forward(generator))] {
            gaps.push(if cached == truth { 0.0 } else { (cached - truth).abs() });
        }
    }
    gaps.into_iter().max_by(f64::total_cmp).unwrap()
}

/// Asserts that the mean of a series of independent values is within four standard errors of the truth.
pub fn assert_mean(values: &[f64], truth: f64) {
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    let variance = values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (count - 1.0);
    let error = (variance / count).sqrt();
    assert!((mean - truth).abs() <= 4.0 * error, "{mean} ± {error}, expected {truth}");
}
