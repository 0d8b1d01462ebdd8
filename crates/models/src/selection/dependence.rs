//! Which columns are combinations of others, to within the rounding of their own digits.

use super::scale::{Scale, normalise};
use crate::basis::{Basis, Projection, Vectors};

/// A column takes part in a combination if it adds this many times the rounding.
const SIGNIFICANT: f64 = 10.0;
/// A new row keeps to a combination if it misses it by less than this share of the terms.
const TOLERANCE: f64 = 1e-4;

/// An item as a combination of earlier ones, each with its weight.
pub(super) type Relation = (usize, Vec<(usize, f64)>);

/// The relations among the first `count` items, and the least squared length that the other independent
/// items leave of one of them.
pub(super) fn relations(vectors: &Vectors, count: usize) -> (Vec<Relation>, f64) {
    let (mut basis, mut precisions, mut relations) = (Basis::default(), Vec::new(), Vec::new());
    for item in 0..count {
        let projection = basis.project(vectors, item);
        let Projection { weights, noise, square, .. } = &projection;
        if projection.is_dependent() {
            let parts = basis.items.iter().zip(weights).zip(&precisions);
            let parts = parts.filter(|&((_, weight), precision)| {
                weight * weight > SIGNIFICANT * SIGNIFICANT * noise * precision
            });
            relations.push((item, parts.map(|((&part, &weight), _)| (part, weight)).collect()));
        } else {
            for (sum, weight) in precisions.iter_mut().zip(weights) {
                *sum += weight * weight / square;
            }
            precisions.push(square.recip());
            basis.push(projection);
        }
    }
    (relations, precisions.into_iter().map(f64::recip).fold(f64::INFINITY, f64::min))
}

/// A column that is a constant plus a combination of earlier ones.
#[derive(Clone, Debug)]
pub struct Dependence {
    /// The position of the dependent column.
    pub column: usize,
    scale: Scale,
    terms: Vec<(usize, Scale, f64)>,
}

impl Dependence {
    /// Finds every dependent column, whatever the columns' units and offsets, in O(rows × columns²).
    pub fn among(columns: &[&[f64]]) -> Vec<Self> {
        let Some(rows) = columns.first().map(|column| column.len()) else { return Vec::new() };
        let (mut values, weights) = (columns.concat(), vec![1.0; rows]);
        let scales: Vec<Scale> =
            values.chunks_exact_mut(rows).map(|column| normalise(column, true, &weights)).collect();
        let noise: Vec<f64> = scales.iter().map(|scale| scale.noise).collect();
        let vectors = Vectors::with_noise(values, &noise, &vec![0.0; columns.len()]);
        let describe = |(column, parts): Relation| Self {
            column,
            scale: scales[column],
            terms: parts.into_iter().map(|(part, weight)| (part, scales[part], weight)).collect(),
        };
        let (relations, _) = relations(&vectors, columns.len());
        relations.into_iter().map(describe).collect()
    }

    /// Replaces each column position `i` by `positions[i]`.
    #[must_use]
    pub fn renumbered(mut self, positions: &[usize]) -> Self {
        self.column = positions[self.column];
        self.terms.iter_mut().for_each(|(part, ..)| *part = positions[*part]);
        self
    }

    /// The positions of the columns that the dependent column is a combination of. A constant column has none.
    pub fn parts(&self) -> impl Iterator<Item = usize> {
        self.terms.iter().map(|&(part, _, _)| part)
    }

    /// Whether the relation also holds in a new row, whose value in each column is given by `value_of`.
    pub fn holds_at(&self, value_of: impl Fn(usize) -> f64) -> bool {
        let value = value_of(self.column);
        if self.scale.length == 0.0 {
            return (value - self.scale.center).abs() <= TOLERANCE * self.scale.center.abs();
        }
        let terms =
            self.terms.iter().map(|&(part, scale, weight)| weight * scale.apply(value_of(part)));
        let terms = terms.chain([-self.scale.apply(value)]);
        // Near the centre the terms are small, but their rounding is not.
        let rounding = SIGNIFICANT * self.scale.noise;
        terms.clone().sum::<f64>().abs() <= TOLERANCE * terms.map(f64::abs).sum::<f64>() + rounding
    }
}
