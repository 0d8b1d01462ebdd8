use crate::vector::Real;

/// One of two groups of generators whose weights are summed apart, as Tabu needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// The group that every generator starts in.
    Up,
    /// The group opposite to `Up`.
    Down,
}

impl Side {
    /// The other side.
    #[inline]
    #[must_use]
    pub fn opposite(self) -> Self {
        Self::up_if(self == Self::Down)
    }

    /// [`Side::Up`] if `up`, else [`Side::Down`].
    #[inline]
    pub fn up_if(up: bool) -> Self {
        if up { Self::Up } else { Self::Down }
    }

    #[inline(always)]
    pub(super) fn sign(self) -> i8 {
        if self == Self::Up { 1 } else { -1 }
    }

    /// The size of a signed weight if its sign is this side's, and otherwise zero.
    #[inline(always)]
    pub(super) fn share<T: Real>(self, signed: T) -> T {
        (signed * T::from(self.sign())).positive_part()
    }
}
