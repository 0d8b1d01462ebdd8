//! Drawing a value in each of 16 lanes from its weights, and following the density as that goes on.

use std::hint::black_box;

use skewjump_core::{ByteOps, LANES};

/// A weight below this may have lost digits, and a ratio to it could overflow.
const LEAST_WEIGHT: f32 = 1e-35;
/// The bits of a number's fraction.
const FRACTION: u32 = f32::MANTISSA_DIGITS - 1;

/// What the draws in each lane have done. They have multiplied the density by `fractions` · 2^`exponents`.
#[derive(Clone, Copy)]
pub(super) struct Tally {
    changes: [u32; LANES],
    fractions: [f32; LANES],
    exponents: [u32; LANES],
    /// The bits of the least weight that a value had when it was redrawn. They are ordered as the weights are.
    lightest: [u32; LANES],
}

impl Tally {
    pub fn new() -> Self {
        Self {
            changes: [0; LANES],
            fractions: [1.0; LANES],
            exponents: [0; LANES],
            lightest: [u32::MAX; LANES],
        }
    }

    /// Replaces each lane's value with one that its random word picks. `column` gives the weights of each of `size`
    /// values.
    #[inline(always)]
    pub fn redraw(
        &mut self,
        ops: impl ByteOps,
        (size, column): (usize, impl Fn(usize) -> [f32; LANES]),
        words: &[u32; LANES],
        values: &mut [u32; LANES],
    ) {
        let (old, first) = (halves(*values), halves(column(0)));
        let mut totals = first;
        for value in 1..size {
            let weights = halves(column(value));
            totals = [ops.plus(totals[0], weights[0]), ops.plus(totals[1], weights[1])];
        }
        // A point is above zero and at most the total, so the first running sum to reach it has a weight above zero.
        let mut points = totals;
        for (point, word) in points.as_flattened_mut().iter_mut().zip(words) {
            *point *= ((word >> 1) as i32 as f32 + 0.5) / 2_147_483_648.0;
        }
        let (mut new, [mut ends, mut before, mut after]) = ([[0; 8]; 2], [first; 3]);
        for value in 1..size {
            for (half, weights) in halves(column(value)).into_iter().enumerate() {
                let is_reached = ops.less(ends[half], points[half]);
                new[half] = ops.count(new[half], is_reached);
                after[half] = ops.pick(is_reached, weights, after[half]);
                before[half] =
                    ops.pick(ops.holding(old[half], value as u32), weights, before[half]);
                ends[half] = ops.plus(ends[half], weights);
            }
        }
        // Passing the arrays through memory keeps the loop below at full vector width.
        let (new, weights) = (new.as_flattened(), [before, after]);
        let [before, after] = black_box(&weights).each_ref().map(|halves| halves.as_flattened());
        let one = 1_f32.to_bits();
        for lane in 0..LANES {
            let bits = (self.fractions[lane] * (after[lane] / before[lane])).to_bits();
            let exponent = (bits >> FRACTION).wrapping_sub(one >> FRACTION);
            self.exponents[lane] = self.exponents[lane].wrapping_add(exponent);
            self.fractions[lane] = f32::from_bits(bits & ((1 << FRACTION) - 1) | one);
            self.lightest[lane] = self.lightest[lane].min(before[lane].to_bits());
            self.changes[lane] =
                self.changes[lane].wrapping_add(u32::from(values[lane] != new[lane]));
        }
        values.copy_from_slice(new);
    }

    /// The number of changes in each of N states that take the lanes in turn.
    pub fn changes<const N: usize>(&self) -> [u32; N] {
        std::array::from_fn(|state| self.changes[state..].iter().step_by(N).sum())
    }

    /// The rise in the log of the weight of each of N states, unless a weight was too small to tell.
    pub fn rises<const N: usize>(&self) -> Option<[f64; N]> {
        let rise = |state: usize| {
            let lanes = (state..LANES).step_by(N);
            let whole: f64 =
                lanes.clone().map(|lane| f64::from(self.exponents[lane].cast_signed())).sum();
            let fraction: f64 = lanes.map(|lane| f64::from(self.fractions[lane])).product();
            whole * std::f64::consts::LN_2 + fraction.ln()
        };
        self.lightest
            .iter()
            .all(|&bits| bits >= LEAST_WEIGHT.to_bits())
            .then(|| std::array::from_fn(rise))
    }
}

#[inline(always)]
fn halves<T: Copy>(lanes: [T; LANES]) -> [[T; 8]; 2] {
    [lanes.as_chunks().0[0], lanes.as_chunks().0[1]]
}
