//! Families like the hard ones, which are kept out of development so that they can judge it. Do not
//! sample them, or read them, while working on the verdict.

mod built_in;
mod closures;

use super::Scalable;

pub const SET_ASIDE: &[Scalable] = &[
    ("aside-1", closures::riboswitch, [140, 12]),
    ("aside-2", built_in::boltzmann_machine, [150, 9]),
    ("aside-3", closures::genetic_map, [14, 6]),
    ("aside-4", built_in::masked_outliers, [100, 9]),
    ("aside-5", closures::reserve, [120, 16]),
    ("aside-6", built_in::smokers, [36, 4]),
    ("aside-7", closures::radiocarbon, [20, 3]),
];
