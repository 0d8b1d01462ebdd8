//! Exact answers for a Gaussian that is wide beside its lattice. By Poisson's summation formula, they are those of the
//! continuous Gaussian.

use std::f64::consts::{PI, TAU};

use skewjump_core::rand::Rng;

use super::klein::Discrete;
use super::{BasisChange, LatticeGaussian};
use crate::vector::dot;

/// The largest error, as a share of a standard deviation, at which the answers count as exact.
const LARGEST_ERROR: f64 = 1e-6;

/// The exact answers for a wide [`LatticeGaussian`], from [`LatticeGaussian::wide`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Wide<'a> {
    model: &'a LatticeGaussian,
    /// The log of the sum of the density over the lattice.
    pub log_z: f64,
    /// The mean and the standard deviation of ‖v − c‖².
    pub squared_norm: [f64; 2],
    /// A bound on the error of log Z, of any probability, and of each mean as a share of its standard deviation.
    pub error: f64,
}

impl LatticeGaussian {
    /// The exact answers, if the width is at least about 2.6 times the longest Gram-Schmidt vector.
    ///
    /// ```
    /// use skewjump_models::{lattice::LatticeGaussian, ndarray::array};
    ///
    /// let model = LatticeGaussian::new(array![[1.0, 0.0], [0.3, 2.0]].view(), None, 10.0)?;
    /// // Each point has an area of 2 to itself, and the density integrates to s².
    /// assert!((model.wide().unwrap().log_z - 50_f64.ln()).abs() < 1e-12);
    /// # Ok::<(), skewjump_models::core::Error>(())
    /// ```
    pub fn wide(&self) -> Option<Wide<'_>> {
        // A second moment takes two derivatives of the ripple, and each brings a factor of 2π standard deviations.
        let ripples = self
            .deviations
            .iter()
            .map(|&sd| Discrete::ripple(sd) * (1.0 + TAU * sd.min(10.0)).powi(2));
        let error = Some(ripples.sum()).filter(|&error| error <= LARGEST_ERROR)?;
        let (rank, variance) = (self.rank() as f64, 0.5 * self.width * self.width / PI);
        let volume: f64 = self.deviations.iter().map(|sd| (TAU.sqrt() * sd).ln()).sum();
        let distance = self.anchor().squared_distance;
        Some(Wide {
            model: self,
            log_z: volume - self.sharpness * distance,
            squared_norm: [rank * variance + distance, (2.0 * rank).sqrt() * variance],
            error,
        })
    }
}

impl Wide<'_> {
    /// The mean and the standard deviation of each coefficient, in the basis that `change` leads back to.
    pub fn coefficients(&self, change: &BasisChange) -> Vec<[f64; 2]> {
        let (frame, anchor) = (&self.model.frame, self.model.anchor());
        let steps = frame.solve(&anchor.components, |_, step| step);
        let moments = |(place, whole): (usize, i64)| {
            skewjump_core::deadline::check();
            let mut slopes = Vec::from_iter(change.forward.iter().map(|row| row[place] as f64));
            let mean = whole as f64 + dot(&slopes, &steps);
            // Substitution turns slopes by coefficient into slopes by Gram-Schmidt component, and those are independent.
            for (row, components) in frame.components.iter().enumerate() {
                let spread = self.model.deviations[row] * frame.height(row);
                slopes[row] =
                    (spread * slopes[row] - dot(&components[..row], &slopes)) / frame.height(row);
            }
            [mean, dot(&slopes, &slopes).sqrt()]
        };
        change.to_original(&anchor.coefficients).into_iter().enumerate().map(moments).collect()
    }

    /// Babai's approximation to the point nearest the centre.
    pub fn near_center(&self) -> Vec<i64> {
        self.model.anchor().coefficients.clone()
    }

    /// An independent draw.
    pub fn draw(&self, rng: &mut impl Rng) -> Vec<i64> {
        self.model.klein_draw(1.0, rng).0
    }

    /// The nominal nanoseconds of a draw.
    pub fn draw_cost(&self) -> f64 {
        self.model.klein_cost()
    }
}
