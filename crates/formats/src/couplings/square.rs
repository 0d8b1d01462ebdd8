//! A square matrix as couplings.

use std::collections::HashSet;

use ndarray::ArrayView2;

use super::{Entries, PairCount, Vartype};
use crate::error::quote;
use crate::input::Accept;
use crate::{Error, Matrix};

/// Mirror entries this close, relative to the largest, differ by rounding alone.
const SYMMETRY_TOLERANCE: f64 = 1e-6;

/// How the entries off the diagonal become couplings.
#[derive(Debug, Clone, Copy)]
pub(super) struct Reading {
    /// A pair's coupling is this times `M_ij + M_ji`.
    factor: f64,
    /// The pairs' part of the energy, for the objective's description.
    pub(super) formula: &'static str,
}

impl Reading {
    pub(super) fn choose(
        matrix: ArrayView2<f64>,
        vartype: Vartype,
        pairs: Option<PairCount>,
        notes: &mut Vec<String>,
    ) -> Result<Self, Error> {
        check(matrix)?;
        let mirrored =
            || upper_triangle(matrix.nrows()).map(|(i, j)| (matrix[(i, j)], matrix[(j, i)]));
        let largest = mirrored().fold(0.0, |most, (a, b)| a.abs().max(b.abs()).max(most));
        let listed_once = mirrored().all(|(a, b)| a == 0.0 || b == 0.0);
        let symmetric = mirrored().all(|(a, b)| (a - b).abs() <= SYMMETRY_TOLERANCE * largest);
        let (factor, formula) = match pairs {
            Some(PairCount::Twice) if listed_once => {
                (2.0, "2*M_ij*v_i*v_j over i!=j (each pair is listed once and counted twice)")
            }
            _ if listed_once => {
                (1.0, "M_ij*v_i*v_j over i!=j (each pair is listed and counted once)")
            }
            Some(PairCount::Once) if symmetric => {
                (0.5, "M_ij*v_i*v_j over i<j (each pair counted once)")
            }
            Some(PairCount::Once) => {
                return Err(Error::new("the two triangles differ, so neither can stand for both")
                    .settled_by("--pairs", "twice to add them"));
            }
            None if symmetric && vartype == Vartype::Spin => {
                let cause = "a symmetric matrix of spin couplings may mean the sum over i<j or \
                             s'Ms, which is twice that";
                return Err(Error::new(cause)
                    .settled_by("--pairs", "once for the sum over i<j, or twice for s'Ms"));
            }
            _ => {
                if !symmetric && pairs.is_none() {
                    notes.push("the two triangles of the matrix differ and were added".to_owned());
                }
                (1.0, "M_ij*v_i*v_j over i!=j (each pair counted twice, once in each triangle)")
            }
        };
        Ok(Self { factor, formula })
    }

    /// Without `labels` the variables are numbered from 0.
    pub(super) fn entries(self, matrix: ArrayView2<f64>, labels: Option<Vec<String>>) -> Entries {
        let size = matrix.nrows();
        let coupling = |i, j| self.factor * (matrix[(i, j)] + matrix[(j, i)]);
        let triples = (0..size)
            .map(|i| (i as u32, i as u32, matrix[(i, i)]))
            .chain(upper_triangle(size).map(|(i, j)| (i as u32, j as u32, coupling(i, j))))
            .filter(|&(_, _, value)| value != 0.0)
            .collect();
        let labels = labels.unwrap_or_else(|| (0..size).map(|index| index.to_string()).collect());
        Entries { labels, triples }
    }
}

/// The names of the variables, if the matrix has any.
pub(super) fn labels(matrix: &Matrix) -> Result<Option<Vec<String>>, Error> {
    if let (Some(rows), Some(columns)) = (&matrix.row_names, &matrix.column_names)
        && let Some((row, column)) = rows.iter().zip(columns).find(|(row, column)| row != column)
        && rows.iter().collect::<HashSet<_>>() == columns.iter().collect()
    {
        let (row, column) = (quote(row), quote(column));
        return Err(Error::new(format!("row {row} meets column {column} on the diagonal"))
            .hint("put the rows and columns in the same order"));
    }
    let (names, mut seen) =
        (matrix.column_names.as_ref().or(matrix.row_names.as_ref()), HashSet::new());
    if let Some(name) = names.into_iter().flatten().find(|&name| !seen.insert(name)) {
        let cause = format!("two variables are named {}", quote(name));
        return Err(Error::new(cause).hint("rename one"));
    }
    Ok(names.cloned())
}

fn upper_triangle(size: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..size).flat_map(move |i| (i + 1..size).map(move |j| (i, j)))
}

fn check(matrix: ArrayView2<f64>) -> Result<(), Error> {
    let (rows, columns) = matrix.dim();
    if rows != columns || rows == 0 {
        let cause = format!("expected a square matrix of couplings, found {rows} x {columns}");
        return Err(Error::new(cause));
    }
    for ((i, j), &value) in matrix.indexed_iter() {
        Accept::Finite.float(value).map_err(|error| error.at_entry(i + 1, (j + 1).to_string()))?;
    }
    Ok(())
}
