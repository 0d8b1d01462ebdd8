//! The allowed pairs of a matching, row by row.

use super::components::strong_components;

/// The column of a row that has none, and the row of a column that has none.
pub(super) const ALONE: usize = usize::MAX;

#[derive(Clone, Copy, Debug)]
pub(super) struct Pair {
    /// The row's partner, or [`ALONE`] for the option of staying alone.
    pub column: usize,
    pub log_weight: f64,
    /// The chance that a cycle draws this pair or one before it in the row.
    pub cumulative: f64,
}

impl Pair {
    pub fn new(column: usize, log_weight: f64) -> Self {
        Self { column, log_weight, cumulative: 0.0 }
    }
}

/// Each row's allowed pairs. In a matching every row takes one of its pairs, and no column is taken twice.
#[derive(Clone, Debug)]
pub(super) struct Pairs {
    starts: Vec<usize>,
    /// The length of every row, if they are alike. It spares each step a read that would miss the cache.
    stride: Option<usize>,
    pairs: Vec<Pair>,
    pub columns: usize,
}

impl Pairs {
    pub fn new(columns: usize, rows: impl Iterator<Item = impl IntoIterator<Item = Pair>>) -> Self {
        let (mut starts, mut pairs) = (vec![0], Vec::new());
        for row in rows {
            pairs.extend(row);
            starts.push(pairs.len());
        }
        pairs.shrink_to_fit();
        let is_even = |stride: &usize| starts.iter().zip(0..).all(|(&at, row)| at == row * stride);
        let stride = starts.get(1).copied().filter(is_even);
        Self { starts, stride, pairs, columns }
    }

    pub fn rows(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn count(&self) -> usize {
        self.pairs.len()
    }

    #[inline]
    pub fn row(&self, row: usize) -> &[Pair] {
        &self.pairs[self.start(row)..self.start(row + 1)]
    }

    /// The number of pairs before a row's.
    #[inline]
    pub fn start(&self, row: usize) -> usize {
        self.stride.map_or_else(|| self.starts[row], |stride| row * stride)
    }

    pub fn row_mut(&mut self, row: usize) -> &mut [Pair] {
        &mut self.pairs[self.starts[row]..self.starts[row + 1]]
    }

    /// The log weight of a pair, or −∞ if it is not allowed.
    pub fn log_weight(&self, row: usize, column: usize) -> f64 {
        let listed = self.row(row).iter().find(|pair| pair.column == column);
        listed.map_or(f64::NEG_INFINITY, |pair| pair.log_weight)
    }

    /// Whether a matching may leave a column alone.
    pub fn has_slack(&self) -> bool {
        self.columns > self.rows() || self.pairs.iter().any(|pair| pair.column == ALONE)
    }

    /// Drops the pairs that are in no matching, given the column of each row in one matching.
    ///
    /// A row can take another's column if the rows that this unseats in turn come back to it, or
    /// end at a free column. One more node stands for all of those, and leads to every row.
    pub fn usable(self, matching: &[usize]) -> Self {
        let (holders, free) = (holders(matching, self.columns), self.rows());
        let unseated = |pair: &Pair| holders.get(pair.column).map_or(free, |&row| row.min(free));
        let components = strong_components(free + 1, |node| {
            let pairs = if node == free { &[][..] } else { self.row(node) };
            pairs.iter().map(unseated).chain(0..if node == free { free } else { 0 })
        });
        let is_usable = |row: usize, pair: &Pair| components[row] == components[unseated(pair)];
        if (0..free).all(|row| self.row(row).iter().all(|pair| is_usable(row, pair))) {
            return self;
        }
        let kept = |row| self.row(row).iter().filter(move |pair| is_usable(row, pair)).copied();
        Self::new(self.columns, (0..free).map(kept))
    }
}

/// The row of each column, from the column of each row.
pub(super) fn holders(matching: &[usize], columns: usize) -> Vec<usize> {
    let mut holders = vec![ALONE; columns];
    for (row, &column) in matching.iter().enumerate().filter(|&(_, &column)| column != ALONE) {
        holders[column] = row;
    }
    holders
}
