use crate::{Categories, Counts, Residues, Subsets};

/// Up to this order, residues are treated as unordered values.
const FEW_VALUES: u32 = 32;

/// Which of these spaces' generators a space has, whatever the type of its states. That decides the
/// updates that it brings, and what warm-up can learn.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub enum Shape<'a> {
    Categories(&'a Categories),
    Residues(Residues),
    Subsets(Subsets),
    Counts(Counts),
    Integers,
    Permutations,
    Other,
}

impl Shape<'_> {
    /// The order of residues that are neither bits nor too many for a heat bath.
    pub fn small_order(self) -> Option<u32> {
        let Self::Residues(space) = self else { return None };
        Some(space.order()).filter(|order| (3..=FEW_VALUES).contains(order))
    }

    /// Where values lie far along a line or a circle, the most steps that one stride may take.
    pub fn longest_stride(self) -> Option<i64> {
        match self {
            // However long a chain strides over a flat density, it then stays below 2⁵³.
            Self::Integers => Some(1 << 20),
            Self::Residues(space) if space.order() > FEW_VALUES => Some((space.order() / 2).into()),
            _ => None,
        }
    }

    /// Whether there is a generator for every two entries, most of which may be idle.
    pub fn is_paired(self) -> bool {
        matches!(self, Self::Subsets(_) | Self::Counts(_))
    }

    /// In such a space, the generator of two entries.
    pub fn generator_of_pair(self, first: usize, second: usize) -> Option<usize> {
        match self {
            Self::Subsets(space) => space.generator(first, second),
            Self::Counts(space) => space.generator(first, second),
            _ => None,
        }
    }

    /// About the moves that renew a state, in a space with this many generators.
    pub fn renewing_moves(self, generators: usize) -> usize {
        generators.min(match self {
            Self::Subsets(space) => 2 * space.size().min(space.items() - space.size()),
            Self::Counts(space) => 2 * space.cells().min(space.total() as usize),
            _ => generators,
        })
    }
}
