use crate::vector::prefetch;
use crate::{LANES, Lanes, vectorized};

/// How many cache lines ahead a row is prefetched, so that memory is read while rates are computed.
pub(crate) const PREFETCH_DISTANCE: usize = 48;

/// The work that a move leaves when log ratios are linear in fixed-point fields: add one row to
/// the fields, after which generator `i` has the log ratio `scale · signs[i] · fields[i]`.
///
/// Integer sums are exact, so such fields never drift. All three slices have one entry for each
/// generator, padded to whole [`Lanes`].
#[derive(Debug)]
pub struct RowUpdate<'a> {
    pub(crate) fields: &'a mut [Lanes<i32>],
    pub(crate) row: &'a [Lanes<i32>],
    /// All ones to subtract the row, else zero.
    pub(crate) negate: i32,
    pub(crate) signs: &'a [[i8; LANES]],
    pub(crate) scale: f32,
    /// The generator that moved, if [`RowUpdate::of`] gave it.
    pub(crate) generator: usize,
    /// A bound on the size of the row's entries, or infinity if none is known.
    pub(crate) largest: f32,
}

impl<'a> RowUpdate<'a> {
    /// An update that adds `row` to `fields`, or subtracts it.
    #[inline]
    pub fn new(
        fields: &'a mut [Lanes<i32>],
        row: &'a [Lanes<i32>],
        subtract: bool,
        signs: &'a [i8],
        scale: f32,
    ) -> Self {
        let (negate, signs) = (-i32::from(subtract), signs.as_chunks().0);
        Self { fields, row, negate, signs, scale, generator: 0, largest: f32::INFINITY }
    }

    /// Promises that no sign has changed but this generator's, and that no entry of the row is
    /// larger than `largest`.
    #[inline]
    #[must_use]
    pub fn of(self, generator: usize, largest: u32) -> Self {
        Self { generator, largest: largest as f32, ..self }
    }

    /// Multiplies every log ratio by `factor`.
    #[inline]
    #[must_use]
    pub fn scaled(self, factor: f64) -> Self {
        Self { scale: (f64::from(self.scale) * factor) as f32, ..self }
    }

    /// Updates the fields without computing any rate.
    #[inline]
    pub fn finish(self) {
        vectorized(
            #[inline(always)]
            || {
                for (index, (fields, row)) in self.fields.iter_mut().zip(self.row).enumerate() {
                    // The prefetch also keeps the compiler from vectorising across rows, with gathers.
                    prefetch_ahead(self.row, index);
                    fields.0 = add_row(fields.0, row.0, self.negate);
                }
            },
        );
    }
}

#[inline(always)]
pub(crate) fn add_row(mut fields: [i32; LANES], row: [i32; LANES], negate: i32) -> [i32; LANES] {
    for lane in 0..LANES {
        fields[lane] = fields[lane].wrapping_add((row[lane] ^ negate).wrapping_sub(negate));
    }
    fields
}

#[inline(always)]
pub(crate) fn prefetch_ahead(row: &[Lanes<i32>], index: usize) {
    if let Some(line) = row.get(index + PREFETCH_DISTANCE) {
        prefetch(line);
    }
}
