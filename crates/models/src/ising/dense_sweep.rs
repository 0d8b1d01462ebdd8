//! Sweeps of a dense model, whose speed is limited by reading rows from memory.
//!
//! Sixteen spins at a time are settled among themselves. The rows of those that flip wait until
//! there are enough to add in one pass, since memory is fastest when it streams several.

use skewjump_core::{LANES, Lanes, Width, prefetch, vectorized};

use super::dense::DenseCouplings;
use super::narrow::{Entries, Narrow};
use super::swept::Swept;

/// The number of rows that one pass adds to the fields.
const ROWS_IN_A_PASS: usize = 8;

/// A flipped spin's row of couplings, and the multiple of it that the fields gain.
type Flip<'a, E> = (&'a [E], i32);

impl DenseCouplings {
    /// Flips, in order, each spin whose `scale · spin · field` exceeds its threshold.
    pub fn sweep(
        &self,
        fields: &mut [Lanes<i32>],
        spins: &mut [i8],
        thresholds: &[Lanes<f32>],
        scale: f64,
    ) -> Swept {
        let state = (fields, spins);
        match self.narrow() {
            Some((Narrow::Bytes(rows), unit)) => self.scan(rows, *unit, state, thresholds, scale),
            Some((Narrow::Shorts(rows), unit)) => self.scan(rows, *unit, state, thresholds, scale),
            None => self.scan(self.doubled(), 1, state, thresholds, scale),
        }
    }

    /// The sweep for one width of entry. `matrix` times `unit` is the doubled couplings.
    fn scan<E: Entries>(
        &self,
        matrix: &[E],
        unit: i32,
        (fields, spins): (&mut [Lanes<i32>], &mut [i8]),
        thresholds: &[Lanes<f32>],
        scale: f64,
    ) -> Swept {
        let &Self { variables, quantum, .. } = self;
        let (mut flips, mut ones_change, mut half_drop) = (0, 0, 0_i64);
        let (per_field, width, blocks) = ((scale * quantum).recip(), Width::best(), fields.len());
        let row_of = |variable: usize| &matrix[variable * blocks..][..blocks];
        vectorized(
            #[inline(always)]
            || {
                let (mut waiting, mut count) = ([(&matrix[..0], 0); ROWS_IN_A_PASS + LANES], 0);
                for (block, spins) in spins.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
                    let (first, next) = (block * LANES, (block + 1) * LANES);
                    // Without a prefetch, the next block's reads would miss the cache one after another.
                    let coming = (next..variables.min(next + LANES)).map(row_of);
                    coming.for_each(|row| prefetch(&row[block + 1]));
                    let mut local = fields[block].0;
                    for &(row, factor) in &waiting[..count] {
                        row.get(block + 1).into_iter().for_each(prefetch);
                        local = add_multiple(local, factor, &row[block]);
                    }
                    let (limits, down) = limits(&thresholds[block], spins, per_field, width);
                    let mut untried = u16::MAX >> next.saturating_sub(variables);
                    while let willing @ 1.. = (width.exceeding(local, limits) ^ down) & untried {
                        let lane = willing.trailing_zeros() as usize;
                        spins[lane] = -spins[lane];
                        let (row, spin) = (row_of(first + lane), i32::from(spins[lane]));
                        half_drop -= i64::from(spin * local[lane]);
                        local = add_multiple(local, spin * unit, &row[block]);
                        untried &= !1 << lane;
                        waiting[count] = (row, spin * unit);
                        (count, flips) = (count + 1, flips + 1);
                        ones_change += i64::from(spin);
                    }
                    while count >= ROWS_IN_A_PASS {
                        add_rows::<E, ROWS_IN_A_PASS>(fields, &waiting, &mut count);
                    }
                }
                add_rows::<E, 4>(fields, &waiting, &mut count);
                add_rows::<E, 2>(fields, &waiting, &mut count);
                add_rows::<E, 1>(fields, &waiting, &mut count);
            },
        );
        Swept { flips, ones_change, energy_change: -2.0 * quantum * half_drop as f64 }
    }
}

/// Returns each spin's limit and a mask of the down spins. An up spin flips if its field exceeds its limit, and a down
/// spin if it does not.
#[inline(always)]
fn limits(
    thresholds: &Lanes<f32>,
    spins: &[i8; LANES],
    per_field: f64,
    width: Width,
) -> ([i32; LANES], u16) {
    // Adding 1.5 · 2⁵² leaves a whole number in the low bits. A cast would not become vector code.
    const TO_BITS: f64 = 1.5 * (1_u64 << 52) as f64;
    let (mut limits, mut signs) = ([0; LANES], [0; LANES]);
    for lane in 0..LANES {
        // NaN, from a zero threshold at a zero scale, becomes the maximum.
        let limit = (f64::from(thresholds.0[lane]) * per_field).min(i32::MAX.into());
        signs[lane] = i32::from(spins[lane]) >> 1;
        limits[lane] =
            (limit.max(i32::MIN.into()).floor() + TO_BITS).to_bits() as i32 ^ signs[lane];
    }
    (limits, width.exceeding([0; LANES], signs))
}

#[inline(always)]
fn add_multiple(mut sums: [i32; LANES], factor: i32, terms: &impl Entries) -> [i32; LANES] {
    for (lane, sum) in sums.iter_mut().enumerate() {
        *sum = sum.wrapping_add(terms.get(lane).wrapping_mul(factor));
    }
    sums
}

/// Adds the last `N` of the `count` waiting rows to the fields, if there are that many.
#[inline(always)]
fn add_rows<E: Entries, const N: usize>(
    fields: &mut [Lanes<i32>],
    waiting: &[Flip<E>],
    count: &mut usize,
) {
    let Some(flips) = waiting[..*count].last_chunk::<N>() else { return };
    *count -= N;
    let flips = flips.map(
        #[inline(always)]
        |(row, factor)| (&row[..fields.len()], factor),
    );
    for (index, field) in fields.iter_mut().enumerate() {
        // Keeps the compiler from vectorising across lanes of different rows, with gathers.
        std::hint::black_box(());
        let mut sums = field.0;
        for (row, factor) in flips {
            sums = add_multiple(sums, factor, &row[index]);
        }
        field.0 = sums;
    }
}
