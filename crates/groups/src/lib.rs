#![doc = include_str!("../README.md")]

mod bits;
mod categories;
mod counts;
mod integers;
mod mixed;
mod permutations;
mod residues;
mod shape;
mod space;
mod subsets;
mod walks;

pub use bits::Bits;
pub use categories::Categories;
pub use counts::Counts;
pub use integers::Integers;
pub use mixed::{Mixed, MixedState};
pub use permutations::Permutations;
pub use rand;
pub use residues::Residues;
#[doc(hidden)]
pub use shape::Shape;
pub use space::{Involutions, Move, Space, SpaceError};
pub use subsets::Subsets;
pub use walks::Walks;
