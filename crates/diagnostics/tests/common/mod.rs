//! Stationary Gaussian processes with mean zero and a known long-run variance.
#![allow(dead_code, reason = "each test file uses a part")]

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

/// A unit-variance AR(2) plus an independent AR(1) tail.
#[derive(Clone, Copy)]
pub struct Process {
    lag1: f64,
    lag2: f64,
    tail_memory: f64,
    tail_variance: f64,
}

impl Process {
    pub fn ar1(memory: f64) -> Self {
        Self { lag1: memory, lag2: 0.0, tail_memory: 0.0, tail_variance: 0.0 }
    }

    /// The autocorrelation turns by `angle` and shrinks by `decay` at each lag.
    pub fn oscillating(decay: f64, angle: f64) -> Self {
        Self { lag2: -decay * decay, ..Self::ar1(2.0 * decay * angle.cos()) }
    }

    pub fn with_tail(self, tail_memory: f64, tail_variance: f64) -> Self {
        Self { tail_memory, tail_variance, ..self }
    }

    fn first_correlation(self) -> f64 {
        self.lag1 / (1.0 - self.lag2)
    }

    fn noise_variance(self) -> f64 {
        (1.0 - self.lag2.powi(2)) * (1.0 - self.first_correlation().powi(2))
    }

    /// Draws per effective sample.
    pub fn time(self) -> f64 {
        let fast = self.noise_variance() / (1.0 - self.lag1 - self.lag2).powi(2);
        let slow = self.tail_variance * (1.0 + self.tail_memory) / (1.0 - self.tail_memory);
        (fast + slow) / (1.0 + self.tail_variance)
    }

    /// An endless chain, started in equilibrium.
    pub fn chain(self, seed: u64) -> impl Iterator<Item = f64> {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let mut normal = move |variance: f64| {
            if variance > 0.0 {
                variance.sqrt() * rng.sample::<f64, _>(StandardNormal)
            } else {
                0.0
            }
        };
        let correlation = self.first_correlation();
        let mut before = normal(1.0);
        let mut now = correlation * before + normal(1.0 - correlation * correlation);
        let mut tail = normal(self.tail_variance);
        let noise = self.noise_variance();
        let tail_noise = self.tail_variance * (1.0 - self.tail_memory.powi(2));
        std::iter::repeat_with(move || {
            (before, now) = (now, self.lag1 * now + self.lag2 * before + normal(noise));
            tail = self.tail_memory * tail + normal(tail_noise);
            now + tail
        })
    }

    pub fn four_chains(self, length: usize, run: u64) -> Vec<Vec<f64>> {
        (0..4).map(|chain| self.chain(4 * run + chain).take(length).collect()).collect()
    }
}
