//! Families like the hard ones, which are kept out of development so that they can judge it. Do not
//! sample them, or read them, while working on the verdict.

use super::Scalable;

pub const SET_ASIDE: &[Scalable] = &[];
