//! Tables that several targets print.

use crate::text::{grouped, rounded};
use crate::{Estimate, Summary, Table};

/// The most values or names of one state that are printed.
const MOST_OF_STATE: usize = 100;
/// The rows of a table that shows only some of the marginals.
const FEW_ROWS: usize = 10;
/// The most means of variables that are printed in full, which is about a screen of them.
pub(super) const MOST_MEANS: usize = 24;

/// The parts of a state in one line, cut short if they are very many.
pub(super) fn state_in_words(
    parts: impl IntoIterator<Item = impl ToString>,
    separator: &str,
) -> String {
    let mut parts = parts.into_iter().map(|part| part.to_string());
    let shown = Vec::from_iter(parts.by_ref().take(MOST_OF_STATE));
    match parts.count() as u64 {
        0 if shown.is_empty() => "none".to_owned(),
        0 => shown.join(separator),
        more => format!("{} and {} more", shown.join(separator), grouped(more)),
    }
}

/// The names of the items whose bit is 1.
pub(super) fn members(names: &[String], bits: &[i64]) -> String {
    let members = names.iter().zip(bits).filter(|&(_, &bit)| bit == 1);
    state_in_words(members.map(|(name, _)| name), ", ")
}

/// The objective of the likeliest state, followed by the words for that state.
pub(super) fn best(summary: &Summary, state: &str) -> Table {
    let seen = if summary.plan.exact { "" } else { " seen" };
    let objective = rounded(summary.best.objective, 10);
    Table::of_prose(format!("Best objective{seen}: {objective}, {state}"))
}

/// The marginals with the largest means, in falling order.
pub(super) fn most_probable(title: &str, marginals: &[Estimate]) -> Table {
    let mut sorted = Vec::from_iter(marginals);
    sorted.sort_by(|a, b| b.mean.total_cmp(&a.mean));
    Table::of_estimates(title, sorted.into_iter().take(FEW_ROWS))
}

/// All the marginals under this title, or only the first few if they are more than `most`.
pub(super) fn first_few(title: &str, marginals: &[Estimate], most: usize) -> Table {
    if marginals.len() <= most {
        return Table::of_estimates(title, marginals);
    }
    let count = grouped(marginals.len() as u64);
    let title = format!("{title}: the first {FEW_ROWS} of {count}; the JSON has all");
    Table::of_estimates(&title, &marginals[..FEW_ROWS])
}
