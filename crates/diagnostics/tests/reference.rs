//! The estimators against values worked out apart from them.

mod common;

use common::Process;
use skewjump_diagnostics::{diagnose, mcse, rhat};

/// The steps of docs/methods/diagnostics.md by direct sums. A window is a matrix W of weights for the pairs
/// of draws within each chain, and it reads the quadratic form xᵀWx.
struct Naive {
    total: f64,
    length: f64,
    /// For each lag, the number of ordered pairs that far apart and the sum of their products.
    lags: Vec<(f64, f64)>,
}

#[derive(Clone, Copy)]
struct Reading {
    width: f64,
    variance_of_mean: f64,
    freedom: f64,
    time_scale: f64,
}

impl Naive {
    fn new(chains: &[Vec<f64>]) -> Self {
        let (length, total) = (chains[0].len(), chains.concat().len() as f64);
        let mean = chains.concat().iter().sum::<f64>() / total;
        let mut lags = vec![(0.0, 0.0); length];
        for chain in chains {
            for (i, x) in chain.iter().enumerate() {
                for (j, y) in chain.iter().enumerate() {
                    let (pairs, products) = &mut lags[i.abs_diff(j)];
                    *pairs += 1.0;
                    *products += (x - mean) * (y - mean);
                }
            }
        }
        Self { total, length: length as f64, lags }
    }

    fn widest(&self) -> f64 {
        (self.total / 2.0).min(4.0 * self.length)
    }

    fn read(&self, width: f64) -> Reading {
        let (n, width, squares) = (self.total, width.min(self.widest()), self.lags[0].1);
        let (mut form, mut sum, mut sum_of_squares, mut persistence) = (0.0, 0.0, 0.0, 0.0);
        for (lag, &(pairs, products)) in self.lags.iter().enumerate() {
            // Parzen's window is the cubic B-spline.
            let cube = |knot: f64| (knot - lag as f64 / width).max(0.0).powi(3);
            let weight = 2.0 * cube(1.0) - 8.0 * cube(0.5);
            let signs = if lag == 0 { 1.0 } else { 2.0 };
            form += weight * products;
            sum += weight * pairs;
            sum_of_squares += weight * weight * pairs;
            persistence += signs * weight * (products / signs / squares).powi(2);
        }
        // The trace of W after centring, which makes the form unbiased for independent draws.
        let trace = n - sum / n;
        let time = (form / trace / (squares / n)).max(1.0 / self.length);
        Reading {
            width,
            variance_of_mean: time * squares / n / n,
            freedom: trace.powi(2) / (sum_of_squares - (sum / n).powi(2)),
            time_scale: time.max(2.0 * persistence),
        }
    }

    /// The first doubling that reads higher by more than noise.
    fn higher(&self, narrow: Reading) -> Option<Reading> {
        let surplus = (self.total / (1000.0 * narrow.time_scale)).ln().clamp(0.0, 1.5);
        let double =
            |last: &Reading| (last.width < self.widest()).then(|| self.read(2.0 * last.width));
        let mut doublings = std::iter::successors(double(&narrow), double).zip(1..);
        let higher = doublings.find(|&(wide, step)| {
            let threshold = (surplus + 0.5 * f64::from(step)).min(3.5);
            let noise = (2.0 / wide.freedom - 2.0 / narrow.freedom).max(0.0).sqrt();
            wide.variance_of_mean / narrow.variance_of_mean
                > (1.0 + threshold * noise / 3.0).powi(3)
        });
        higher.map(|(wide, _)| wide)
    }

    fn mcse(&self) -> f64 {
        let width_for = |time: f64| (0.3 * (self.total * time).sqrt()).min(self.widest());
        let mut reading = self.read(width_for(2.0));
        while width_for(reading.time_scale) / reading.width > 1.05 {
            reading = self.read(width_for(reading.time_scale));
        }
        while let Some(wide) = self.higher(reading) {
            reading = self.read(2.0 * wide.width);
        }
        reading.variance_of_mean.sqrt() * student_over_normal(reading.freedom.max(1.0))
    }
}

/// The Cornish-Fisher expansion of Student's 97.5% point, over the normal's.
fn student_over_normal(freedom: f64) -> f64 {
    let s = 1.959_963_984_540_054_f64.powi(2);
    let terms = [
        1.0,
        (s + 1.0) / 4.0,
        ((5.0 * s + 16.0) * s + 3.0) / 96.0,
        (((3.0 * s + 19.0) * s + 17.0) * s - 15.0) / 384.0,
        ((((79.0 * s + 776.0) * s + 1482.0) * s - 1920.0) * s - 945.0) / 92160.0,
    ];
    terms.iter().zip(0..).map(|(term, order)| term / freedom.powi(order)).sum()
}

fn assert_matches_naive(chains: &[Vec<f64>], case: &str) {
    let (estimate, naive) = (mcse(chains).unwrap(), Naive::new(chains).mcse());
    // The crate rounds the expansion's coefficients to four decimals.
    assert!((estimate / naive - 1.0).abs() < 1e-4, "{case}: {estimate}, expected {naive}");
}

#[test]
fn errors_match_direct_sums() {
    let processes = [
        Process::ar1(0.0),
        Process::ar1(0.9),
        Process::ar1(-0.8),
        Process::oscillating(0.95, 0.5),
        Process::oscillating(0.9, 0.8).with_tail(0.98, 0.1),
        Process::ar1(0.0).with_tail(0.99, 0.01),
    ];
    for (count, length) in [(1, 4), (1, 9), (4, 8), (2, 50), (12, 20), (3, 150), (60, 100)] {
        for (index, process) in processes.into_iter().enumerate() {
            for run in 0..8_u64 {
                let chain = |chain: u64| process.chain(100 * run + chain).take(length).collect();
                let chains: Vec<Vec<f64>> = (0..count).map(chain).collect();
                assert_matches_naive(&chains, &format!("{count} × {length}, {index}, run {run}"));
            }
        }
    }
}

#[test]
fn alternating_and_separated_chains_match_direct_sums() {
    assert_matches_naive(&vec![[1.0, -1.0].repeat(40); 3], "alternating");
    assert_matches_naive(&[vec![0.0; 30], vec![1.0; 30]], "separated");
}

/// Scrambled integers from 0 to 100, passed through `map(chain, index, value)`.
fn scrambled(count: u32, length: u32, map: fn(f64, f64, f64) -> f64) -> Vec<Vec<f64>> {
    let draw = |chain: u32, index: u32| {
        let place = chain * length + index;
        map(chain.into(), index.into(), ((37 * place * place + 11 * place) % 101).into())
    };
    (0..count).map(|chain| (0..length).map(|index| draw(chain, index)).collect()).collect()
}

/// The expected values are those of `arviz.rhat(chains, method="rank")` in ArviZ 0.23.4.
#[test]
fn rhat_matches_arviz() {
    for (case, chains, expected) in [
        ("shifted", scrambled(3, 20, |chain, _, x| x + 30.0 * chain), 1.332429596293),
        ("drifting, odd", scrambled(2, 21, |_, index, x| x + 4.0 * index), 1.180111303249),
        (
            "scaled",
            scrambled(3, 20, |chain, _, x| (x - 50.0) * (1.0 + 3.0 * chain)),
            1.388125236946,
        ),
        (
            "tied",
            scrambled(4, 12, |chain, _, x| ((x + 10.0 * chain) / 40.0).floor()),
            1.008811279859,
        ),
        ("short", scrambled(2, 8, |chain, _, x| (x - 50.0) * (1.0 + 9.0 * chain)), 1.717150012812),
    ] {
        let estimate = rhat(&chains).unwrap();
        assert!((estimate - expected).abs() < 1e-9, "{case}: {estimate}, expected {expected}");
        assert_eq!(diagnose(&chains).unwrap().rhat, Some(estimate));
    }
}

#[test]
fn batch_means_give_the_error_of_the_batches_means() {
    // The four batches have means 1, 3, 5 and 7, whose variance is 20/3.
    let chains = [[0.0, 2.0, 3.0, 3.0], [9.0, 1.0, 6.0, 8.0]];
    let (error, batches) = skewjump_diagnostics::batch_mcse(&chains, 4).unwrap();
    assert!(batches == 4 && (error - (20.0_f64 / 3.0 / 4.0).sqrt()).abs() < 1e-12, "{error}");
    assert_eq!(skewjump_diagnostics::batch_mcse(&[[1.0; 8]], 0).unwrap(), (0.0, 2));
}
