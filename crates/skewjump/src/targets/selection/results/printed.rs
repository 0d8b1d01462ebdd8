//! The results as tables, for a reader who need not know how they were sampled.

use skewjump_advice::Setting;

use super::coefficients::Coefficient;
use super::credible_sets::CredibleSet;
use super::predictions::{FILE, Prediction};
use super::top_models::TopModel;
use crate::targets::selection::model::layout::Layout;
use crate::text::{grouped, rounded, to_precision_of};
use crate::{Estimate, Table};

/// The table of columns has this many rows, or up to `MOST_COLUMNS` if more are likelier in than out.
const FEWEST_COLUMNS: usize = 15;
const MOST_COLUMNS: usize = 40;
/// The most rows in the printed table of models.
const MOST_MODELS: usize = 5;
/// The most rows in the printed table of predictions.
const MOST_PREDICTIONS: usize = 40;
const MC_ERROR: &str = "MC error";

/// The table of the most probable terms. `coefficients` has an entry for each term.
pub(super) fn columns(
    layout: &Layout,
    is_logistic: bool,
    marginals: &[Estimate],
    coefficients: &[Coefficient],
    intercept: Option<Coefficient>,
) -> Table {
    let likely = marginals.iter().filter(|marginal| marginal.mean > 0.5).count();
    let shown = likely.clamp(FEWEST_COLUMNS, MOST_COLUMNS);
    let title = match marginals.len() {
        count if count <= shown => "Columns, most probable first".to_owned(),
        count => format!(
            "The {shown} most probable of {} columns; the JSON has all",
            grouped(count as u64)
        ),
    };
    let header = [
        "",
        "inclusion",
        MC_ERROR,
        "coefficient",
        MC_ERROR,
        "posterior sd",
        "95% credible interval",
    ];
    let mut table = Table::new(title, &header);
    let row = |name: &str, inclusion: f64, error: f64, coefficient: Coefficient| {
        let [mean, sd, interval] =
            posterior(coefficient.mean, coefficient.sd, coefficient.interval);
        let [inclusion, error] = [inclusion, error].map(|value| format!("{value:.3}"));
        vec![name.to_owned(), inclusion, error, mean, rounded(coefficient.mcse, 1), sd, interval]
    };
    let mut order: Vec<usize> = (0..marginals.len()).collect();
    order.sort_by(|&a, &b| marginals[b].mean.total_cmp(&marginals[a].mean));
    table.rows.extend(order.into_iter().take(shown).map(|term| {
        let Estimate { name, mean, mcse, .. } = &marginals[term];
        row(name, *mean, *mcse, coefficients[term])
    }));
    table.rows.extend(intercept.map(|intercept| row("(intercept)", 1.0, 0.0, intercept)));
    let mut priors = layout.units.iter().filter(|unit| !unit.is_forced).map(|unit| unit.prior);
    let prior = priors.next().flatten().filter(|&first| priors.all(|prior| prior == Some(first)));
    table.note = format!(
        "Inclusion is the probability that a column belongs in the model{}. A coefficient{} is averaged over \
         all models, and is 0 in those without its column. The posterior sd and the interval show what the data \
         leave uncertain. The Monte Carlo (MC) error shows only how much another run would differ.",
        prior
            .map(|prior| format!(", which was {} before the data", rounded(prior, 3)))
            .unwrap_or_default(),
        if is_logistic { ", in log odds," } else { "" },
    );
    table
}

/// A mean, an sd and an interval, with the digits that the sd supports.
fn posterior(mean: f64, sd: f64, [low, high]: [f64; 2]) -> [String; 3] {
    let spread = if sd.is_finite() { sd } else { 0.25 * (high - low) };
    let shown = |value: f64| {
        if value == 0.0 { "0".to_owned() } else { to_precision_of(value, 0.3 * spread) }
    };
    [
        shown(mean),
        if sd.is_finite() { shown(sd) } else { "infinite".to_owned() },
        format!("{} to {}", shown(low), shown(high)),
    ]
}

fn named(layout: &Layout, units: &[usize]) -> String {
    let names: Vec<&str> = units.iter().map(|&unit| &*layout.units[unit].name).collect();
    if names.is_empty() { "no column".to_owned() } else { names.join(", ") }
}

pub(super) fn models(
    layout: &Layout,
    is_logistic: bool,
    top: &[TopModel],
    median: &[usize],
) -> [Table; 2] {
    let fit = if is_logistic { "McFadden's R²" } else { "R²" };
    let mut table = Table::new("The likeliest models", &["probability", MC_ERROR, fit, "columns"]);
    table.ends_in_prose = true;
    table.rows.extend(top.iter().take(MOST_MODELS).map(|model| {
        let [probability, error] = match model.probability {
            Some((probability, error)) => {
                // Four digits are enough of an exact probability.
                let shown = error.max(1e-4 * probability).min(0.005);
                [to_precision_of(probability, 10.0 * shown), rounded(error, 1)]
            }
            None => ["-".to_owned(), "-".to_owned()],
        };
        vec![probability, error, format!("{:.3}", model.r_squared), named(layout, &model.units)]
    }));
    if top.iter().take(MOST_MODELS).any(|model| model.probability.is_none()) {
        table.note = "A dash marks a probability too small to estimate: very many models share the posterior.".into();
    }
    let line = format!(
        "Median-probability model: {} (all with inclusion above 0.5)",
        named(layout, median)
    );
    [table, Table::of_prose(line)]
}

/// The table of credible sets, unless each has just one unit, which the table of columns shows already.
pub(super) fn credible_sets(layout: &Layout, sets: &[CredibleSet]) -> Option<Table> {
    let title = "Credible sets: at least one column of each is in, with this probability";
    let mut table = Table::new(title, &["probability", "columns"]);
    table.ends_in_prose = true;
    table.rows.extend(
        sets.iter().map(|set| vec![format!("{:.3}", set.probability), named(layout, &set.units)]),
    );
    sets.iter().any(|set| set.units.len() > 1).then_some(table)
}

pub(super) fn predictions(all: &[Prediction], is_logistic: bool) -> Table {
    let header = match is_logistic {
        true => ["row", "probability", MC_ERROR, "posterior sd", "95% credible interval"],
        false => ["row", "mean", MC_ERROR, "predictive sd", "95% predictive interval"],
    };
    let mut table = Table::new("Predictions", &header);
    table.rows.extend(all.iter().zip(1..=MOST_PREDICTIONS).map(|(prediction, row)| {
        let [mean, sd, interval] = posterior(prediction.mean, prediction.sd, prediction.interval);
        vec![row.to_string(), mean, rounded(prediction.mcse, 1), sd, interval]
    }));
    if all.len() > MOST_PREDICTIONS {
        table.note = format!(
            "The JSON has all {} rows, and {} saves them as {FILE}.",
            grouped(all.len() as u64),
            Setting::named("--out")
        );
    }
    table
}
