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

    fn row(&self, index: usize) -> &[f64] {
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
            let own = std::mem::take(&mut values[index]);
            values.iter_mut().zip(self.row(index)).for_each(|(value, entry)| *value += own * entry);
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

/// Over as many as `first` has.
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
