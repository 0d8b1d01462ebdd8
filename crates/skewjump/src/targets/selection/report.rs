//! What a finished run adds: coefficients, the median-probability model and the top models.

use serde_json::json;

use super::top_models::top_models;
use super::{SelectionTarget, listed};
use crate::text::{Table, rounded, to_precision_of};
use crate::{Error, Estimate, Run};

const MOST_PRINTED: usize = 15;

/// The monitors are each column's coefficient and then the intercept, in the target's units.
pub(super) fn complete(
    target: &SelectionTarget,
    run: &mut Run,
    monitors: &[Estimate],
) -> Result<(), Error> {
    let top_models = top_models(target, run)?;
    let summary = &mut run.summary;
    let sizes = summary.statistics.iter().map(Estimate::effective_size);
    let least_ess = sizes.fold(f64::INFINITY, f64::min).max(2.0);
    let mut coefficients = vec![(0.0, 0.0); target.names.len()];
    for ((&term, unit), found) in target.kept.iter().zip(&target.units).zip(monitors) {
        coefficients[term] = (found.mean * unit, found.mcse * unit);
    }
    let mut sharers = vec![1.0; target.names.len()];
    for copies in &target.copies {
        copies.columns().for_each(|column| sharers[target.kept[column]] = copies.count());
    }
    for (term, marginal) in summary.marginals.iter_mut().enumerate() {
        // A near-certain column owes its doubt to models that the run may never have visited.
        let unseen = least_ess.recip();
        if target.priors[term] < 1.0 && 1.0 - sharers[term] * marginal.mean < 10.0 * unseen {
            marginal.mcse = marginal.mcse.max(unseen / sharers[term]);
        }
        if target.priors[term] == 1.0 || target.kept.binary_search(&term).is_err() {
            marginal.mcse = 0.0;
            marginal.details.remove("floored");
        }
        marginal.describe_as_probability();
        let (coefficient, mcse) = coefficients[term];
        marginal.details.insert("prior".into(), target.priors[term].into());
        marginal.details.insert("coefficient".into(), coefficient.into());
        marginal.details.insert("coefficient_mcse".into(), mcse.into());
    }
    let mut table = most_probable(target, &summary.marginals, &coefficients);
    if let Some((unit, found)) = target.intercept_unit.zip(monitors.last()) {
        let (mean, mcse) = (found.mean * unit, found.mcse * unit);
        summary.details.insert("intercept".into(), json!({"mean": mean, "mcse": mcse}));
        table.rows.push(row("(intercept)", (1.0, 0.0), 1.0, (mean, mcse)));
    }
    let median = median_model(target, &summary.marginals);
    let names = if median.is_empty() { "no column".to_owned() } else { listed(&median) };
    let line = format!("Median-probability model: {names}");
    summary.tables.extend([table, Table::new("", &[&line])]);
    summary.details.insert("median_model".into(), json!(median));
    summary.details.insert("top_models".into(), json!(top_models));
    Ok(())
}

/// The columns that are more likely in than out. The first of any duplicates stands for all.
fn median_model<'a>(target: &'a SelectionTarget, marginals: &[Estimate]) -> Vec<&'a str> {
    let inclusion = |column: usize| marginals[target.kept[column]].mean;
    let mut state: Vec<bool> = (0..target.kept.len()).map(|own| inclusion(own) > 0.5).collect();
    for copies in &target.copies {
        copies.merge(&mut state);
        state[copies.first()] = copies.count() * inclusion(copies.first()) > 0.5;
    }
    (0..state.len()).filter(|&column| state[column]).map(|column| target.name(column)).collect()
}

fn most_probable(
    target: &SelectionTarget,
    marginals: &[Estimate],
    coefficients: &[(f64, f64)],
) -> Table {
    let title = match marginals.len() {
        count if count <= MOST_PRINTED => "Columns, most probable first".to_owned(),
        count => format!("The {MOST_PRINTED} most probable of {count} columns; the JSON has all"),
    };
    let mut table = Table::new(title, &["", "inclusion", "95% ±", "prior", "coefficient", "95% ±"]);
    let mut order: Vec<usize> = (0..marginals.len()).collect();
    order.sort_by(|&a, &b| marginals[b].mean.total_cmp(&marginals[a].mean));
    table.rows.extend(order.into_iter().take(MOST_PRINTED).map(|term| {
        let Estimate { name, mean, mcse, .. } = &marginals[term];
        row(name, (*mean, *mcse), target.priors[term], coefficients[term])
    }));
    table
}

/// The pairs are each a mean and its standard error.
fn row(name: &str, inclusion: (f64, f64), prior: f64, coefficient: (f64, f64)) -> Vec<String> {
    vec![
        name.to_owned(),
        format!("{:.3}", inclusion.0),
        format!("{:.3}", 1.96 * inclusion.1),
        rounded(prior, 3),
        to_precision_of(coefficient.0, coefficient.1),
        rounded(1.96 * coefficient.1, 2),
    ]
}
