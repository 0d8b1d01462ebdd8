//! Families like the hard ones, which are kept out of development so that they can judge it. Do not
//! sample them, or read them, while working on the verdict.

mod first;
mod second;

use super::Scalable;

pub const SET_ASIDE: &[Scalable] = &[
    ("aside-1", second::flux_line, [120, 14]),
    ("aside-2", first::fence, [24, 2]),
    ("aside-3", second::causal_order, [14, 6]),
    ("aside-4", first::ratios, [6, 1]),
    ("aside-5", second::trimmed_sample, [60, 14]),
    ("aside-6", first::pore, [9, 3]),
];
