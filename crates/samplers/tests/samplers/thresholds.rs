//! A bulk sweep's thresholds, number for number. A faulty generator can give each threshold the
//! right law and still make them depend on each other.

use std::convert::Infallible;

use skewjump_core::groups::{Bits, Move, Permutations, Residues};
use skewjump_core::rand::{Rng, TryRng};
use skewjump_core::{
    Balance, Chain, Cursor, Density, Error, JumpProcess, LANES, Lanes, Model, Span, TimeAverage,
    stream,
};
use skewjump_samplers::Sweep;

const ROWS: usize = 20;

/// A model, and its own cursor, that only keeps the thresholds it is given.
#[derive(Clone)]
struct Recorder {
    space: Bits,
    state: Vec<bool>,
    thresholds: Vec<Lanes<f32>>,
}

impl Model for Recorder {
    type Space = Bits;
    type Cursor<'a> = Self;

    fn space(&self) -> &Bits {
        &self.space
    }

    fn log_density(&self, _: &Vec<bool>) -> f64 {
        0.0
    }

    fn cursor(&self, state: Vec<bool>) -> Result<Self, Error> {
        Ok(Self { state, ..self.clone() })
    }
}

impl Cursor for Recorder {
    type State = Vec<bool>;

    fn state(&self) -> &Vec<bool> {
        &self.state
    }

    fn log_density(&self) -> f64 {
        0.0
    }

    fn log_ratio(&mut self, _: Move) -> f64 {
        0.0
    }

    fn apply(&mut self, _: Move) {
        panic!("the sweep should have been taken in bulk");
    }

    fn sweep_length(&self) -> Option<usize> {
        Some(self.state.len())
    }

    fn sweep(&mut self, thresholds: &[Lanes<f32>], _: f64) -> u64 {
        self.thresholds = thresholds.to_vec();
        0
    }
}

/// The four words of each lane's generator.
struct Seeds([[u32; 4]; LANES]);

impl TryRng for Seeds {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        panic!("a bulk sweep asks only for bytes");
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        self.try_next_u32().map(u64::from)
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        for (index, word) in bytes.as_chunks_mut().0.iter_mut().enumerate() {
            *word = self.0[index % LANES][index / LANES].to_le_bytes();
        }
        Ok(())
    }
}

/// One step of xoshiro128++.
fn xoshiro(state: &mut [u32; 4]) -> u32 {
    let [a, b, c, d] = *state;
    *state = [a ^ b ^ d, a ^ b ^ c, a ^ c ^ (b << 9), (b ^ d).rotate_left(11)];
    a.wrapping_add(d).rotate_left(7).wrapping_add(a)
}

#[test]
fn thresholds_are_the_logits_of_xoshiro_numbers() {
    let mut rng = stream(1, 0);
    let mut seeds = Seeds([[(); 4]; LANES].map(|words| words.map(|()| rng.next_u32())));
    // The first two lanes start with the least number and the greatest.
    seeds.0[..2].copy_from_slice(&[[0, 1, 2, 0], [0, 1, 2, u32::MAX]]);
    let model = Recorder { space: Bits::new(ROWS * LANES), state: vec![], thresholds: vec![] };
    let mut sweep = Sweep::new(&model, vec![false; ROWS * LANES], Balance::Barker).unwrap();
    sweep.jump(&mut seeds);
    let rows = &sweep.cursor().thresholds;
    assert_eq!((rows.len(), rows[0].0[1]), (ROWS, f32::INFINITY));
    for row in rows {
        for (threshold, state) in row.0.into_iter().zip(&mut seeds.0) {
            let exact = (f64::from(xoshiro(state) / 2) + 0.5) / 2.0_f64.powi(31);
            let uniform = 1.0 / (1.0 + f64::from(-threshold).exp());
            assert!((uniform / exact - 1.0).abs() < 2e-6, "{uniform} for {exact}");
        }
    }
}

/// Holds a sweep's mean log density to the truth, by the means of long batches. Returns the observations in a sweep.
fn assert_mean_log_density<M: Model>(model: &M, balance: Balance, truth: f64) -> usize {
    let mut rng = stream(1, 0);
    let mut chain =
        Chain::new(Sweep::new(model, model.start(&mut rng).unwrap(), balance).unwrap(), rng);
    let batch = |_| {
        let mut average = TimeAverage::new(M::Cursor::log_density);
        assert_eq!(chain.run(Span::time(200.0), &mut average).unwrap().time, 200.0);
        average.mean().unwrap()
    };
    let means = &Vec::from_iter((0..101).map(batch))[1..];
    let mean = means.iter().sum::<f64>() / 100.0;
    let error = (means.iter().map(|batch| (batch - mean).powi(2)).sum::<f64>() / 9900.0).sqrt();
    assert!((mean - truth).abs() < 4.0 * error, "{mean} ± {error}, expected {truth}");
    let (before, mut observations) = (chain.counts().events, 0);
    chain.run(Span::time(1.0), &mut |_: &M::Cursor<'_>, _| observations += 1).unwrap();
    assert_eq!(
        chain.counts().events - before,
        skewjump_core::groups::Space::generators(model.space()) as u64
    );
    observations
}

#[test]
fn single_ratios_against_thresholds_have_the_targets_law_in_whole_sweeps_and_in_parts() {
    let sum = |state: &Vec<u32>| 0.4 * f64::from(state.iter().sum::<u32>());
    let moment = |power| {
        (0..5)
            .map(|value| (0.4 * f64::from(value)).powi(power) * (0.4 * f64::from(value)).exp())
            .sum::<f64>()
    };
    let residues = Density::new(Residues::new(37, 5).unwrap(), sum);
    for balance in [Balance::Metropolis, Balance::Sqrt] {
        assert_eq!(assert_mean_log_density(&residues, balance, 37.0 * moment(1) / moment(0)), 1);
    }
    // The first item's place has a geometric law, cut off at the last.
    let place = |order: &Vec<usize>| -0.3 * order[0] as f64;
    let moment = |power| {
        (0..20)
            .map(|place| (-0.3 * f64::from(place)).powi(power) * (-0.3 * f64::from(place)).exp())
            .sum::<f64>()
    };
    let orders = Density::new(Permutations::all_swaps(20), place);
    assert_eq!(assert_mean_log_density(&orders, Balance::Barker, moment(1) / moment(0)), 4);
}
