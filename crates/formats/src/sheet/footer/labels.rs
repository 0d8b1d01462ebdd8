//! What rows of totals and averages are called.

use super::chance::{Data, last_place};

const SUMS: [&str; 22] = [
    "total",
    "totals",
    "grand total",
    "subtotal",
    "sum",
    "all",
    "overall",
    "σ",
    "∑",
    "summe",
    "gesamt",
    "insgesamt",
    "somme",
    "totale",
    "totaal",
    "suma",
    "summa",
    "итого",
    "всего",
    "合計",
    "合计",
    "总计",
];
const MEANS: [&str; 15] = [
    "average",
    "averages",
    "avg",
    "mean",
    "overall",
    "ø",
    "mittel",
    "mittelwert",
    "durchschnitt",
    "moyenne",
    "media",
    "média",
    "promedio",
    "среднее",
    "平均",
];
/// Since the cells may have been rounded for display.
const TOLERANCE: f64 = 1e-2;

fn is_among(label: &str, names: &[&str]) -> bool {
    names.contains(&label.trim_end_matches([':', '.']).to_lowercase().as_str())
}

pub(crate) fn is_known(label: &str) -> bool {
    is_among(label, &SUMS) || is_among(label, &MEANS) || is_among(label, &["median"])
}

/// Whether a row is what its label says: a sum in any column, or an average in most. A label that
/// is not known may say either.
pub(super) fn holds(label: &str, columns: &[Data], row: usize) -> bool {
    let count = |exact: &dyn Fn(&Data) -> f64, may_round: bool| {
        let fits = |data: &&Data| {
            let (value, exact) = (data.cells[row], exact(data));
            let rounding = if may_round { 0.5 * last_place(value) } else { 0.0 };
            (value - exact).abs() < (TOLERANCE * exact.abs()).max(rounding)
        };
        columns.iter().filter(fits).count()
    };
    let filled = columns.iter().filter(|data| data.cells[row].is_finite()).count();
    let says = |names: &[&str]| is_among(label, names) || !is_known(label);
    (says(&SUMS) && count(&|data| data.sum, false) > 0)
        || (says(&MEANS) && 2 * count(&|data| data.mean(), true) > filled)
        || (says(&["median"]) && 2 * count(&|data| data.median(), true) > filled)
}
