use std::ops::{Index, IndexMut};

/// The number of entries that vector code handles at once.
pub const LANES: usize = 16;

/// One row of [`LANES`] numbers, on a cache line's boundary.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(align(64))]
pub struct Lanes<T>(pub [T; LANES]);

/// A list of numbers stored as whole [`Lanes`] and padded with zeros. An index picks one number, not one row.
#[derive(Clone, Debug, PartialEq)]
pub struct Aligned<T>(Vec<Lanes<T>>);

impl<T: Copy + Default> Aligned<T> {
    /// At least `length` zeros.
    pub fn zeros(length: usize) -> Self {
        Self(vec![Lanes::default(); length.div_ceil(LANES)])
    }

    /// At least `length` zeros, or `None` if they do not fit in memory.
    pub fn try_zeros(length: usize) -> Option<Self> {
        let mut rows = Vec::new();
        rows.try_reserve_exact(length.div_ceil(LANES)).ok()?;
        rows.resize(length.div_ceil(LANES), Lanes::default());
        Some(Self(rows))
    }

    /// The numbers as rows of [`LANES`].
    #[inline(always)]
    pub fn rows(&self) -> &[Lanes<T>] {
        &self.0
    }

    /// The numbers as mutable rows of [`LANES`].
    #[inline(always)]
    pub fn rows_mut(&mut self) -> &mut [Lanes<T>] {
        &mut self.0
    }
}

impl<T> Index<usize> for Aligned<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, index: usize) -> &T {
        &self.0[index / LANES].0[index % LANES]
    }
}

impl<T> IndexMut<usize> for Aligned<T> {
    #[inline(always)]
    fn index_mut(&mut self, index: usize) -> &mut T {
        &mut self.0[index / LANES].0[index % LANES]
    }
}
