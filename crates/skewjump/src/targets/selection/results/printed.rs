//! The results as tables, for a reader who need not know how they were sampled.

use skewjump_advice::Setting;

use super::coefficients::Coefficient;
use super::credible_sets::CredibleSet;
use super::predictions::{FILE, Prediction};
use super::top_models::TopModel;
use crate::targets::selection::layout::Layout;
use crate::text::{grouped, rounded, to_precision_of};
use crate::{Estimate, Table};

/// More columns are printed if they are likelier in than out.
const COLUMNS: (usize, usize) = (15, 40);
const MOST_MODELS: usize = 5;
const MOST_PREDICTIONS: usize = 40;
const MC_ERROR: &str = "MC error";

/// The coefficients are by term.
pub(super) fn columns(
    layout: &Layout,
    is_logistic: bool,
    marginals: &[Estimate],
    coefficients: &[Coefficient],
    intercept: Option<Coefficient>,
) -> Table {
    let shown = marginals.iter().filter(|own| own.mean > 0.5).count().clamp(COLUMNS.0, COLUMNS.1);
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
    let row = |name: &str, inclusion: f64, error: f64, own: Coefficient| {
        let [mean, sd, interval] = posterior(own.mean, own.sd, own.interval);
        vec![
            name.to_owned(),
            format!("{inclusion:.3}"),
            format!("{error:.3}"),
            mean,
            rounded(own.mcse, 1),
            sd,
            interval,
        ]
    };
    let mut order: Vec<usize> = (0..marginals.len()).collect();
    order.sort_by(|&a, &b| marginals[b].mean.total_cmp(&marginals[a].mean));
    table.rows.extend(order.into_iter().take(shown).map(|term| {
        let Estimate { name, mean, mcse, .. } = &marginals[term];
        row(name, *mean, *mcse, coefficients[term])
    }));
    table.rows.extend(intercept.map(|own| row("(intercept)", 1.0, 0.0, own)));
    let mut priors = layout.units.iter().filter(|own| !own.is_forced).map(|own| own.prior);
    let prior = priors.next().flatten().filter(|&first| priors.all(|own| own == Some(first)));
    table.note = format!(
        "Inclusion is the probability that a column belongs in the model{}. A coefficient{} is averaged over \
         all models, and is 0 in those without its column. The posterior sd and the interval show what the data \
         leave uncertain. The Monte Carlo (MC) error shows only how much another run would differ.",
        prior
            .map(|own| format!(", which was {} before the data", rounded(own, 3)))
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

/// Sets of one unit are plain from the table of columns, so there is none unless some set has more.
pub(super) fn credible_sets(layout: &Layout, sets: &[CredibleSet]) -> Option<Table> {
    let title = "Credible sets: at least one column of each is in, with this probability";
    let mut table = Table::new(title, &["probability", "columns"]);
    table.ends_in_prose = true;
    table.rows.extend(
        sets.iter().map(|own| vec![format!("{:.3}", own.probability), named(layout, &own.units)]),
    );
    sets.iter().any(|own| own.units.len() > 1).then_some(table)
}

pub(super) fn predictions(all: &[Prediction], is_logistic: bool) -> Table {
    let header = match is_logistic {
        true => ["row", "probability", MC_ERROR, "posterior sd", "95% credible interval"],
        false => ["row", "mean", MC_ERROR, "predictive sd", "95% predictive interval"],
    };
    let mut table = Table::new("Predictions", &header);
    table.rows.extend(all.iter().zip(1..=MOST_PREDICTIONS).map(|(own, row)| {
        let [mean, sd, interval] = posterior(own.mean, own.sd, own.interval);
        vec![row.to_string(), mean, rounded(own.mcse, 1), sd, interval]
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
