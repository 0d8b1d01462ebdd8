//! Families like the hard ones, which are kept out of development so that they can judge it. Do not
//! sample them, or read them, while working on the verdict.

mod first;
mod second;

use super::Scalable;

pub const SET_ASIDE: &[Scalable] = &[
    ("aside-1", second::motif, [18, 3]),
    ("aside-2", first::power_plants, [24, 2]),
    ("aside-3", second::lost_labels, [20, 8]),
    ("aside-4", first::records, [13, 5]),
    ("aside-5", second::timetable, [16, 3]),
    ("aside-6", first::calibration, [70, 10]),
    ("aside-7", second::shrinkage, [48, 2]),
];
