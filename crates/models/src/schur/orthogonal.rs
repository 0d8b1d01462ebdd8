//! The Schur complement from an orthonormal basis of the chosen items' [vectors](Gram::vectors).
//!
//! With vectors of length d a move costs O(m(d + k)), and O(dk) more for each item that the chosen
//! ones all but explain.

use skewjump_core::vectorized;

use super::rows::Row;
use super::{Gram, OUT, RELIABLE, Schur, add_to_summaries};
use crate::basis::{Basis, Vectors};
use crate::vector::rotate;

impl Schur {
    pub(super) fn toggle_vector(&mut self, gram: &impl Gram, vectors: &Vectors, item: usize) {
        let place = self.place(item);
        match place {
            Some(place) => {
                self.basis.remove(place, |first, cos, sin| {
                    let (earlier, later) = self.rows.split_at_mut(first + 1);
                    rotate(&mut earlier[first].0, &mut later[0].0, cos, sin);
                });
                self.places[self.chosen.remove(place)] = OUT;
            }
            None => {
                self.chosen.push(item);
                self.push_vector(vectors, item);
            }
        }
        self.read_basis(gram, vectors, place.unwrap_or_else(|| self.chosen.len() - 1));
    }

    /// Returns the first item that makes the subset singular.
    pub(super) fn rebuild_from_vectors(
        &mut self,
        gram: &impl Gram,
        vectors: &Vectors,
    ) -> Option<usize> {
        let mut singular = None;
        self.basis = Basis::default();
        for item in self.chosen.clone() {
            singular = singular.or(self.push_vector(vectors, item).then_some(item));
        }
        self.read_basis(gram, vectors, 0);
        singular
    }

    /// Adds an item to the basis and writes its row of V. Returns whether the item makes the subset singular.
    fn push_vector(&mut self, vectors: &Vectors, item: usize) -> bool {
        let (place, projection) = (self.basis.items.len(), self.basis.project(vectors, item));
        let is_singular = projection.is_singular();
        self.basis.push(projection);
        if self.rows.len() == place {
            self.rows.push((Row::zeros(self.places.len()), Vec::new()));
        }
        vectors.products(&self.basis.directions[place], &mut self.rows[place].0);
        is_singular
    }

    /// Recomputes T, the residuals and the summaries from the basis. `changed` is the first place that changed.
    fn read_basis(&mut self, gram: &impl Gram, vectors: &Vectors, changed: usize) {
        skewjump_core::deadline::check();
        let (size, diagonal) = (self.chosen.len(), gram.diagonal());
        for place in changed..size {
            self.places[self.chosen[place]] = place;
            self.rows[place].1 = self.basis.combination(place);
        }
        self.log_determinant = self.basis.log_determinant();
        self.residuals.copy_from_slice(diagonal);
        (self.precisions, self.coefficients) = (vec![0.0; size], vec![0.0; size]);
        let (precisions, coefficients) = (&mut self.precisions, &mut self.coefficients);
        vectorized(
            #[inline(always)]
            || {
                for rows @ (row, _) in &self.rows[..size] {
                    add_to_summaries(precisions, coefficients, self.response, rows);
                    for (residual, value) in self.residuals.iter_mut().zip(row.iter()) {
                        *residual -= value * value;
                    }
                }
            },
        );
        // No combination of the chosen items has more rounding than this share of its square.
        let members = self.chosen.iter().zip(&self.precisions);
        let doubt: f64 =
            members.map(|(&item, precision)| vectors.noise[item].powi(2) * precision).sum();
        for item in (0..diagonal.len()).filter(|&item| self.places[item] == OUT) {
            let least_reliable = (RELIABLE + doubt) * diagonal[item] + vectors.noise[item].powi(2);
            if size == vectors.dimension() {
                self.residuals[item] = 0.0;
            } else if self.residuals[item] <= least_reliable && self.response != Some(item) {
                self.residuals[item] = self.basis.project(vectors, item).residual();
            }
        }
        if let Some(response) = self.response {
            let projection = self.basis.project(vectors, response);
            self.residuals[response] = projection.residual();
            vectors.products(&projection.rest, &mut self.covariances);
        }
    }
}
