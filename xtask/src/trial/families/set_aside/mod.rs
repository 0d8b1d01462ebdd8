//! Families like the hard ones, which are kept out of development so that they can judge it. Do not
//! sample them, or read them, while working on the verdict.

mod built_in;
mod closures;

use super::Scalable;

pub const SET_ASIDE: &[Scalable] = &[
    ("aside-1", closures::copy_numbers, [40, 5]),
    ("aside-2", built_in::channels, [40, 8]),
    ("aside-3", closures::thrashing, [16, 4]),
    ("aside-4", built_in::breakdowns, [90, 13]),
    ("aside-5", closures::pulsar, [24, 3]),
    ("aside-6", built_in::route, [9, 3]),
    ("aside-7", closures::tournament, [15, 6]),
];
