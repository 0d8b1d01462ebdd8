//! Step 4: what a finished run adds to its summary. That is coefficients, models, credible sets and predictions.

mod belief;
mod coefficients;
mod credible_sets;
mod linear;
mod logistic;
pub(super) mod picture;
pub(super) mod predictions;
mod printed;
mod top_models;
mod visits;

use std::ops::Range;

use serde_json::json;

use self::belief::Part;
use self::top_models::TopModel;
use self::visits::Visits;
use super::design::formulas::NewRows;
use super::model::layout::{Layout, members};
use crate::{Error, Estimate, Run, Summary};

/// Above this R², the response is all but surely computed from the columns.
const PERFECT: f64 = 1.0 - 1e-12;

/// What the results need from either family.
pub(crate) trait Reportable {
    /// Whether the response has two classes.
    const IS_LOGISTIC: bool;

    fn layout(&self) -> &Layout;

    fn correlation(&self, first: usize, second: usize) -> f64;

    /// For each visit and each column that is in, passes to `add` the column and the posterior of its coefficient. The
    /// intercept counts as a last column.
    fn coefficients(&self, visits: &Visits, add: &mut dyn FnMut(usize, Part)) -> Result<(), Error>;

    /// Passes to `add` the posteriors that the coefficients of seldom visited units would have, were they in.
    fn rare_coefficients(
        &self,
        _visits: &Visits,
        _units: &[usize],
        _add: &mut dyn FnMut(usize, Part),
    ) -> Result<(), Error> {
        Ok(())
    }

    /// For each visit and each new row in `range`, passes to `add` the row and the posterior of its prediction.
    fn predictions(
        &self,
        visits: &Visits,
        rows: &NewRows,
        range: Range<usize>,
        add: &mut dyn FnMut(usize, Part),
    ) -> Result<(), Error>;

    fn top_models(&self, run: &Run, visits: &Visits) -> Result<Vec<TopModel>, Error>;
}

/// Writes the five methods of `Target` that both families have alike. The caller imports the names that they use.
macro_rules! reporting_methods {
    () => {
        fn variables(&self) -> Vec<String> {
            self.layout.names.clone()
        }

        fn complete(&self, run: &mut Run, monitors: Vec<Estimate>) -> Result<(), Error> {
            results::complete(self, run, &monitors)
        }

        fn file_names(&self) -> &'static [&'static str] {
            // A run that does not predict leaves a file of that name alone.
            if self.layout.new_rows.is_some() { &[predictions::FILE] } else { &[] }
        }

        fn file(&self, _name: &str, run: &Run) -> Option<String> {
            predictions::file(&run.summary)
        }

        fn picture(&self, run: &Run) -> Option<Picture> {
            picture::draw(&self.layout, &run.summary)
        }
    };
}
pub(super) use reporting_methods;

/// Adds all results to a run. The monitors are each column's coefficient and then the intercept, in their measures.
pub(super) fn complete<R: Reportable>(
    target: &R,
    run: &mut Run,
    monitors: &[Estimate],
) -> Result<(), Error> {
    let layout = target.layout();
    describe_inclusion(layout, run);
    let visits = Visits::new(layout, run)?;
    let marginals = &run.summary.marginals;
    let inclusion: Vec<f64> =
        (0..layout.units.len()).map(|unit| marginals[layout.term_of(unit)].mean).collect();
    let mut coefficients = coefficients::summarise(target, &visits, &inclusion, monitors)?;
    if !run.summary.plan.exact {
        coefficients::allow_for_absences(target, &visits, &inclusion, &mut coefficients);
    }
    let intercept = layout.intercept_measure.and_then(|_| coefficients.pop());
    let top_models = target.top_models(run, &visits)?;
    let sets = credible_sets::find(target, &visits, &inclusion);
    let errors_of_sets = Vec::from_iter(sets.iter().map(|set| match set.units[..] {
        [unit] => marginals[layout.term_of(unit)].mcse,
        _ => set.error(&visits),
    }));
    let predictions = match layout.new_rows.as_ref() {
        Some(rows) => {
            predictions::reported(predictions::of_rows(target, &visits, rows), &mut run.summary)?
        }
        None => None,
    };
    let median = median_model(layout, &inclusion);
    let mut by_term = vec![Default::default(); layout.names.len()];
    for (column, coefficient) in layout.columns.iter().zip(coefficients) {
        by_term[column.term] = coefficient;
    }

    let summary = &mut run.summary;
    let is_perfect = |model: &TopModel| {
        model.r_squared > PERFECT && layout.names_of(&model.units).len() + 1 < layout.rows
    };
    if top_models.iter().any(is_perfect) {
        let warning = "some columns fit the response perfectly: is it computed from them?";
        summary.warnings.push(warning.to_owned());
    }
    let Summary { findings, marginals, details, .. } = summary;
    *findings = vec![printed::columns(layout, R::IS_LOGISTIC, marginals, &by_term, intercept)];
    findings.extend(printed::models(layout, R::IS_LOGISTIC, &top_models, &median));
    findings.extend(printed::credible_sets(layout, &sets));
    findings.extend(predictions.as_deref().map(|rows| printed::predictions(rows, R::IS_LOGISTIC)));
    for (marginal, coefficient) in marginals.iter_mut().zip(by_term) {
        marginal.details.insert("coefficient".into(), coefficient.mean.into());
        marginal.details.insert("coefficient_mcse".into(), coefficient.mcse.into());
        marginal.details.insert("coefficient_sd".into(), coefficient.sd.into());
        marginal.details.insert("coefficient_interval".into(), json!(coefficient.interval));
    }
    let top_models = top_models.iter().map(|model| {
        json!({
            "columns": layout.names_of(&model.units),
            "log_density": model.log_density,
            "probability": model.probability.map(|(probability, _)| probability),
            "mcse": model.probability.map(|(_, mcse)| mcse),
            "r_squared": model.r_squared,
        })
    });
    let sets = sets.iter().zip(errors_of_sets).map(|(set, mcse)| {
        json!({"columns": layout.names_of(&set.units), "probability": set.probability, "mcse": mcse})
    });
    details.extend(intercept.map(|intercept| ("intercept".into(), json!(intercept))));
    details.insert("median_model".into(), json!(layout.names_of(&median)));
    details.insert("top_models".into(), top_models.collect());
    details.insert("credible_sets".into(), sets.collect());
    details.extend(predictions.map(|rows| ("predictions".into(), json!(rows))));
    Ok(())
}

/// Gives each marginal its prior and its group. A term that is forced in, or is never in, has no Monte Carlo error.
fn describe_inclusion(layout: &Layout, run: &mut Run) {
    let mut units = vec![None; layout.names.len()];
    layout.columns.iter().for_each(|column| units[column.term] = Some(column.unit));
    for (marginal, unit) in run.summary.marginals.iter_mut().zip(units) {
        if unit.is_none_or(|unit| layout.units[unit].is_forced) {
            marginal.mcse = 0.0;
            marginal.details.remove("floored");
        }
        let unit = unit.map(|unit| &layout.units[unit]);
        marginal.details.insert("prior".into(), unit.map_or(Some(0.0), |unit| unit.prior).into());
        let group = unit.filter(|unit| unit.is_group);
        marginal.details.extend(group.map(|unit| ("group".into(), json!(unit.name))));
    }
    run.summary.describe_marginals([0.0, 1.0]);
}

/// The units that are more likely in than out. The first of any duplicates stands for all.
fn median_model(layout: &Layout, inclusion: &[f64]) -> Vec<usize> {
    let mut state: Vec<bool> = inclusion.iter().map(|&chance| chance > 0.5).collect();
    for copies in &layout.copies {
        copies.merge(&mut state);
        state[copies.first()] = copies.count() * inclusion[copies.first()] > 0.5;
    }
    members(&state)
}
