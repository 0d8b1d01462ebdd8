use std::ops::Range;

use skewjump_core::prefetch;

/// Each variable's neighbours and couplings, end to end.
#[derive(Clone, Debug)]
pub(super) struct SparseCouplings {
    starts: Vec<usize>,
    /// If all degrees are equal, `starts` need not be read, which saves a cache miss.
    common_degree: Option<usize>,
    neighbours: Vec<u32>,
    values: Vec<f64>,
}

impl SparseCouplings {
    pub fn new(degrees: &[usize], couplings: impl Iterator<Item = (usize, usize, f64)>) -> Self {
        let mut starts = vec![0; degrees.len() + 1];
        for (variable, degree) in degrees.iter().enumerate() {
            starts[variable + 1] = starts[variable] + degree;
        }
        let entries = starts[degrees.len()];
        let (mut neighbours, mut values) = (vec![0; entries], vec![0.0; entries]);
        let mut ends = starts.clone();
        for (i, j, coupling) in couplings {
            for (from, to) in [(i, j), (j, i)] {
                (neighbours[ends[from]], values[ends[from]]) = (to as u32, coupling);
                ends[from] += 1;
            }
        }
        let common_degree = degrees.iter().all(|&degree| degree == degrees[0]).then(|| degrees[0]);
        Self { starts, common_degree, neighbours, values }
    }

    /// The couplings' part of the local field on variable i: Σⱼ Jᵢⱼsⱼ.
    pub fn field(&self, variable: usize, state: &[bool]) -> f64 {
        self.couplings(variable).map(|(other, coupling)| coupling * super::spin(state[other])).sum()
    }

    #[inline(always)]
    fn range(&self, variable: usize) -> Range<usize> {
        match self.common_degree {
            Some(degree) => variable * degree..(variable + 1) * degree,
            None => self.starts[variable]..self.starts[variable + 1],
        }
    }

    /// Prefetches both ends of a variable's row.
    #[inline]
    pub fn fetch(&self, variable: usize) {
        let range = self.range(variable);
        for end in [range.clone().next(), range.last()].into_iter().flatten() {
            prefetch(&self.neighbours[end]);
            prefetch(&self.values[end]);
        }
    }

    #[inline]
    pub fn couplings(&self, variable: usize) -> impl Iterator<Item = (usize, f64)> {
        let range = self.range(variable);
        let pairs = self.neighbours[range.clone()].iter().zip(&self.values[range]);
        pairs.map(|(&neighbour, &coupling)| (neighbour as usize, coupling))
    }
}
