//! Models of a mode, fitted to states from it, and the jumps that lead from one mode to another.
//!
//! Everything here works on a state's [integers](crate::Coordinates), its *entries*, and knows nothing of the model. A
//! *place* is the index of an entry, and a *side* is one of the two modes that a jump joins.

mod deal;
pub(super) mod jump;
pub(super) mod product;
pub(super) mod redraw;
pub(super) mod trees;

use skewjump_core::groups::Shape;
use skewjump_core::math::log_sum;
use skewjump_core::{Balance, Choices};

/// A state's integers.
pub(crate) type Entries = Vec<i64>;

/// A proposal from one of two distributions into the other, given log q₀(x) and log q₁(x).
///
/// The mode of x is picked in proportion to q₀(x) and q₁(x). `draw` gets the other side, makes a state y there, and
/// returns log q₀(y) and log q₁(y). The result is the log Hastings term, log((q₀ + q₁)(x) / (q₀ + q₁)(y)).
fn into_other_mode<C: Choices>(
    before: [f64; 2],
    choices: &mut C,
    draw: impl FnOnce(usize, &mut C) -> Option<[f64; 2]>,
) -> Option<f64> {
    let other = usize::from(choices.chance(Balance::Barker.rate(before[0] - before[1])));
    let after = draw(other, choices)?;
    Some(log_sum(before[0], before[1]) - log_sum(after[0], after[1]))
}

/// How the values of an entry relate to each other.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Values {
    /// The values are labels, such as spins or colours.
    Unordered,
    /// The values lie along a line, or round a circle with this many.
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

    /// The Hamming distance between two states, or the L1 distance if the values are ordered.
    pub fn distance(self, first: &[i64], second: &[i64]) -> f64 {
        let pairs = first.iter().zip(second);
        match self {
            Self::Unordered => pairs.filter(|(a, b)| a != b).count() as f64,
            Self::Ordered(_) => pairs.map(|(a, b)| a.abs_diff(*b) as f64).sum(),
        }
    }

    /// The index of the state that is nearest to `from`.
    pub fn nearest(self, from: &[i64], states: &[Entries]) -> usize {
        let distances = states.iter().map(|state| self.distance(from, state)).enumerate();
        distances.min_by(|(_, a), (_, b)| a.total_cmp(b)).map_or(0, |(index, _)| index)
    }
}
