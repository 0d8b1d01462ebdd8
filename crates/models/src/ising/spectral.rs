//! The order that the couplings favour most, whatever the coding of the spins.

use skewjump_core::rand::{Rng, RngExt};

use super::Ising;

/// These lift an eigenvector out of a few hundred others if its eigenvalue leads by a third.
const ITERATIONS: usize = 20;

impl Ising {
    /// The signs of about the leading eigenvector of the couplings. An order that weak couplings of long range
    /// hold together may have no nucleus that a chain could grow from.
    pub(super) fn spectral_state(&self, rng: &mut impl Rng) -> Vec<bool> {
        let mut vector = Vec::from_iter((0..self.variables()).map(|_| rng.random_range(-1.0..1.0)));
        let length = |vector: &[f64]| vector.iter().map(|part| part * part).sum::<f64>().sqrt();
        for _ in 0..ITERATIONS {
            skewjump_core::deadline::check();
            let mut image = vec![0.0; vector.len()];
            for (variable, sum) in image.iter_mut().enumerate() {
                self.for_each_coupling(variable, |other, coupling| {
                    *sum -= coupling * vector[other]
                });
            }
            // Adding the vector itself keeps a large negative eigenvalue from taking the lead.
            let [old, new] = [&vector, &image].map(|parts| length(parts).max(f64::MIN_POSITIVE));
            let sign = self.beta.signum();
            vector
                .iter_mut()
                .zip(image)
                .for_each(|(part, next)| *part = *part / old + sign * next / new);
        }
        let along: f64 = vector.iter().zip(&self.fields).map(|(part, field)| part * field).sum();
        vector.into_iter().map(|part| (part > 0.0) == (self.beta * along <= 0.0)).collect()
    }
}
