//! A logistic regression's results. Each visit holds a draw of the coefficients.

use std::ops::Range;

use skewjump_core::groups::{MixedState, Space};
use skewjump_core::{Balance, Model};

use super::Reportable;
use super::belief::Part;
use super::top_models::{MOST_MODELS, TopModel};
use super::visits::{Visit, Visits};
use crate::targets::LogisticTarget;
use crate::targets::selection::design::formulas::NewRows;
use crate::targets::selection::model::layout::Layout;
use crate::{Error, Run};

/// A model's probability is reported only if it has this many visits. With fewer, the top models look too likely.
const LEAST_VISITS: usize = 10;

impl LogisticTarget {
    fn state_at(&self, visit: &Visit) -> Result<MixedState<Vec<bool>>, Error> {
        let state = MixedState::new(self.layout.state_of(&visit.members), visit.state.reals());
        self.model.space().validate(&state)?;
        Ok(state)
    }

    /// Calls `take` with each visit, its intercept, and its pairs of column and coefficient.
    fn each(
        &self,
        visits: &Visits,
        mut take: impl FnMut(&Visit, f64, &[(usize, f64)]),
    ) -> Result<(), Error> {
        let mut values = vec![0.0; self.model.columns()];
        for visit in &visits.all {
            let intercept = self.model.coefficients(&self.state_at(visit)?, &mut values);
            let columns =
                visit.members.iter().flat_map(|&unit| self.layout.units[unit].columns.clone());
            take(
                visit,
                intercept,
                &columns.map(|column| (column, values[column])).collect::<Vec<_>>(),
            );
        }
        Ok(())
    }
}

impl Reportable for LogisticTarget {
    const IS_LOGISTIC: bool = true;

    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn correlation(&self, first: usize, second: usize) -> f64 {
        self.model.correlation(first, second)
    }

    fn coefficients(&self, visits: &Visits, add: &mut dyn FnMut(usize, Part)) -> Result<(), Error> {
        self.each(visits, |visit, intercept, slopes| {
            let all = slopes.iter().copied().chain([(self.model.columns(), intercept)]);
            all.for_each(|(column, value)| add(column, Part::point(value, visit.batch)));
        })
    }

    fn predictions(
        &self,
        visits: &Visits,
        rows: &NewRows,
        range: Range<usize>,
        add: &mut dyn FnMut(usize, Part),
    ) -> Result<(), Error> {
        self.each(visits, |visit, intercept, slopes| {
            for row in range.clone() {
                let value = |column: usize| rows.value(&self.layout.columns[column].formula, row);
                let terms = slopes.iter().map(|&(column, slope)| slope * value(column));
                let probability = Balance::Barker.rate(intercept + terms.sum::<f64>());
                add(row, Part::point(probability, visit.batch));
            }
        })
    }

    /// A logistic model's marginal density is not known, so models are ranked by their number of visits.
    fn top_models(&self, _run: &Run, visits: &Visits) -> Result<Vec<TopModel>, Error> {
        let mut ranked: Vec<&[Visit]> = visits.by_model().collect();
        ranked.sort_by_key(|alike| std::cmp::Reverse(alike.len()));
        let describe = |alike: &[Visit]| {
            let mut mean = self.state_at(&alike[0])?;
            for visit in &alike[1..] {
                mean.reals.iter_mut().zip(visit.state.reals()).for_each(|(sum, x)| *sum += x);
            }
            mean.reals.iter_mut().for_each(|sum| *sum /= alike.len() as f64);
            let count = visits.all.len() as f64;
            let error = visits.error_of(alike.iter().map(|visit| (visit.batch, 1.0)));
            let error = error.filter(|_| alike.len() >= LEAST_VISITS);
            Ok(TopModel {
                units: alike[0].members.clone(),
                log_density: None,
                probability: error
                    .map(|error| (alike.len() as f64 / count, error.max(count.recip()))),
                r_squared: self.model.r_squared(&mean).max(0.0),
            })
        };
        ranked.into_iter().take(MOST_MODELS).map(describe).collect()
    }
}
