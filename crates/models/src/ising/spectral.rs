//! A start in the ordered state that the couplings favour most, whatever the coding of the spins.

use skewjump_core::math::power_iteration;
use skewjump_core::rand::Rng;

use super::Ising;

/// Enough power iterations to lift an eigenvector out of a few hundred others if its eigenvalue leads by a third.
const ITERATIONS: usize = 20;

impl Ising {
    /// The signs of an approximate leading eigenvector of the couplings. Chains may never find this order alone:
    /// if weak couplings of long range hold it together, it has no small nucleus to grow from.
    pub(super) fn spectral_state(&self, rng: &mut impl Rng) -> Vec<bool> {
        let length = |vector: &[f64]| vector.iter().map(|part| part * part).sum::<f64>().sqrt();
        let vector = power_iteration(self.variables(), ITERATIONS, rng, |vector| {
            let mut image = vec![0.0; vector.len()];
            for (variable, sum) in image.iter_mut().enumerate() {
                self.for_each_coupling(variable, |other, j| *sum -= j * vector[other]);
            }
            // Adding the vector itself keeps a large negative eigenvalue from taking the lead.
            let scale = self.beta.signum() * length(vector) / length(&image).max(f64::MIN_POSITIVE);
            vector.iter().zip(image).map(|(part, next)| part + scale * next).collect()
        });
        let along: f64 = vector.iter().zip(&self.fields).map(|(part, field)| part * field).sum();
        vector.into_iter().map(|part| (part > 0.0) == (self.beta * along <= 0.0)).collect()
    }
}
