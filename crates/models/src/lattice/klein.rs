//! Klein's sampler: draws the coefficients from the last to the first, each from a Gaussian on the integers that is
//! centred where Babai's algorithm would round.
//!
//! A draw's probability is its density divided by its *weight*, the product of those Gaussians' normalising sums. If
//! all of them are wide, the weight is constant and the draws are exact. Otherwise a Metropolis test on the weights
//! corrects them (Wang and Ling, 2018).

use std::f64::consts::{PI, TAU};

use rand_distr::{Exp1, StandardNormal};
use skewjump_core::rand::rngs::Xoshiro256PlusPlus;
use skewjump_core::rand::{Rng, RngExt, SeedableRng};
use skewjump_core::stream;

use super::LatticeGaussian;

/// Below this standard deviation, a Gaussian on the integers is summed term by term. Above it, the first two terms of
/// its Fourier series give the sum to the last digit.
const NARROW: f64 = 0.75;
/// A narrow Gaussian has no mass to speak of beyond this many integers from the nearest one.
const REACH: i32 = 7;
/// The draws from which the mean weight is estimated.
const PILOT_DRAWS: usize = 32;

/// A Gaussian on the integers, with the density exp(−(z − centre)² / 2 sd²).
#[derive(Clone, Copy, Debug)]
pub(super) struct Discrete {
    pub centre: f64,
    pub sd: f64,
}

impl Discrete {
    /// How far the normalising sum swings with the centre, as a share of its mean.
    pub fn ripple(sd: f64) -> f64 {
        2.0 * (-2.0 * (PI * sd).powi(2)).exp()
    }

    fn log_density(self, value: f64) -> f64 {
        -0.5 * ((value - self.centre) / self.sd).powi(2)
    }

    /// The integers near the centre, each with its density over that of the nearest.
    fn terms(self) -> impl Iterator<Item = (f64, f64)> + Clone {
        let nearest = self.centre.round();
        let term =
            move |value| (value, (self.log_density(value) - self.log_density(nearest)).exp());
        (-REACH..=REACH).map(move |step| term(nearest + f64::from(step)))
    }

    /// The log of the normalising sum, less a constant that depends on `sd` alone.
    fn log_sum(self) -> f64 {
        match self.sd {
            ..NARROW => {
                self.log_density(self.centre.round())
                    + self.terms().map(|(_, term)| term).sum::<f64>().ln()
            }
            // The ripple is then below the last digit.
            1.4.. => 0.0,
            sd => (Self::ripple(sd) * (TAU * self.centre.fract()).cos()).ln_1p(),
        }
    }

    #[inline(always)]
    pub fn draw(self, rng: &mut impl Rng) -> f64 {
        if self.sd < NARROW {
            let mut left = rng.random::<f64>() * self.terms().map(|(_, term)| term).sum::<f64>();
            let is_reached = |&(_, term): &(f64, f64)| {
                left -= term;
                left < 0.0
            };
            return self.terms().find(is_reached).map_or(self.centre.round(), |(value, _)| value);
        }
        // A rounded normal of a larger variance is thinned by rejection. The log ratio of the two densities is at most
        // 1 / (8 · excess), and this excess about minimises the rejections.
        let excess = 0.125 + 0.5 * self.sd;
        let (wider, most) = ((self.sd * self.sd + excess).sqrt(), 0.125 / excess);
        loop {
            let normal: f64 = rng.sample(StandardNormal);
            let value = (self.centre + wider * normal).round_ties_even();
            if most - self.log_density(value) - 0.5 * normal * normal <= rng.sample(Exp1) {
                return value;
            }
        }
    }
}

/// A lattice point near the centre, from which Klein's sampler measures so that a distant centre costs no digits.
#[derive(Clone, Debug)]
pub(super) struct Anchor {
    pub coefficients: Vec<i64>,
    /// The components of the centre less that point, along the Gram-Schmidt directions.
    pub components: Vec<f64>,
    /// The squared distance from the centre to the span of the basis.
    pub squared_distance: f64,
}

impl LatticeGaussian {
    pub(super) fn anchor(&self) -> &Anchor {
        self.anchor.get_or_init(|| {
            let coefficients =
                Vec::from_iter(self.near_center(|_| 0.0).iter().map(|&value| value as i64));
            let gap = Vec::from_iter(self.offset(&coefficients).iter().map(|value| -value));
            let (components, rest) = self.frame.project(&gap);
            let squared_distance = rest.iter().map(|value| value * value).sum();
            Anchor { coefficients, components, squared_distance }
        })
    }

    /// Goes through the coefficients in Klein's order, and has `choose` give each one from its row and its law under
    /// this power of the density. Coefficients count from the anchor's.
    #[inline(always)]
    fn descend(&self, power: f64, mut choose: impl FnMut(usize, Discrete) -> f64) -> Vec<f64> {
        skewjump_core::deadline::check();
        let widening = power.sqrt().recip();
        self.frame.solve(
            &self.anchor().components,
            #[inline(always)]
            |row, centre| choose(row, Discrete { centre, sd: widening * self.deviations[row] }),
        )
    }

    /// One of Klein's draws at this power, and the log of its weight.
    pub(super) fn klein_draw(&self, power: f64, rng: &mut dyn Rng) -> (Vec<i64>, f64) {
        let (mut rng, mut log_weight) = (Xoshiro256PlusPlus::from_rng(rng), 0.0);
        let steps = self.descend(
            power,
            #[inline(always)]
            |_, law| {
                log_weight += law.log_sum();
                law.draw(&mut rng)
            },
        );
        let pairs = self.anchor().coefficients.iter().zip(steps);
        (pairs.map(|(anchor, step)| anchor.saturating_add(step as i64)).collect(), log_weight)
    }

    /// The log of a point's weight at this power.
    pub(super) fn log_weight(&self, coefficients: &[i64], power: f64) -> f64 {
        let (anchor, mut log_weight) = (&self.anchor().coefficients, 0.0);
        self.descend(power, |row, law| {
            log_weight += law.log_sum();
            coefficients[row].saturating_sub(anchor[row]) as f64
        });
        log_weight
    }

    /// The nominal nanoseconds of a draw.
    pub(super) fn klein_cost(&self) -> f64 {
        let each = |&sd: &f64| if sd < NARROW { 300.0 } else { 30.0 } + 0.1 * self.rank() as f64;
        100.0 + self.deviations.iter().map(each).sum::<f64>()
    }

    /// Roughly the chance that the update `klein` forgets the state, wherever it is: the mean weight over the largest.
    /// It is 1 for a wide Gaussian, and falls quickly once the width is below the longest Gram-Schmidt vector.
    pub fn klein_rate(&self) -> f64 {
        let largest: f64 =
            self.deviations.iter().map(|&sd| Discrete { centre: 0.0, sd }.log_sum()).sum();
        let mut rng = stream(0, 0);
        let shares = (0..PILOT_DRAWS).map(|_| (self.klein_draw(1.0, &mut rng).1 - largest).exp());
        shares.sum::<f64>() / PILOT_DRAWS as f64
    }
}
