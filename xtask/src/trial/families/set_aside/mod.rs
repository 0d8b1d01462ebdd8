//! Families like the hard ones, which are kept out of development so that they can judge it. Do not
//! sample them, or read them, while working on the verdict.

mod first;
mod second;

use super::Scalable;

pub const SET_ASIDE: &[Scalable] = &[
    ("aside-1", second::gauges, [60, 3]),
    ("aside-2", first::ice, [8, 3]),
    ("aside-3", second::campaigns, [15, 6]),
    ("aside-4", first::curvatures, [25, 3]),
    ("aside-5", second::raters, [100, 6]),
    ("aside-6", first::rival_ranges, [120, 10]),
    ("aside-7", second::conditional_test, [48, 18]),
    ("aside-8", first::inverted_stream, [70, 3]),
    ("aside-9", second::underdominance, [16, 4]),
    ("aside-10", first::dominoes, [10, 4]),
];
