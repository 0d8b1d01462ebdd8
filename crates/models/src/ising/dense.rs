use skewjump_core::{Error, LANES, Lanes, vectorized};

/// The power of two that makes a field of size `largest` just fit in 30 bits.
pub(super) fn quantum_for(largest: f64) -> f64 {
    ((1.001 * largest).log2().ceil() - 30.0).max(-1000.0).exp2()
}

/// A symmetric matrix of fixed-point couplings. It holds them doubled, which is what a flip adds.
#[derive(Clone, Debug)]
pub(super) struct DenseCouplings {
    pub quantum: f64,
    variables: usize,
    /// The first row starts at `offset`, on a cache line.
    doubled: Vec<i32>,
    offset: usize,
}

impl DenseCouplings {
    pub fn new(
        variables: usize,
        quantum: f64,
        couplings: impl Iterator<Item = (usize, usize, f64)>,
    ) -> Result<Self, Error> {
        let stride = variables.next_multiple_of(LANES);
        let length = variables.saturating_mul(stride).saturating_add(LANES);
        let mut doubled: Vec<i32> = Vec::new();
        doubled.try_reserve_exact(length).map_err(|_| {
            Error::invalid(format!(
                "a dense matrix of {variables} variables does not fit in memory"
            ))
        })?;
        doubled.resize(length, 0);
        let offset = doubled.as_ptr().align_offset(64).min(LANES);
        let matrix = &mut doubled[offset..];
        for (i, j, coupling) in couplings {
            matrix[i.min(j) * stride + i.max(j)] += 2 * (coupling / quantum).round() as i32;
        }
        // Mirroring in tiles keeps the writes within the cache.
        for first_column in (0..variables).step_by(LANES) {
            for i in 0..variables.min(first_column + LANES) {
                for j in first_column.max(i + 1)..variables.min(first_column + LANES) {
                    matrix[j * stride + i] = matrix[i * stride + j];
                }
            }
        }
        Ok(Self { quantum, variables, doubled, offset })
    }

    #[inline]
    pub fn doubled_row(&self, variable: usize) -> &[Lanes<i32>] {
        let stride = self.variables.next_multiple_of(LANES);
        self.doubled[self.offset + variable * stride..][..stride].as_chunks().0
    }

    pub fn couplings(&self, variable: usize) -> impl Iterator<Item = (usize, f64)> {
        let row = &self.doubled_row(variable).as_flattened()[..self.variables];
        row.iter().map(|&doubled| f64::from(doubled / 2) * self.quantum).enumerate()
    }

    /// Σⱼ Jᵢⱼsⱼ in quanta.
    pub fn coupled_field(&self, variable: usize, spins: &[Lanes<i8>]) -> i32 {
        let terms = self.doubled_row(variable).as_flattened().iter().zip(spins.as_flattened());
        vectorized(
            #[inline(always)]
            || {
                let mut sum = 0_i32;
                for (&doubled, &spin) in terms {
                    sum = sum.wrapping_add((doubled >> 1).wrapping_mul(spin.into()));
                }
                sum
            },
        )
    }
}
