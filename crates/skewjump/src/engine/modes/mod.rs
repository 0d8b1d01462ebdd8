//! Models of a mode, fitted to states from it, and the jumps that lead from one mode to another.
//!
//! Everything here works on a state's [integers](crate::Coordinates), and knows nothing of the model.

pub(super) mod deal;
pub(super) mod jump;
pub(super) mod product;
pub(super) mod redraw;
pub(super) mod trees;

use skewjump_core::Choices;
use skewjump_core::groups::Shape;

/// A state's integers.
pub(super) type Entries = Vec<i64>;

/// Picks one of two modes in proportion to a state's probabilities in them, given as logs, and returns the other.
fn other_mode(logs: [f64; 2], choices: &mut impl Choices) -> usize {
    usize::from(choices.chance(1.0 / (1.0 + (logs[1] - logs[0]).exp())))
}

/// How the values of an entry relate to each other.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Values {
    /// They are names, such as spins or colours.
    Unordered,
    /// They lie along a line, or round a circle of this many.
    Ordered(Option<i64>),
}

impl Values {
    pub fn of(shape: Shape<'_>) -> Self {
        match shape {
            Shape::Integers | Shape::Counts(_) => Self::Ordered(None),
            Shape::Residues(space) if shape.longest_stride().is_some() => {
                Self::Ordered(Some(space.order().into()))
            }
            _ => Self::Unordered,
        }
    }

    pub fn are_on_line(self) -> bool {
        self == Self::Ordered(None)
    }

    /// How far apart two states are.
    pub fn distance(self, first: &[i64], second: &[i64]) -> f64 {
        let pairs = first.iter().zip(second);
        match self {
            Self::Unordered => pairs.filter(|(a, b)| a != b).count() as f64,
            Self::Ordered(_) => pairs.map(|(a, b)| a.abs_diff(*b) as f64).sum(),
        }
    }

    /// The place of the state that is nearest to `from`.
    pub fn nearest(self, from: &[i64], states: &[Entries]) -> usize {
        let distances = states.iter().map(|state| self.distance(from, state)).enumerate();
        distances.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |nearest| nearest.0)
    }
}
