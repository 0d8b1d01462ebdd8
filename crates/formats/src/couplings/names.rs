//! The names of coupling formats, variable types and ways to count pairs.

use strum::{Display, EnumString, VariantNames};

use crate::error::{Error, unknown};

/// The layout of a coupling file and the meaning of its numbers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Display, EnumString, VariantNames)]
#[strum(serialize_all = "lowercase", ascii_case_insensitive)]
#[strum(parse_err_ty = Error, parse_err_fn = unknown::<Self>)]
#[non_exhaustive]
pub enum CouplingFormat {
    /// A graph whose cut is maximised: `n m`, then `i j w` from 1 (Gset, rudy); DIMACS; or a list
    /// of edges.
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
    /// The type of the variables, where the format fixes it.
    pub(super) fn vartype(self) -> Option<Vartype> {
        match self {
            Self::Maxcut => Some(Vartype::Spin),
            Self::Biqmac | Self::Orlib | Self::Qbsolv => Some(Vartype::Binary),
            Self::Coo | Self::Matrix | Self::Bqm => None,
        }
    }
}

/// The values that a variable takes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Display, EnumString, VariantNames)]
#[strum(serialize_all = "lowercase", ascii_case_insensitive)]
#[strum(parse_err_ty = Error, parse_err_fn = unknown::<Self>)]
#[non_exhaustive]
pub enum Vartype {
    /// −1 or +1.
    Spin,
    /// 0 or 1.
    Binary,
}

/// How often the coupling of a pair counts, where a matrix or a list may hold it twice.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Display, EnumString, VariantNames)]
#[strum(serialize_all = "lowercase", ascii_case_insensitive)]
#[strum(parse_err_ty = Error, parse_err_fn = unknown::<Self>)]
#[non_exhaustive]
pub enum PairCount {
    /// The sum over i < j: the entries of one pair repeat one coupling.
    Once,
    /// The sum over i ≠ j: the entries of one pair add. A triangular matrix is mirrored first.
    Twice,
}
