//! The user's choice of columns and weights. The builder's methods document each field.

use strum::{EnumString, VariantNames};

use super::unknown;

#[derive(Clone, Debug, Default)]
pub(crate) struct Recipe {
    pub response: String,
    pub event: Option<String>,
    pub weights: Option<String>,
    pub weight_kind: Option<WeightKind>,
    pub factor: Vec<String>,
    pub numeric: Vec<String>,
    pub drop: Vec<String>,
    pub force: Vec<String>,
    pub log: Vec<String>,
    pub interactions: bool,
    pub group_levels: bool,
    pub heredity: bool,
    pub drop_missing: bool,
}

/// What a row's weight means.
#[derive(Clone, Copy, Debug, PartialEq, Eq, EnumString, VariantNames)]
#[strum(serialize_all = "lowercase", ascii_case_insensitive)]
#[strum(parse_err_ty = skewjump_core::Error, parse_err_fn = unknown::<Self>)]
#[non_exhaustive]
pub enum WeightKind {
    /// The number of times that the row was observed.
    Counts,
    /// The row's importance beside the others. The weights are scaled to add up to the number of rows.
    Relative,
}
