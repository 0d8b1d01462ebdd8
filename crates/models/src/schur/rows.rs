//! The loops over rows, which are inlined into callers that are compiled for vector instructions.

use std::ops::{Deref, DerefMut};

use crate::vector::{add_multiple, dot_terms};

/// Numbers that start on a cache line. A clone may not, which only costs speed.
#[derive(Clone, Debug)]
pub(super) struct Row {
    values: Vec<f64>,
    start: usize,
}

impl Row {
    pub fn zeros(length: usize) -> Self {
        let mut values = vec![0.0; length + 8];
        let start = values.as_ptr().align_offset(64).min(8);
        values.truncate(start + length);
        Self { values, start }
    }
}

impl Deref for Row {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        &self.values[self.start..]
    }
}

impl DerefMut for Row {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.values[self.start..]
    }
}

/// Subtracts each row times its entry for `item`, four rows to a pass.
#[inline(always)]
pub(super) fn project_out<T>(target: &mut [f64], rows: &[(Row, T)], item: usize) {
    let (groups, rest) = rows.as_chunks::<4>();
    for [(a, _), (b, _), (c, _), (d, _)] in groups {
        let length = target.len();
        let (a, b, c, d) = (&a[..length], &b[..length], &c[..length], &d[..length]);
        let factors = [a[item], b[item], c[item], d[item]];
        for index in 0..length {
            target[index] -= (factors[0] * a[index] + factors[1] * b[index])
                + (factors[2] * c[index] + factors[3] * d[index]);
        }
    }
    for (row, _) in rest {
        add_multiple(target, -row[item], row);
    }
}

#[inline(always)]
pub(super) fn dot(first: &[f64], second: &[f64]) -> f64 {
    let (sums, rest) = dot_terms(first, second);
    sums.into_iter().chain(rest).sum()
}
