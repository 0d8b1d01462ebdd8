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

/// Work whose unit is one event of a chain. The first `burn_in` events are run beforehand.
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

fn named_events<M: Model>(model: &M, sampler: Sampler, burn_in: u64) -> (String, Work<'_>) {
    (sampler.to_string(), events(model, sampler, Balance::Barker, burn_in))
}

/// The floor for a dense event: adding a random row of single-precision couplings to the fields.
fn bare_row_pass(spins: usize) -> Work<'static> {
    let mut rng = stream(1, 0);
    let stride = spins.next_multiple_of(16);
    let length = (spins + 1) * stride + 16;
    let mut storage: Box<[f32]> = (0..length).map(|_| rng.random::<f32>() - 0.5).collect();
    Box::new(move |passes| {
        let aligned = storage.as_ptr().align_offset(64);
        let (fields, couplings) = storage[aligned..].split_at_mut(stride);
        for _ in 0..passes {
            let row = &couplings[rng.random_range(0..spins) * stride..][..stride];
            let change: f32 = if rng.random() { 2.0 } else { -2.0 };
            vectorized(
                #[inline(always)]
                || {
                    for (field, coupling) in fields.iter_mut().zip(row) {
                        *field += change * coupling;
                    }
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
        cases.iter_mut().map(|(_, work)| (0.02 / seconds_each(work, 100)) as u64 + 1).collect();
    let mut times = vec![Vec::new(); cases.len()];
    for _ in 0..ROUNDS {
        for (((_, work), &units), times) in cases.iter_mut().zip(&units).zip(&mut times) {
            times.push(seconds_each(work, units));
        }
    }
    times.iter_mut().for_each(|times| times.sort_by(f64::total_cmp));
    let ((first, _), baseline) = (&cases[0], times[0][ROUNDS / 2]);
    for ((label, _), times) in cases.iter().zip(&times) {
        let (nanoseconds, ratio) = (times[ROUNDS / 2] * 1e9, times[ROUNDS / 2] / baseline);
        println!("ratio {name}/{label}: {nanoseconds:.1} ns, {ratio:.2} x {first}");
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
        let case = |sampler| named_events(model, sampler, 5 * spins as u64);
        let mut cases = vec![("bare row pass".to_owned(), bare_row_pass(spins))];
        cases.extend((sampler == Sampler::Tabu).then(|| case(Sampler::Zanella)));
        cases.push(case(sampler));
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
        [Sampler::Zanella, sampler].map(|sampler| named_events(model, sampler, 10_000)).into()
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
