//! Shared set-up for the benchmarks.

pub mod instances;

use std::hint::black_box;
use std::time::{Duration, Instant};

use criterion::{Criterion, Throughput};
use skewjump::core::{Chain, Span, stream, vectorized};
use skewjump::groups::Space;
use skewjump::models::Ising;
use skewjump::models::gauge::Gauge;
use skewjump::rand::RngExt;
use skewjump::{Balance, Model, Sampler};

/// Does at least the asked number of units of work, and returns how many it did.
pub type Work<'a> = Box<dyn FnMut(u64) -> u64 + 'a>;

/// Criterion with times that suit operations this short.
pub fn criterion() -> Criterion {
    let (warm_up, measure) = (Duration::from_millis(300), Duration::from_secs(1));
    Criterion::default()
        .warm_up_time(warm_up)
        .measurement_time(measure)
        .sample_size(20)
        .configure_from_args()
}

/// The events of one chain, after `burn_in` of them.
pub fn events<M: Model>(model: &M, sampler: Sampler, balance: Balance, burn_in: u64) -> Work<'_> {
    let mut rng = stream(1, 0);
    let start = model.start(&mut rng).expect("a start");
    let mut chain = Chain::new(sampler.process(model, start, balance).expect("a process"), rng);
    let mut run = move |events| {
        let before = chain.counts().events;
        assert!(!chain.run(Span::events(events), &mut ()).expect("finite rates").frozen);
        chain.counts().events - before
    };
    run(burn_in);
    Box::new(run)
}

/// The floor for a dense event: adding a random row of single-precision couplings to the fields.
pub fn bare_row_pass(spins: usize) -> Work<'static> {
    let mut rng = stream(1, 0);
    let stride = spins.next_multiple_of(16);
    let storage: Vec<f32> =
        (0..(spins + 1) * stride + 16).map(|_| rng.random::<f32>() - 0.5).collect();
    let mut storage = storage.into_boxed_slice();
    Box::new(move |passes| {
        let aligned = storage.as_ptr().align_offset(64);
        let (fields, couplings) = storage[aligned..].split_at_mut(stride);
        for _ in 0..passes {
            let row = &couplings[rng.random_range(0..spins) * stride..][..stride];
            let change: f32 = if rng.random() { 2.0 } else { -2.0 };
            vectorized(
                #[inline(always)]
                || {
                    fields
                        .iter_mut()
                        .zip(row)
                        .for_each(|(field, coupling)| *field += change * coupling)
                },
            );
            black_box(&mut *fields);
        }
        passes
    })
}

/// Benchmarks each piece of work, then prints its cost as a ratio to the first's. The ratios come
/// from interleaved rounds, so a change in the machine's speed affects all alike.
pub fn compare<'a>(
    criterion: &mut Criterion,
    name: &str,
    build: impl Fn() -> Vec<(String, Work<'a>)>,
) {
    if !is_selected(name) {
        return;
    }
    let mut cases = build();
    let mut group = criterion.benchmark_group(name);
    group.throughput(Throughput::Elements(1));
    for (label, work) in &mut cases {
        group.bench_function(&**label, |bencher| {
            bencher.iter_custom(|units| {
                Duration::from_secs_f64(seconds_each(work, units) * units as f64)
            })
        });
    }
    group.finish();

    const ROUNDS: usize = 15;
    let units: Vec<u64> =
        cases.iter_mut().map(|case| (0.02 / seconds_each(&mut case.1, 100)) as u64 + 1).collect();
    let mut times = vec![Vec::new(); cases.len()];
    for _ in 0..ROUNDS {
        for (((_, work), &units), times) in cases.iter_mut().zip(&units).zip(&mut times) {
            times.push(seconds_each(work, units));
        }
    }
    times.iter_mut().for_each(|times| times.sort_by(f64::total_cmp));
    for ((label, _), own) in cases.iter().zip(&times) {
        let (median, baseline) = (own[ROUNDS / 2], times[0][ROUNDS / 2]);
        println!(
            "ratio {name}/{label}: {:.1} ns, {:.2} x {}",
            median * 1e9,
            median / baseline,
            cases[0].0
        );
    }
}

/// Whether the command line's filter admits this group. Set-up is costly, so others are skipped.
pub fn is_selected(name: &str) -> bool {
    let filter = std::env::args().skip(1).find(|argument| !argument.starts_with('-'));
    filter.is_none_or(|filter| name.contains(&filter))
}

fn seconds_each(work: &mut Work, units: u64) -> f64 {
    let began = Instant::now();
    let done = work(units);
    began.elapsed().as_secs_f64() / done as f64
}

/// Leaks a model, so that the chains of a benchmark can borrow it.
pub fn keep<M>(model: Result<M, skewjump::core::Error>) -> &'static M {
    Box::leak(Box::new(model.expect("a valid model")))
}

/// A sampler on dense spin glasses beside the bare pass, and on square lattices of growing size.
pub fn spin_benchmarks(criterion: &mut Criterion, sampler: Sampler) {
    let dense = |model: &'static Ising| {
        let spins = model.variables();
        let mut cases = vec![("bare row pass".to_owned(), bare_row_pass(spins))];
        let samplers =
            std::iter::once(Sampler::Zanella).filter(|_| sampler == Sampler::Tabu).chain([sampler]);
        cases.extend(
            samplers.map(|own| {
                (own.to_string(), events(model, own, Balance::Barker, 5 * spins as u64))
            }),
        );
        cases
    };
    compare(criterion, "dense 10000", || {
        dense(keep(Ising::weak_sherrington_kirkpatrick(10_000, 1.0, 1)))
    });
    compare(criterion, "dense 1000", || dense(keep(Ising::sherrington_kirkpatrick(1000, 0.8, 1))));
    compare(criterion, "sparse", || {
        let case = |side: usize| {
            let model = keep(Ising::edwards_anderson(&[side, side], 0.5, 1));
            let burn_in = 3 * model.space().generators() as u64;
            (format!("{sampler} {side}x{side}"), events(model, sampler, Balance::Barker, burn_in))
        };
        [64, 16, 256, 1024].map(case).into()
    });
}

/// A sampler beside the Zanella process on targets whose generators have high order.
pub fn high_order_benchmarks(criterion: &mut Criterion, sampler: Sampler) {
    fn beside_zanella<M: Model>(model: &M, sampler: Sampler) -> Vec<(String, Work<'_>)> {
        let case = |own: Sampler| (own.to_string(), events(model, own, Balance::Barker, 10_000));
        vec![case(Sampler::Zanella), case(sampler)]
    }
    for dimension in [3, 30] {
        compare(criterion, &format!("lattice {dimension}"), || {
            beside_zanella(keep(instances::integer_gaussian(dimension, 500.0)), sampler)
        });
    }
    for side in [4, 40] {
        compare(criterion, &format!("gauge {side}x{side}"), || {
            beside_zanella(keep(Gauge::open(&[side, side], 53, 1.0)), sampler)
        });
    }
}
