use crate::{LANES, vectorized};

/// Sixteen numbers that vector code handles at once.
pub type Lanes<T> = [T; LANES];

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
    pub(crate) signs: &'a [Lanes<i8>],
    pub(crate) scale: f32,
}

impl<'a> RowUpdate<'a> {
    /// An update that adds `row` to `fields`, or subtracts it.
    #[inline]
    pub fn new(
        fields: &'a mut [Lanes<i32>],
        row: &'a [Lanes<i32>],
        subtract: bool,
        signs: &'a [Lanes<i8>],
        scale: f32,
    ) -> Self {
        Self { fields, row, negate: -i32::from(subtract), signs, scale }
    }

    /// Updates the fields without computing any rate.
    #[inline]
    pub fn finish(self) {
        vectorized(
            #[inline(always)]
            || {
                for (fields, row) in self.fields.iter_mut().zip(self.row) {
                    *fields = add_row(*fields, *row, self.negate);
                }
            },
        );
    }
}

#[inline(always)]
pub(crate) fn add_row(mut fields: Lanes<i32>, row: Lanes<i32>, negate: i32) -> Lanes<i32> {
    for lane in 0..LANES {
        fields[lane] = fields[lane].wrapping_add((row[lane] ^ negate).wrapping_sub(negate));
    }
    fields
}
