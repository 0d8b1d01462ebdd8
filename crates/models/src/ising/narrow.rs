//! An exact copy of a dense matrix in 8 or 16 bits, which is possible for the small whole numbers that most files hold.

use skewjump_core::{LANES, Lanes};

#[derive(Clone, Debug)]
pub(super) enum Narrow {
    Bytes(Vec<[i8; LANES]>),
    Shorts(Vec<[i16; LANES]>),
}

impl Narrow {
    /// The copy and the power of two that it is in units of, if it is exact and fits in memory.
    pub fn new(matrix: &[Lanes<i32>]) -> Option<(Self, i32)> {
        let entries = matrix.iter().flat_map(|lanes| lanes.0);
        let bits = entries.fold(0, |bits, entry| bits | entry.unsigned_abs());
        let shift = bits.trailing_zeros().min(30);
        let narrow = match bits >> shift {
            ..0x80 => Self::Bytes(narrowed(matrix, |entry| (entry >> shift) as i8)?),
            0x80..0x8000 => Self::Shorts(narrowed(matrix, |entry| (entry >> shift) as i16)?),
            _ => return None,
        };
        Some((narrow, 1 << shift))
    }
}

fn narrowed<T>(matrix: &[Lanes<i32>], narrow: impl Fn(i32) -> T) -> Option<Vec<[T; LANES]>> {
    let mut copy = Vec::new();
    copy.try_reserve_exact(matrix.len()).ok()?;
    copy.extend(matrix.iter().map(|lanes| lanes.0.map(&narrow)));
    Some(copy)
}

/// Sixteen entries of any width.
pub(super) trait Entries {
    fn get(&self, lane: usize) -> i32;
}

impl Entries for Lanes<i32> {
    #[inline(always)]
    fn get(&self, lane: usize) -> i32 {
        self.0[lane]
    }
}

impl<T: Copy + Into<i32>> Entries for [T; LANES] {
    #[inline(always)]
    fn get(&self, lane: usize) -> i32 {
        self[lane].into()
    }
}
