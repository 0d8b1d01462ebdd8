//! Families like the hard ones, which are kept out of development so that they can judge it. Do not
//! sample them, or read them, while working on the verdict.

mod fields;
mod inference;

use super::Scalable;

pub const SET_ASIDE: &[Scalable] = &[
    ("aside-1", fields::memories, [88, 12]),
    ("aside-2", fields::folding, [60, 10]),
    ("aside-3", fields::cosets, [32, 3]),
    ("aside-4", fields::hub, [31, 9]),
    ("aside-5", inference::latin_square, [6, 3]),
    ("aside-6", inference::alignment, [30, 6]),
    ("aside-7", inference::many_effects, [80, 10]),
];
