//! A square matrix, dense or sparse, as its diagonal and its pairs of mirror entries.

use std::collections::HashSet;

use ndarray::Array2;

use crate::error::quote;
use crate::input::{Accept, limits};
use crate::{Error, Matrix};

/// `i < j`, the entry in row i and column j, and its mirror image.
type Pair = (u32, u32, f64, f64);

pub(super) enum Square {
    Dense(Array2<f64>),
    Sparse { diagonal: Vec<f64>, pairs: Vec<Pair> },
}

impl Square {
    pub(super) fn dense(matrix: Array2<f64>) -> Result<Self, Error> {
        let (rows, columns) = matrix.dim();
        if rows != columns || rows == 0 {
            let cause = format!("expected a square matrix of couplings, found {rows} x {columns}");
            return Err(Error::new(cause));
        }
        matrix.indexed_iter().try_for_each(|((i, j), &value)| check(i, j, value))?;
        Ok(Self::Dense(matrix))
    }

    pub(super) fn sparse(
        size: usize,
        entries: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> Result<Self, Error> {
        let (mut diagonal, mut pairs) = (vec![0.0; limits::VARIABLES.check(size)?], Vec::new());
        for (i, j, value) in entries {
            if i.max(j) >= size {
                return Err(Error::new(format!("({i}, {j}) is outside a {size} x {size} matrix")));
            }
            check(i, j, value)?;
            match i.cmp(&j) {
                std::cmp::Ordering::Less => pairs.push((i as u32, j as u32, value, 0.0)),
                std::cmp::Ordering::Equal => diagonal[i] += value,
                std::cmp::Ordering::Greater => pairs.push((j as u32, i as u32, 0.0, value)),
            }
        }
        pairs.sort_by_key(|pair| (pair.0, pair.1));
        pairs.dedup_by(|later, kept| {
            let same = (later.0, later.1) == (kept.0, kept.1);
            if same {
                (kept.2, kept.3) = (kept.2 + later.2, kept.3 + later.3);
            }
            same
        });
        Ok(Self::Sparse { diagonal, pairs })
    }

    pub(super) fn diagonal(&self) -> Vec<f64> {
        match self {
            Self::Dense(matrix) => matrix.diag().to_vec(),
            Self::Sparse { diagonal, .. } => diagonal.clone(),
        }
    }

    /// In the order of the upper triangle's rows.
    pub(super) fn pairs(&self) -> Box<dyn Iterator<Item = Pair> + '_> {
        match self {
            Self::Dense(matrix) => Box::new((0..matrix.nrows()).flat_map(move |i| {
                let pair = move |j| (i as u32, j as u32, matrix[(i, j)], matrix[(j, i)]);
                (i + 1..matrix.nrows()).map(pair)
            })),
            Self::Sparse { pairs, .. } => Box::new(pairs.iter().copied()),
        }
    }
}

fn check(i: usize, j: usize, value: f64) -> Result<(), Error> {
    Accept::Finite
        .float(value)
        .map(drop)
        .map_err(|error| error.at_entry(i + 1, (j + 1).to_string()))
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
