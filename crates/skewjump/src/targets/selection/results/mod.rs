//! What a finished run adds: coefficients, models, credible sets and predictions.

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
use super::input::formulas::NewRows;
use super::layout::Layout;
use crate::{Error, Estimate, Run};

/// Above this R², the response is all but surely computed from the columns.
const PERFECT: f64 = 1.0 - 1e-12;

/// What the results need from either family.
pub(super) trait Regression {
    /// Whether the response has two classes.
    const IS_LOGISTIC: bool;

    fn layout(&self) -> &Layout;

    fn correlation(&self, first: usize, second: usize) -> f64;

    /// Hands over each visit's part of the posterior of each of its columns' coefficients. The intercept counts
    /// as a last column.
    fn coefficients(&self, visits: &Visits, add: &mut dyn FnMut(usize, Part)) -> Result<(), Error>;

    /// The same for units that the visits seldom hold, were they in.
    fn rare_coefficients(
        &self,
        _visits: &Visits,
        _units: &[usize],
        _add: &mut dyn FnMut(usize, Part),
    ) -> Result<(), Error> {
        Ok(())
    }

    /// The same for the prediction at each of some rows.
    fn predictions(
        &self,
        visits: &Visits,
        rows: (&NewRows, Range<usize>),
        add: &mut dyn FnMut(usize, Part),
    ) -> Result<(), Error>;

    fn top_models(&self, run: &Run, visits: &Visits) -> Result<Vec<TopModel>, Error>;
}

/// Writes the methods of `Target` that both families have alike.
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

/// The monitors are each column's coefficient and then the intercept, in their measures.
pub(super) fn complete<R: Regression>(
    target: &R,
    run: &mut Run,
    monitors: &[Estimate],
) -> Result<(), Error> {
    let layout = target.layout();
    describe_inclusion(layout, run);
    let visits = Visits::new(layout, run)?;
    let marginals = &run.summary.marginals;
    let inclusion: Vec<f64> =
        (0..layout.units.len()).map(|own| marginals[layout.term_of(own)].mean).collect();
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
    layout.columns.iter().zip(coefficients).for_each(|(column, own)| by_term[column.term] = own);

    let summary = &mut run.summary;
    if top_models
        .iter()
        .any(|own| own.r_squared > PERFECT && layout.names_of(&own.units).len() + 1 < layout.rows)
    {
        summary
            .warnings
            .push("some columns fit the response perfectly: is it computed from them?".to_owned());
    }
    summary.findings =
        vec![printed::columns(layout, R::IS_LOGISTIC, &summary.marginals, &by_term, intercept)];
    summary.findings.extend(printed::models(layout, R::IS_LOGISTIC, &top_models, &median));
    summary.findings.extend(printed::credible_sets(layout, &sets));
    summary
        .findings
        .extend(predictions.as_deref().map(|own| printed::predictions(own, R::IS_LOGISTIC)));
    for (marginal, own) in summary.marginals.iter_mut().zip(by_term) {
        marginal.details.insert("coefficient".into(), own.mean.into());
        marginal.details.insert("coefficient_mcse".into(), own.mcse.into());
        marginal.details.insert("coefficient_sd".into(), own.sd.into());
        marginal.details.insert("coefficient_interval".into(), json!(own.interval));
    }
    let top_models = top_models.iter().map(|own| {
        json!({
            "columns": layout.names_of(&own.units),
            "log_density": own.log_density,
            "probability": own.probability.map(|own| own.0),
            "mcse": own.probability.map(|own| own.1),
            "r_squared": own.r_squared,
        })
    });
    let sets = sets.iter().zip(errors_of_sets).map(|(set, mcse)| {
        json!({"columns": layout.names_of(&set.units), "probability": set.probability, "mcse": mcse})
    });
    let details = &mut summary.details;
    details.extend(intercept.map(|own| ("intercept".into(), json!(own))));
    details.insert("median_model".into(), json!(layout.names_of(&median)));
    details.insert("top_models".into(), top_models.collect());
    details.insert("credible_sets".into(), sets.collect());
    details.extend(predictions.map(|own| ("predictions".into(), json!(own))));
    Ok(())
}

/// Gives each marginal its prior. One that the user has settled has no error.
fn describe_inclusion(layout: &Layout, run: &mut Run) {
    let mut units = vec![None; layout.names.len()];
    layout.columns.iter().for_each(|column| units[column.term] = Some(column.unit));
    for (marginal, unit) in run.summary.marginals.iter_mut().zip(units) {
        if unit.is_none_or(|unit| layout.units[unit].is_forced) {
            marginal.mcse = 0.0;
            marginal.details.remove("floored");
        }
        let unit = unit.map(|own| &layout.units[own]);
        marginal.details.insert("prior".into(), unit.map_or(Some(0.0), |own| own.prior).into());
        let group = unit.filter(|own| own.is_group);
        marginal.details.extend(group.map(|own| ("group".into(), json!(own.name))));
    }
    run.summary.describe_marginals([0.0, 1.0]);
}

/// The units that are more likely in than out. The first of any duplicates stands for all.
fn median_model(layout: &Layout, inclusion: &[f64]) -> Vec<usize> {
    let mut state: Vec<bool> = inclusion.iter().map(|&own| own > 0.5).collect();
    for copies in &layout.copies {
        copies.merge(&mut state);
        state[copies.first()] = copies.count() * inclusion[copies.first()] > 0.5;
    }
    members(&state)
}

fn members(state: &[bool]) -> Vec<usize> {
    (0..state.len()).filter(|&unit| state[unit]).collect()
}

fn state_of(layout: &Layout, members: &[usize]) -> Vec<bool> {
    let mut state = vec![false; layout.units.len()];
    members.iter().for_each(|&unit| state[unit] = true);
    state
}
