//! How coarsely a kernel was saved, judged by the digits of its entries.

use ndarray::ArrayView2;

/// About this many entries of a large matrix are examined.
const SAMPLED_ENTRIES: usize = 4096;
/// The largest error, as a share of the diagonal, that counts as rounding. Fewer digits were typed, not rounded.
const COARSEST: f64 = 0.0051;

#[derive(Clone, Copy, Debug)]
pub(super) struct Precision {
    /// The typical bound on an entry's error.
    pub error: f64,
    /// Whether `error` is a share of the diagonal, as in floating point, or an absolute amount.
    pub is_relative: bool,
}

/// The places of a number's first and last digits, in some base.
#[derive(Clone, Copy)]
struct Places {
    first: i32,
    last: i32,
}

impl Places {
    fn decimal(spelled: &str) -> Option<Self> {
        let (digits, exponent) = spelled.split_once('e')?;
        let first: i32 = exponent.parse().ok()?;
        Some(Self { first, last: first + 1 - digits.matches(char::is_numeric).count() as i32 })
    }

    fn binary(value: f64) -> Self {
        let first = (value.to_bits() >> 52 & 0x7ff) as i32 - 1023;
        Self { first, last: first - 52 + (value.to_bits().trailing_zeros().min(52)) as i32 }
    }
}

impl Precision {
    /// `roots` are the square roots of the diagonal. Returns `None` if the digits are too few to come from rounding.
    pub fn of(matrix: ArrayView2<f64>, roots: &[f64]) -> Option<Self> {
        // An odd step does not keep to a few columns.
        let entries = matrix.indexed_iter().filter(|(_, value)| value.is_normal());
        let entries: Vec<_> = entries.step_by((matrix.len() / SAMPLED_ENTRIES) | 1).collect();
        let is_single = entries.iter().all(|&(_, &value)| f64::from(value as f32) == value);
        let spelled = |value: f64| {
            if is_single { format!("{:e}", value as f32) } else { format!("{value:e}") }
        };
        let decimal: Vec<Places> =
            entries.iter().filter_map(|&(_, &value)| Places::decimal(&spelled(value))).collect();
        let binary: Vec<Places> =
            entries.iter().map(|&(_, &value)| Places::binary(value)).collect();

        let width = |places: &[Places]| places.iter().map(|span| span.first - span.last).max();
        let (digits, bits) = (width(&decimal)?, width(&binary)?);
        let fixed = 0.5 * 10_f64.powi(decimal.iter().map(|span| span.last).min()?);
        let floating = |entry: usize| {
            0.5 * 10_f64
                .powi(decimal[entry].first - digits)
                .max(2_f64.powi(binary[entry].first - bits))
        };
        let shares = |error: &dyn Fn(usize) -> f64| {
            let share = |(entry, &((i, j), _)): (usize, &((usize, usize), _))| {
                error(entry) / roots[i] / roots[j]
            };
            let mut shares: Vec<f64> = entries.iter().enumerate().map(share).collect();
            shares.sort_by(f64::total_cmp);
            shares
        };
        let (fixed_shares, floating_shares, middle) =
            (shares(&|_| fixed), shares(&floating), entries.len() / 2);
        let is_relative = floating_shares[middle] > 1.01 * fixed_shares[middle];
        // The largest entries have the largest errors, and those decide the noise.
        let error = if is_relative { floating_shares[entries.len() * 9 / 10] } else { fixed };
        (fixed_shares[middle].max(floating_shares[middle]) <= COARSEST)
            .then_some(Self { error, is_relative })
    }
}
