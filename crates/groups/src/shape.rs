use crate::{Categories, Counts, Residues, Subsets};

/// Largest order at which residues are treated as unordered values, so that a heat bath tries them all.
const FEW_VALUES: u32 = 32;

/// Names the built-in space whose generators a space has, so that updates and warm-up's learning work on any type of
/// state. They read the state through [`Space::entry`](crate::Space::entry).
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
    /// Most steps in a stride on the integers: short enough that a chain on a flat density stays below 2⁵³.
    pub const LONGEST_STRIDE: i64 = 1 << 20;

    /// The order of residues that are neither bits nor too many for a heat bath.
    pub fn small_order(self) -> Option<u32> {
        let Self::Residues(space) = self else { return None };
        Some(space.order()).filter(|order| (3..=FEW_VALUES).contains(order))
    }

    /// Where values lie far along a line or a circle, the most steps that one stride may take.
    pub fn longest_stride(self) -> Option<i64> {
        match self {
            Self::Integers => Some(Self::LONGEST_STRIDE),
            Self::Residues(space) if space.order() > FEW_VALUES => Some((space.order() / 2).into()),
            _ => None,
        }
    }

    /// Whether there is a generator for every two entries, most of which may be idle.
    pub fn is_paired(self) -> bool {
        matches!(self, Self::Subsets(_) | Self::Counts(_))
    }

    /// The generator that acts on two entries, in a [paired](Shape::is_paired) space.
    pub fn generator_of_pair(self, first: usize, second: usize) -> Option<usize> {
        match self {
            Self::Subsets(space) => space.generator(first, second),
            Self::Counts(space) => space.generator(first, second),
            _ => None,
        }
    }

    /// Roughly how many random moves make a state forget where it began, given the space's number of generators.
    pub fn renewing_moves(self, generators: usize) -> usize {
        generators.min(match self {
            Self::Subsets(space) => 2 * space.size().min(space.items() - space.size()),
            Self::Counts(space) => 2 * space.cells().min(space.total() as usize),
            _ => generators,
        })
    }
}
