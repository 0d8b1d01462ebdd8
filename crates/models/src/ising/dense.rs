use skewjump_core::{Aligned, Error, LANES, Lanes, vectorized};

use super::Swept;

/// The power of two that makes a field of size `largest` just fit in 30 bits.
pub(super) fn quantum_for(largest: f64) -> f64 {
    ((1.001 * largest).log2().ceil() - 30.0).max(-1000.0).exp2()
}

/// A symmetric matrix of fixed-point couplings. It holds them doubled, which is what a flip adds.
#[derive(Clone, Debug)]
pub(super) struct DenseCouplings {
    pub quantum: f64,
    variables: usize,
    doubled: Aligned<i32>,
}

impl DenseCouplings {
    pub fn new(
        variables: usize,
        quantum: f64,
        couplings: impl Iterator<Item = (usize, usize, f64)>,
    ) -> Result<Self, Error> {
        let stride = variables.next_multiple_of(LANES);
        let mut doubled =
            Aligned::try_zeros(variables.saturating_mul(stride)).ok_or_else(|| {
                Error::invalid(format!(
                    "a dense matrix of {variables} variables does not fit in memory"
                ))
            })?;
        for (i, j, coupling) in couplings {
            doubled[i.min(j) * stride + i.max(j)] += 2 * (coupling / quantum).round() as i32;
        }
        // Mirroring in tiles keeps the writes within the cache.
        for first_column in (0..variables).step_by(LANES) {
            let end = variables.min(first_column + LANES);
            for i in 0..end {
                for j in first_column.max(i + 1)..end {
                    doubled[j * stride + i] = doubled[i * stride + j];
                }
            }
        }
        Ok(Self { quantum, variables, doubled })
    }

    #[inline]
    pub fn doubled_row(&self, variable: usize) -> &[Lanes<i32>] {
        let length = self.variables.div_ceil(LANES);
        &self.doubled.rows()[variable * length..][..length]
    }

    /// Flips, in order, each spin whose `scale · spin · field` exceeds its threshold.
    ///
    /// Sixteen spins are settled among themselves before their rows go to the other fields
    /// together, so that memory streams several rows at once.
    pub fn sweep(
        &self,
        fields: &mut [Lanes<i32>],
        spins: &mut [i8],
        thresholds: &[Lanes<f32>],
        scale: f64,
    ) -> Swept {
        let (mut flips, mut ones_change, mut half_drop) = (0, 0, 0_i64);
        let scale = scale * self.quantum;
        vectorized(
            #[inline(always)]
            || {
                for (block, first) in (0..self.variables).step_by(LANES).enumerate() {
                    let (mut local, mut flipped, mut count) = (fields[block].0, [0; LANES + 1], 0);
                    for (lane, variable) in (first..self.variables.min(first + LANES)).enumerate() {
                        let (spin, own) =
                            (i32::from(spins[variable]), self.doubled_row(variable)[block].0);
                        let taken = i32::from(
                            scale * f64::from(spin * local[lane])
                                > thresholds[block].0[lane].into(),
                        );
                        half_drop += i64::from(taken * spin * local[lane]);
                        for other in 0..LANES {
                            local[other] =
                                local[other].wrapping_sub(own[other].wrapping_mul(taken * spin));
                        }
                        spins[variable] = (spin - 2 * taken * spin) as i8;
                        ones_change -= i64::from(taken * spin);
                        flipped[count] = variable;
                        count += taken as usize;
                    }
                    flips += count as u64;
                    let (fours, rest) = flipped[..count].as_chunks::<4>();
                    for &variables in fours {
                        self.add_rows(fields, spins, variables);
                    }
                    match *rest {
                        [a] => self.add_rows(fields, spins, [a]),
                        [a, b] => self.add_rows(fields, spins, [a, b]),
                        [a, b, c] => self.add_rows(fields, spins, [a, b, c]),
                        _ => {}
                    }
                }
            },
        );
        Swept { flips, ones_change, energy_change: -2.0 * self.quantum * half_drop as f64 }
    }

    /// Adds each variable's row times its spin.
    #[inline(always)]
    fn add_rows<const N: usize>(
        &self,
        fields: &mut [Lanes<i32>],
        spins: &[i8],
        variables: [usize; N],
    ) {
        let rows = variables.map(|variable| {
            (&self.doubled_row(variable)[..fields.len()], i32::from(spins[variable]))
        });
        for (index, field) in fields.iter_mut().enumerate() {
            // Keeps the compiler from vectorising across lanes of different rows, with gathers.
            std::hint::black_box(());
            let mut sum = field.0;
            for (row, spin) in rows {
                for (sum, doubled) in sum.iter_mut().zip(row[index].0) {
                    *sum = sum.wrapping_add(doubled.wrapping_mul(spin));
                }
            }
            field.0 = sum;
        }
    }

    pub fn couplings(&self, variable: usize) -> impl Iterator<Item = (usize, f64)> {
        let row = self.doubled_row(variable).iter().flat_map(|lanes| lanes.0).take(self.variables);
        row.map(|doubled| f64::from(doubled / 2) * self.quantum).enumerate()
    }
}
