//! The heat bath straight from the tables. Variables that share no table form batches, each exponentiated in one loop.

use skewjump_core::rand::rngs::Xoshiro256PlusPlus;
use skewjump_core::rand::{Rng, RngExt, SeedableRng};
use skewjump_core::{math, vectorized};

use crate::factors::{Factors, level};

/// The most variables in a batch.
const BATCH: usize = 128;

#[derive(Clone, Debug, Default)]
pub(super) struct Direct {
    /// The variables of each batch, which have one colour and one number of values.
    batches: Vec<Vec<u32>>,
}

/// For each value of each variable of a batch: its log weight less the variable's largest, and its weight.
#[derive(Clone, Debug, Default)]
pub(super) struct Weights {
    logs: Vec<f64>,
    weights: Vec<f64>,
}

impl Direct {
    pub fn new(factors: &Factors, mut variables: Vec<u32>, colours: &[usize]) -> Self {
        let kind = |&i: &u32| (colours[i as usize], factors.sizes[i as usize]);
        variables.sort_unstable_by_key(|i| (kind(i), *i));
        let alike = variables.chunk_by(|a, b| kind(a) == kind(b));
        Self { batches: alike.flat_map(|run| run.chunks(BATCH)).map(<[u32]>::to_vec).collect() }
    }

    /// The nominal nanoseconds of a sweep.
    pub fn cost(&self, factors: &Factors) -> f64 {
        let cost = |&variable: &u32| {
            let size = f64::from(factors.sizes[variable as usize]);
            let links = factors.links(variable as usize).iter();
            let lengths = links.map(|link| factors.scope(link.factor as usize).len() as f64);
            6.0 + 4.0 * size + lengths.map(|length| 2.0 + 0.6 * size + length).sum::<f64>()
        };
        30.0 * self.batches.len() as f64 + self.batches.iter().flatten().map(cost).sum::<f64>()
    }

    /// Redraws the variables at a power that softens no zero. Returns how many changed, and the rise in log density.
    pub fn sweep(
        &self,
        (factors, power): (&Factors, f64),
        state: &mut [u32],
        room: &mut Weights,
        rng: &mut dyn Rng,
    ) -> (u64, f64) {
        let (mut rng, mut moves, mut rise) = (Xoshiro256PlusPlus::from_rng(rng), 0, 0.0);
        for batch in &self.batches {
            let size = room.fill((factors, power), batch, state);
            let rows = room.logs.chunks_exact(size).zip(room.weights.chunks_exact(size));
            for (&variable, (logs, weights)) in batch.iter().zip(rows) {
                let (point, mut sum, mut new) =
                    (rng.random::<f64>() * weights.iter().sum::<f64>(), 0.0, 0);
                for weight in &weights[..size - 1] {
                    sum += weight;
                    new += usize::from(sum <= point);
                }
                let old = std::mem::replace(&mut state[variable as usize], new as u32) as usize;
                (moves, rise) = (moves + u64::from(old != new), rise + (logs[new] - logs[old]));
            }
        }
        (moves, rise)
    }

    /// Visits each variable with the chances of its values.
    #[inline]
    pub fn read(
        &self,
        factors: &Factors,
        state: &[u32],
        room: &mut Weights,
        mut visit: impl FnMut(usize, &[f64]),
    ) {
        self.batches.iter().for_each(|batch| room.read(factors, batch, state, &mut visit));
    }
}

impl Weights {
    /// Visits each of `variables`, which have equally many values, with the chances of its values.
    #[inline]
    pub fn read(
        &mut self,
        factors: &Factors,
        variables: &[u32],
        state: &[u32],
        mut visit: impl FnMut(usize, &[f64]),
    ) {
        let size = self.fill((factors, 1.0), variables, state);
        for (&variable, weights) in variables.iter().zip(self.weights.chunks_exact_mut(size)) {
            let scale = weights.iter().sum::<f64>().recip();
            weights.iter_mut().for_each(|weight| *weight *= scale);
            visit(variable as usize, weights);
        }
    }

    /// Computes the logs and weights of `variables`, and returns their common number of values.
    fn fill(
        &mut self,
        (factors, power): (&Factors, f64),
        variables: &[u32],
        state: &[u32],
    ) -> usize {
        let (Self { logs, weights }, size) = (self, factors.sizes[variables[0] as usize] as usize);
        logs.resize(size * variables.len(), 0.0);
        weights.resize(logs.len(), 0.0);
        match size {
            2 => gather_few::<2>(factors, variables, state, logs),
            3 => gather_few::<3>(factors, variables, state, logs),
            4 => gather_few::<4>(factors, variables, state, logs),
            _ => {
                let rows = variables.iter().zip(logs.chunks_exact_mut(size));
                rows.for_each(|(&variable, row)| gather(factors, variable as usize, state, row));
            }
        }
        vectorized(
            #[inline(always)]
            || weights.iter_mut().zip(&*logs).for_each(|(out, log)| *out = math::exp(power * log)),
        );
        size
    }
}

/// With the size known, the sums stay in registers.
fn gather_few<const SIZE: usize>(
    factors: &Factors,
    variables: &[u32],
    state: &[u32],
    logs: &mut [f64],
) {
    for (&variable, row) in variables.iter().zip(logs.as_chunks_mut::<SIZE>().0) {
        let mut sums = [0.0; SIZE];
        gather(factors, variable as usize, state, &mut sums);
        *row = sums;
    }
}

#[inline(always)]
fn gather(factors: &Factors, variable: usize, state: &[u32], row: &mut [f64]) {
    row.fill(0.0);
    for &link in factors.links(variable) {
        let logs = &factors.logs[factors.first_cell(variable, link, state)..];
        for (value, sum) in row.iter_mut().enumerate() {
            *sum += logs[value * link.stride as usize];
        }
    }
    level(row);
}
