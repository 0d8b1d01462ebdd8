//! Bayesian variable selection on a table.
//!
//! A *term* is a column that is reported. A *column* is a term that the model sees, and a *unit* is the columns
//! that share one bit of its state.

mod builder;
mod copies;
mod input;
mod layout;
mod linear;
mod logistic;
mod regime;
mod results;

use std::fmt::Display;

pub use self::builder::SelectionTargetBuilder;
pub use self::input::response::Family;
pub use self::input::rows::WeightKind;
pub use self::linear::SelectionTarget;
pub use self::logistic::LogisticTarget;
pub use self::results::predictions::Prediction;

const INTERCEPT: &str = "intercept";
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
