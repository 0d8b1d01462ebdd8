//! The names of coupling formats, variable types and ways to count pairs.

use std::fmt;
use std::str::FromStr;

use crate::Error;

/// The layout of a coupling file and the meaning of its numbers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum CouplingFormat {
    /// A graph whose cut is maximised: `n m`, then `i j w` from 1 (Gset, rudy); DIMACS; or a list
    /// of edges without weights.
    Maxcut,
    /// `n m`, then `i j q` from 1 for one triangle of a symmetric Q. xᵀQx is minimised.
    Biqmac,
    /// The number of problems, then a `Biqmac` block for each. xᵀQx is maximised.
    Orlib,
    /// `p qubo 0 size diagonals couplers`, then `i j q` from 0, each counted once.
    Qbsolv,
    /// dimod's `u v bias` lines over any labels; `u u bias` is a field.
    Coo,
    /// A square matrix M: the energy is vᵀMv off the diagonal, which holds the linear terms.
    Matrix,
    /// dimod's binary quadratic model, as `to_file` writes it or as JSON. It has an offset.
    Bqm,
}

impl CouplingFormat {
    const ALL: [Self; 7] =
        [Self::Maxcut, Self::Biqmac, Self::Orlib, Self::Qbsolv, Self::Coo, Self::Matrix, Self::Bqm];
    pub(super) const CHOICES: &str = "maxcut, biqmac, orlib, qbsolv, coo, matrix or bqm";

    /// The type of the variables, where the format fixes it.
    pub(super) fn vartype(self) -> Option<Vartype> {
        match self {
            Self::Maxcut => Some(Vartype::Spin),
            Self::Biqmac | Self::Orlib | Self::Qbsolv => Some(Vartype::Binary),
            Self::Coo | Self::Matrix | Self::Bqm => None,
        }
    }
}

impl fmt::Display for CouplingFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Maxcut => "maxcut",
            Self::Biqmac => "biqmac",
            Self::Orlib => "orlib",
            Self::Qbsolv => "qbsolv",
            Self::Coo => "coo",
            Self::Matrix => "matrix",
            Self::Bqm => "bqm",
        })
    }
}

impl FromStr for CouplingFormat {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        find_by_name(Self::ALL, name).ok_or_else(|| Error::expected(Self::CHOICES, name))
    }
}

/// The values that a variable takes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Vartype {
    /// −1 or +1.
    Spin,
    /// 0 or 1.
    Binary,
}

impl Vartype {
    pub(super) const CHOICES: &str = "spin or binary";
}

impl fmt::Display for Vartype {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Spin => "spin",
            Self::Binary => "binary",
        })
    }
}

impl FromStr for Vartype {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        find_by_name([Self::Spin, Self::Binary], name)
            .ok_or_else(|| Error::expected(Self::CHOICES, name))
    }
}

/// How often the coupling of a pair counts in the energy of a symmetric or triangular matrix.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum PairCount {
    /// The sum over i < j.
    Once,
    /// The sum over i ≠ j, with a triangular matrix mirrored first.
    Twice,
}

impl fmt::Display for PairCount {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Once => "once",
            Self::Twice => "twice",
        })
    }
}

impl FromStr for PairCount {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        find_by_name([Self::Once, Self::Twice], name)
            .ok_or_else(|| Error::expected("once or twice", name))
    }
}

fn find_by_name<T: fmt::Display>(choices: impl IntoIterator<Item = T>, name: &str) -> Option<T> {
    choices.into_iter().find(|choice| choice.to_string().eq_ignore_ascii_case(name.trim()))
}
