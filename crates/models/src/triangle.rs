//! A small Cholesky factor that grows by rows.

/// The lower factor L of a matrix LLᵀ, row after row. Its memory is kept from one use to the next.
#[derive(Clone, Debug, Default)]
pub(crate) struct Triangle {
    entries: Vec<f64>,
    size: usize,
}

impl Triangle {
    pub fn clear(&mut self) {
        self.entries.clear();
        self.size = 0;
    }

    /// Adds a row and column to the matrix, given their entries beside each earlier one and on the
    /// diagonal. Returns the pivot: what the earlier ones leave of that, but at least `least`.
    #[inline]
    pub fn push(&mut self, beside: impl Fn(usize) -> f64, diagonal: f64, least: f64) -> f64 {
        let start = self.entries.len();
        self.entries.extend((0..self.size).map(beside));
        let (earlier, row) = self.entries.split_at_mut(start);
        substitute(earlier, row);
        let pivot = (diagonal - products(row, row)).max(least);
        self.entries.push(pivot.sqrt());
        self.size += 1;
        pivot
    }

    /// Adds a row to the factor itself.
    pub fn push_row(&mut self, beside: &[f64], diagonal: f64) {
        self.entries.extend(beside.iter().chain([&diagonal]));
        self.size += 1;
    }

    /// Removes a row and column from the matrix. That rotates each later column of the factor with
    /// the next, and `rotated` is told that column's place with the cosine and sine.
    pub fn remove(&mut self, place: usize, mut rotated: impl FnMut(usize, f64, f64)) {
        let mut later: Vec<Vec<f64>> =
            (place + 1..self.size).map(|row| self.row(row).to_vec()).collect();
        self.entries.truncate(place * (place + 1) / 2);
        self.size = place;
        for first in 0..later.len() {
            let column = place + first;
            let length = later[first][column].hypot(later[first][column + 1]);
            let (cos, sin) = (later[first][column] / length, later[first][column + 1] / length);
            for row in &mut later[first + 1..] {
                let (left, right) = (row[column], row[column + 1]);
                (row[column], row[column + 1]) =
                    (cos * left + sin * right, cos * right - sin * left);
            }
            self.push_row(&later[first][..column], length);
            rotated(column, cos, sin);
        }
    }

    pub fn row(&self, index: usize) -> &[f64] {
        row(&self.entries, index)
    }

    /// Replaces x by L⁻¹x.
    #[inline]
    pub fn solve(&self, values: &mut [f64]) {
        substitute(&self.entries, values);
    }

    /// Replaces x by L⁻ᵀx.
    pub fn solve_transposed(&self, values: &mut [f64]) {
        for index in (0..values.len()).rev() {
            let row = self.row(index);
            values[index] /= row[index];
            let solved = values[index];
            values[..index].iter_mut().zip(row).for_each(|(value, entry)| *value -= solved * entry);
        }
    }

    /// Replaces x by Lx.
    pub fn multiply(&self, values: &mut [f64]) {
        for index in (0..values.len()).rev() {
            values[index] = products(self.row(index), values);
        }
    }

    /// Replaces x by Lᵀx. With fewer values than rows, L is the factor of the first rows.
    pub fn multiply_transposed(&self, values: &mut [f64]) {
        for index in 0..values.len() {
            let scale = std::mem::take(&mut values[index]);
            values
                .iter_mut()
                .zip(self.row(index))
                .for_each(|(value, entry)| *value += scale * entry);
        }
    }
}

#[inline]
fn row(entries: &[f64], index: usize) -> &[f64] {
    &entries[index * (index + 1) / 2..][..=index]
}

#[inline]
fn substitute(entries: &[f64], values: &mut [f64]) {
    for index in 0..values.len() {
        let row = row(entries, index);
        values[index] = (values[index] - products(&row[..index], values)) / row[index];
    }
}

/// The dot product of `first` with the start of `second`.
#[inline]
fn products(first: &[f64], second: &[f64]) -> f64 {
    let ((fours, rest), (others, other_rest)) =
        (first.as_chunks::<4>(), second[..first.len()].as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (first, second) in fours.iter().zip(others) {
        sums = std::array::from_fn(|lane| sums[lane] + first[lane] * second[lane]);
    }
    let rest: f64 = rest.iter().zip(other_rest).map(|(a, b)| a * b).sum();
    (sums[0] + sums[1]) + (sums[2] + sums[3]) + rest
}
