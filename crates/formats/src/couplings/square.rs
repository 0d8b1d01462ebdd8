//! A square matrix, dense or sparse, as its diagonal and its pairs of mirror entries.

use std::collections::HashMap;

use ndarray::Array2;

use super::repeats::are_alike;
use super::{Entries, PairCount, Vartype};
use crate::error::quote;
use crate::input::{Accept, limits};
use crate::names::{refuse_duplicates, words};
use crate::{Error, Matrix};

/// `i < j`, the entry in row i and column j, and its mirror image.
type Pair = (u32, u32, f64, f64);

pub(super) enum Square {
    Dense(Array2<f64>),
    Sparse { diagonal: Vec<f64>, pairs: Vec<Pair> },
}

impl Square {
    /// A matrix as couplings, with the names of its variables if it has any.
    pub(super) fn of(matrix: Matrix) -> Result<(Self, Option<Vec<String>>), Error> {
        let Matrix { values, row_names, column_names, .. } = matrix;
        for names in row_names.iter().chain(&column_names) {
            refuse_duplicates("variables", names.iter().map(String::as_str))?;
        }
        let (Some(rows), Some(columns)) = (&row_names, &column_names) else {
            return Ok((Self::dense(values)?, column_names.or(row_names)));
        };
        let mut names = rows.clone();
        let places: HashMap<&String, usize> = rows.iter().zip(0..).collect();
        if columns.iter().zip(0..).all(|(name, at)| places.get(name).is_none_or(|&row| row == at)) {
            return Ok((Self::dense(values)?, check_names(rows, columns).map(|()| column_names)?));
        }
        // Some variable's row and column do not meet on the diagonal, as in a pivot table.
        let place = |name: &String| {
            places.get(name).copied().unwrap_or_else(|| {
                names.push(name.clone());
                names.len() - 1
            })
        };
        let columns: Vec<usize> = columns.iter().map(place).collect();
        let entries = values.indexed_iter().map(|((i, j), &value)| (i, columns[j], value));
        Ok((Self::sparse(names.len(), entries)?, Some(names)))
    }

    fn dense(matrix: Array2<f64>) -> Result<Self, Error> {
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
        pairs.sort_by_key(|&(i, j, _, _)| (i, j));
        pairs.dedup_by(|&mut (i, j, upper, lower), (kept_i, kept_j, upper_sum, lower_sum)| {
            let is_repeat = (i, j) == (*kept_i, *kept_j);
            if is_repeat {
                (*upper_sum, *lower_sum) = (*upper_sum + upper, *lower_sum + lower);
            }
            is_repeat
        });
        Ok(Self::Sparse { diagonal, pairs })
    }

    /// The couplings, and the formula by which pairs were counted. Without `labels` the variables
    /// are numbered from 0.
    pub(super) fn entries(
        &self,
        labels: Option<Vec<String>>,
        vartype: Vartype,
        pairs: Option<PairCount>,
    ) -> Result<(Entries, &'static str), Error> {
        let mirrored = || self.pairs().map(|(_, _, upper, lower)| (upper, lower));
        let largest = mirrored().fold(0.0, |most, (a, b)| a.abs().max(b.abs()).max(most));
        let listed_once = mirrored().all(|(a, b)| a == 0.0 || b == 0.0);
        let (factor, formula) = match pairs {
            Some(PairCount::Twice) if listed_once => {
                (2.0, "2*M_ij*v_i*v_j over i!=j (each pair is listed once and counted twice)")
            }
            _ if listed_once => {
                (1.0, "M_ij*v_i*v_j over i!=j (each pair is listed and counted once)")
            }
            Some(PairCount::Once) if mirrored().all(|(a, b)| are_alike(a, b, largest)) => {
                (0.5, "M_ij*v_i*v_j over i<j (each pair counted once)")
            }
            Some(PairCount::Once) => {
                return Err(Error::new("the two triangles differ, so neither can stand for both")
                    .settled_by("--pairs", "twice to add them"));
            }
            None if vartype == Vartype::Spin => {
                return Err(Error::new("the couplings of spins fill both triangles of the matrix")
                    .settled_by("--pairs", "once for the sum over i<j, or twice for s'Ms"));
            }
            _ => (1.0, "M_ij*v_i*v_j over i!=j (each pair counted twice, once in each triangle)"),
        };
        let diagonal = match self {
            Self::Dense(matrix) => &matrix.diag().to_vec(),
            Self::Sparse { diagonal, .. } => diagonal,
        };
        let triples = ((0..).zip(diagonal).map(|(i, &value)| (i, i, value)))
            .chain(self.pairs().map(|(i, j, a, b)| (i, j, factor * (a + b))))
            .filter(|&(_, _, value)| value != 0.0);
        let numbers = || (0..diagonal.len()).map(|index| index.to_string()).collect();
        Ok((Entries::new(labels.unwrap_or_else(numbers), triples.collect()), formula))
    }

    /// Each pair of mirror entries, row by row through the upper triangle.
    fn pairs(&self) -> Box<dyn Iterator<Item = Pair> + '_> {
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
    Accept::Finite.float(value).map(drop).map_err(|error| error.at_entry((i, j)))
}

/// Checks that rows may be paired with columns by position: they have the same names, or one side is just numbered.
fn check_names(rows: &[String], columns: &[String]) -> Result<(), Error> {
    let count_from = |names: &[String], start: usize, stems: &[&str]| {
        let is_number = |(name, number): (&String, usize)| {
            name.strip_suffix(&number.to_string()).is_some_and(|stem| stems.contains(&stem))
        };
        names.iter().zip(start..).all(is_number)
    };
    let are_numbers = |start| {
        count_from(rows, start, &[""]) || count_from(columns, start, &["", "V", "X", "column_"])
    };
    // R turns the headings `New York` and `7` into `New.York` and `X7`.
    let letters = |name: &str| words(name).concat().trim_start_matches('x').to_owned();
    match rows.iter().zip(columns).find(|(row, column)| letters(row) != letters(column)) {
        Some((row, column)) if !are_numbers(0) && !are_numbers(1) => {
            let cause =
                format!("row {} meets column {} on the diagonal", quote(row), quote(column));
            Err(Error::new(cause).hint("give each variable a row and a column of the same name"))
        }
        _ => Ok(()),
    }
}
