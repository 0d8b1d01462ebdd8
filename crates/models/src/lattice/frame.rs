//! Gram-Schmidt orthogonalisation, and the dot products that it needs.

use skewjump_core::vectorized;

use crate::vector::add_multiple;

/// Orthonormal directions for the first rows of a basis, and each row's components along them.
#[derive(Clone, Debug, Default)]
pub(super) struct Frame {
    directions: Vec<Vec<f64>>,
    /// Row i has i + 1 components. The last is its height above the span of the earlier rows.
    pub components: Vec<Vec<f64>>,
}

impl Frame {
    /// The frame of all rows, or the index of the first that the earlier ones span.
    pub fn of(rows: &[Vec<f64>]) -> Result<Self, usize> {
        let lengths: Vec<f64> = rows.iter().map(|row| dot(row, row).sqrt()).collect();
        let mut frame = Self::default();
        for (index, row) in rows.iter().enumerate() {
            frame.push(row);
            // Rounding error grows with the terms of the combination, which can dwarf the row.
            let weights = frame.solve(&frame.components[index][..index], |_, weight| weight);
            let terms: f64 = weights.iter().zip(&lengths).map(|(w, length)| w.abs() * length).sum();
            let noise = 8.0 * f64::EPSILON * (lengths[index] + terms);
            if index >= row.len() || noise.is_nan() || frame.height(index) <= noise {
                return Err(index);
            }
        }
        Ok(frame)
    }

    pub fn height(&self, row: usize) -> f64 {
        self.components[row][row]
    }

    pub fn push(&mut self, row: &[f64]) {
        let (mut components, mut rest) = self.project(row);
        let height = dot(&rest, &rest).sqrt();
        rest.iter_mut().for_each(|value| *value /= height);
        components.push(height);
        self.directions.push(rest);
        self.components.push(components);
    }

    pub fn truncate(&mut self, rows: usize) {
        self.directions.truncate(rows);
        self.components.truncate(rows);
    }

    /// A vector's components along the directions, and what is left of it.
    pub fn project(&self, vector: &[f64]) -> (Vec<f64>, Vec<f64>) {
        skewjump_core::deadline::check();
        let (mut components, mut rest) = (vec![0.0; self.directions.len()], vector.to_vec());
        // A second pass restores the orthogonality that cancellation loses.
        for _ in 0..2 {
            for (component, direction) in components.iter_mut().zip(&self.directions) {
                let along = dot(&rest, direction);
                *component += along;
                add_multiple(&mut rest, -along, direction);
            }
        }
        (components, rest)
    }

    /// The weights of the rows that give these components, each passed through `settle` before the
    /// earlier ones are found. If that rounds, this is Babai's nearest-plane algorithm.
    pub fn solve(&self, components: &[f64], mut settle: impl FnMut(usize, f64) -> f64) -> Vec<f64> {
        let mut values = components.to_vec();
        vectorized(
            #[inline(always)]
            || {
                for row in (0..values.len()).rev() {
                    let weight = settle(row, values[row] / self.height(row));
                    add_multiple(&mut values[..row], -weight, &self.components[row]);
                    values[row] = weight;
                }
            },
        );
        values
    }
}

/// A dot product that is summed in order. Another order could round a reduction to another basis, and a stored run
/// resumes only in its own.
pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Adds Σ weightᵢ · rowᵢ to `sums` in twice the working precision, since long vectors often cancel to a short one.
pub(super) fn combine(sums: &mut [f64], weights: &[i64], rows: &[Vec<f64>]) {
    skewjump_core::deadline::check();
    let mut losses = vec![0.0; sums.len()];
    vectorized(
        #[inline(always)]
        || {
            for (&weight, row) in weights.iter().zip(rows).filter(|&(&weight, _)| weight != 0) {
                for ((sum, lost), &entry) in sums.iter_mut().zip(&mut losses).zip(row) {
                    let term = weight as f64 * entry;
                    let next = *sum + term;
                    let added = next - *sum;
                    *lost += (weight as f64).mul_add(entry, -term)
                        + (*sum - (next - added))
                        + (term - added);
                    *sum = next;
                }
            }
        },
    );
    add_multiple(sums, 1.0, &losses);
}
