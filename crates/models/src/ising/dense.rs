use std::sync::OnceLock;

use skewjump_core::{Aligned, Error, ErrorKind, LANES, Lanes};

use super::narrow::Narrow;

/// The power of two that makes a field of size `largest` just fit in 30 bits.
pub(super) fn quantum_for(largest: f64) -> f64 {
    ((1.001 * largest).log2().ceil() - 30.0).max(-1000.0).exp2()
}

/// A symmetric matrix of fixed-point couplings. It holds them doubled, which is what a flip adds.
#[derive(Clone, Debug)]
pub(super) struct DenseCouplings {
    pub quantum: f64,
    pub variables: usize,
    /// The external fields, in quanta.
    pub fields: Aligned<i32>,
    doubled: Aligned<i32>,
    /// The largest absolute value in `doubled`.
    pub largest: u32,
    narrow: OnceLock<Option<(Narrow, i32)>>,
}

impl DenseCouplings {
    pub fn new(
        external: &[f64],
        quantum: f64,
        couplings: impl Iterator<Item = (usize, usize, f64)>,
    ) -> Result<Self, Error> {
        let (variables, mut fields) = (external.len(), Aligned::zeros(external.len()));
        for (variable, field) in external.iter().enumerate() {
            fields[variable] = (field / quantum) as i32;
        }
        let stride = variables.next_multiple_of(LANES);
        let mut doubled: Aligned<i32> = Aligned::try_zeros(variables.saturating_mul(stride))
            .ok_or_else(|| {
                ErrorKind::OutOfMemory.because(format!(
                    "a dense matrix of {variables} variables does not fit in memory"
                ))
            })?;
        for (i, j, coupling) in couplings {
            doubled[i.min(j) * stride + i.max(j)] += 2 * (coupling / quantum).round() as i32;
        }
        let mut largest = 0;
        // Mirroring in tiles keeps the writes within the cache.
        for first_column in (0..variables).step_by(LANES) {
            let end = variables.min(first_column + LANES);
            for i in 0..end {
                for j in first_column.max(i + 1)..end {
                    doubled[j * stride + i] = doubled[i * stride + j];
                    largest = doubled[i * stride + j].unsigned_abs().max(largest);
                }
            }
        }
        Ok(Self { quantum, variables, fields, doubled, largest, narrow: OnceLock::new() })
    }

    /// All the rows, end to end.
    pub fn doubled(&self) -> &[Lanes<i32>] {
        self.doubled.rows()
    }

    /// The matrix in fewer bytes, with its unit, if that is exact. Only sweeps read it, so the first sweep makes it.
    pub fn narrow(&self) -> Option<&(Narrow, i32)> {
        self.narrow.get_or_init(|| Narrow::new(self.doubled())).as_ref()
    }

    #[inline]
    pub fn doubled_row(&self, variable: usize) -> &[Lanes<i32>] {
        let length = self.variables.div_ceil(LANES);
        &self.doubled.rows()[variable * length..][..length]
    }

    /// The sum of coupling · spin · spin over all pairs. Sums of integers can be vectorised.
    pub fn pair_energy(&self, state: &[bool]) -> f64 {
        let spins: Vec<i32> = state.iter().map(|&up| 2 * i32::from(up) - 1).collect();
        let term = |(variable, &spin): (usize, &i32)| {
            let product = |(&doubled, &spin): (&i32, &i32)| i64::from(doubled * spin);
            let rows = self.doubled_row(variable).iter().zip(spins[..variable].chunks(LANES));
            let sums = rows.map(|(row, spins)| row.0.iter().zip(spins).map(product).sum::<i64>());
            i64::from(spin) * sums.sum::<i64>()
        };
        0.5 * self.quantum * spins.iter().enumerate().map(term).sum::<i64>() as f64
    }

    pub fn couplings(&self, variable: usize) -> impl Iterator<Item = (usize, f64)> {
        let row = self.doubled_row(variable).iter().flat_map(|lanes| lanes.0).take(self.variables);
        row.map(|doubled| f64::from(doubled / 2) * self.quantum).enumerate()
    }
}
