//! What a unit of several columns does to the fit.

use super::design::Design;
use super::structure::Structure;
use crate::basis::{Basis, Vectors};
use crate::schur::{DEPENDENT, Gram, RELIABLE, Schur};
use crate::triangle::Triangle;

/// The inner products within each unit of several columns, as a lower triangle. They are kept here because a unit is
/// weighed long before it first joins, and the design caches only the columns that have joined.
#[derive(Clone, Debug)]
pub(super) struct Wholes(Vec<Vec<f64>>);

/// The change in the log determinant, and in the residual sum of squares.
pub(super) type Change = (f64, f64);

#[derive(Clone, Debug, Default)]
pub(super) struct Scratch {
    triangle: Triangle,
    values: Vec<f64>,
}

impl Wholes {
    pub fn new(structure: &Structure, design: &Design) -> Self {
        let within = |unit: usize| {
            let columns = structure.columns_of(unit);
            let row = |i| (columns.start..i).map(move |j| design.entry(i, j));
            columns.clone().flat_map(row).collect()
        };
        Self((0..structure.units()).filter(|_| !structure.is_plain).map(within).collect())
    }

    /// Roughly the nanoseconds of weighing every unit, with `size` columns in.
    pub fn cost(&self, size: f64) -> f64 {
        let pairs = self.0.iter().map(|unit| unit.len() as f64).filter(|&pairs| pairs > 0.0);
        pairs.map(|pairs| 80.0 + pairs * (12.0 + size + 0.2 * pairs.sqrt())).sum::<f64>()
            + 4.0 * self.0.len() as f64
    }

    /// The change from adding a unit, or `None` if its columns depend on those that are in.
    pub fn joining(
        &self,
        (structure, design): (&Structure, &Design),
        schur: &Schur,
        unit: usize,
        Scratch { triangle, values }: &mut Scratch,
    ) -> Option<Change> {
        let (columns, mut log_determinant) = (structure.columns_of(unit), 0.0);
        triangle.clear();
        for (place, column) in columns.clone().enumerate() {
            let products = &self.0[unit][place * place.saturating_sub(1) / 2..];
            let beside = |other| products[other] - schur.explained(column, columns.start + other);
            let ridge = design.ridges[column];
            let pivot = triangle.push(beside, schur.residuals[column], ridge);
            if let Some(vectors) = design.vectors().filter(|_| pivot <= RELIABLE) {
                let mut basis = schur.basis.clone();
                for column in columns {
                    let projection = basis.project(vectors, column);
                    basis.push((!projection.is_dependent()).then_some(projection)?);
                }
                return Some(change_to(&basis, vectors, schur));
            }
            log_determinant += (ridge > 0.0 || pivot > DEPENDENT).then(|| pivot.ln())?;
        }
        values.clear();
        values.extend_from_slice(&schur.covariances[columns]);
        triangle.solve(values);
        Some((log_determinant, -values.iter().map(|value| value * value).sum::<f64>()))
    }
}

/// The change from removing the columns at these places.
pub(super) fn leaving(
    design: &Design,
    schur: &Schur,
    places: std::ops::Range<usize>,
    Scratch { triangle, values }: &mut Scratch,
) -> Change {
    triangle.clear();
    let mut log_determinant = 0.0;
    for place in places.clone() {
        let (beside, precision) =
            (|other| schur.inverse(place, places.start + other), schur.precisions[place]);
        let pivot = triangle.push(beside, precision, f64::EPSILON * precision);
        if let Some(vectors) = design.vectors().filter(|_| pivot <= RELIABLE * precision) {
            let mut basis = schur.basis.clone();
            places.rev().for_each(|place| basis.remove(place, |_, _, _| {}));
            return change_to(&basis, vectors, schur);
        }
        log_determinant += pivot.ln();
    }
    values.clear();
    values.extend_from_slice(&schur.coefficients[places]);
    triangle.solve(values);
    (log_determinant, values.iter().map(|value| value * value).sum())
}

/// The change from going to the columns of another basis.
fn change_to(basis: &Basis, vectors: &Vectors, schur: &Schur) -> Change {
    let response = schur.residuals.len() - 1;
    let rss = basis.project(vectors, response).residual();
    (basis.log_determinant() - schur.log_determinant, rss - schur.residuals[response])
}
