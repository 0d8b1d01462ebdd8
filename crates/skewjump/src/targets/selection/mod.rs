//! Bayesian variable selection on a table.
//!
//! `builder.rs` runs the first three steps, and the engine calls the fourth when a run ends:
//!
//! 1. `table/` reads the table: the user's `recipe`, the columns' `types`, the `rows` that count, and the `response`.
//! 2. `design/` makes the design matrix: its `terms`, and their `redundancy`. `formulas` and `combinations` make
//!    and check the same terms for new rows.
//! 3. `model/` has the `linear` and `logistic` targets. Their `layout` maps the model's state to the terms.
//! 4. `results/` turns the kept states (`visits`) into `coefficients`, `top_models`, `credible_sets` and `predictions`.
//!
//! A *term* is a candidate that is reported, such as `age`, `log(age)`, `site=east` or `age:dose`. A *column* is a term
//! that the model sees: constant and redundant terms are left out. A *unit* is the columns that share one bit of the
//! state, and so are in or out together. That is one column, unless a column of text is selected whole.

mod builder;
mod design;
mod model;
mod results;
mod table;

use std::fmt::Display;

pub use self::builder::{Regression, SelectionTargetBuilder};
pub use self::model::linear::SelectionTarget;
pub use self::model::logistic::LogisticTarget;
pub use self::results::predictions::Prediction;
pub use self::table::recipe::WeightKind;
pub use self::table::response::Family;

const INTERCEPT: &str = "intercept";
/// The most names that a message lists.
const MOST_LISTED: usize = 8;

/// The first few items, and how many more there are.
fn listed(items: impl IntoIterator<Item = impl Display>) -> String {
    let mut items = items.into_iter();
    let shown: Vec<String> =
        items.by_ref().take(MOST_LISTED).map(|item| item.to_string()).collect();
    match items.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}
