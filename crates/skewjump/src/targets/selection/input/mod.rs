//! From a table and the user's choices to the numbers of a regression.

pub(super) mod combinations;
pub(super) mod design;
pub(super) mod formulas;
pub(super) mod redundancy;
pub(super) mod response;
pub(super) mod rows;
mod terms;
pub(super) mod types;

use skewjump_formats::Table;

use crate::Error;

fn refusal(table: &Table, column: usize, cause: &str) -> Error {
    Error::invalid(format!("{}: `{}` {cause}", table.name, table.columns[column].name))
}

/// The refusal of a name that is none of an option's values.
fn unknown<T: strum::VariantNames>(name: &str) -> skewjump_core::Error {
    skewjump_core::Error::invalid(format!("expected {}, found `{name}`", T::VARIANTS.join(" or ")))
}
