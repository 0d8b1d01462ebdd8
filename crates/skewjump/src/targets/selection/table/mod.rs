//! Step 1: reading the table. It settles the columns' types, the rows that count, and the response.

pub(super) mod recipe;
pub(super) mod response;
pub(super) mod rows;
pub(super) mod types;

use skewjump_formats::Table;

use crate::Error;

/// An error that names a table's column, and goes on with `cause`.
pub(super) fn refusal(table: &Table, column: usize, cause: &str) -> Error {
    Error::invalid(format!("{}: `{}` {cause}", table.name, table.columns[column].name))
}

/// The number that a level spells, with `TRUE` as 1 and `FALSE` as 0.
pub(super) fn as_number(level: &str) -> Option<f64> {
    level.parse().ok().or_else(|| level.to_lowercase().parse::<bool>().ok().map(f64::from))
}

/// The refusal of a name that is none of an option's values.
fn unknown<T: strum::VariantNames>(name: &str) -> skewjump_core::Error {
    skewjump_core::Error::invalid(format!("expected {}, found `{name}`", T::VARIANTS.join(" or ")))
}
