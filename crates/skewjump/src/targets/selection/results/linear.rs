//! A linear regression's results. Given a model and g, every number has Student's distribution.

use std::ops::Range;

use skewjump_core::{Cursor, Model, Weights};
use skewjump_models::selection::{Fit, Linear, Shrunk};

use super::Reportable;
use super::belief::Part;
use super::top_models::{TopModel, by_recapture};
use super::visits::{Visit, Visits};
use crate::targets::SelectionTarget;
use crate::targets::selection::design::formulas::NewRows;
use crate::targets::selection::model::layout::Layout;
use crate::{Error, Run};

/// A rarely visited unit's coefficients come from adding it to some of this many evenly spaced visits.
const HOSTS: usize = 16;
/// The most visits to which one rare unit is added. Each is chosen by the odds that the unit would join it.
const MOST_JOININGS: f64 = 4.0;
/// The operations that adding all rare units may take, beyond one visit for each.
const MOST_WORK: f64 = 1e9;
/// The log odds given to a product whose parents are out. It joins with them, only if no other visit will have it.
const LOG_ODDS_WITH_PARENTS: f64 = -100.0;

impl SelectionTarget {
    /// For each visit, passes to `add` the posterior of each linear function that `ask` lists for the visit's model.
    fn spread(
        &self,
        visits: &Visits,
        ask: impl Fn(&Fit) -> Vec<(usize, Linear)>,
        add: &mut dyn FnMut(usize, Part),
    ) -> Result<(), Error> {
        for alike in visits.by_model() {
            // Nearly dependent columns that the chain accepted may count as dependent when fitted in another order.
            let Ok(fit) = self.model.fit(&alike[0].members) else { continue };
            let asked = ask(&fit);
            for visit in alike {
                let shrunk = fit.given(visit.quantile);
                asked
                    .iter()
                    .for_each(|(number, linear)| add(*number, part(&fit, linear, shrunk, visit)));
            }
        }
        Ok(())
    }
}

fn part(fit: &Fit, linear: &Linear, shrunk: Shrunk, visit: &Visit) -> Part {
    let (centre, scale) = linear.student(shrunk);
    Part { centre, scale, freedom: fit.freedom() as f32, batch: visit.batch }
}

impl Reportable for SelectionTarget {
    const IS_LOGISTIC: bool = false;

    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn correlation(&self, first: usize, second: usize) -> f64 {
        self.model.correlation(first, second)
    }

    fn coefficients(&self, visits: &Visits, add: &mut dyn FnMut(usize, Part)) -> Result<(), Error> {
        let ask = |fit: &Fit| {
            let slope = |(place, &column): (usize, &usize)| (column, fit.coefficient(place));
            let slopes = fit.columns().iter().enumerate().map(slope);
            slopes.chain([(self.model.columns(), fit.mean_at(|_| 0.0))]).collect()
        };
        self.spread(visits, ask, add)
    }

    fn rare_coefficients(
        &self,
        visits: &Visits,
        units: &[usize],
        add: &mut dyn FnMut(usize, Part),
    ) -> Result<(), Error> {
        let (mut hosts, mut ratios) = (Vec::new(), vec![0.0; self.layout.units.len()]);
        let spaced = visits.all.iter().step_by(visits.all.len().div_ceil(HOSTS));
        for visit in spaced.filter(|_| !units.is_empty()) {
            let Ok(mut cursor) = self.model.cursor(self.layout.state_of(&visit.members)) else {
                continue;
            };
            cursor.log_ratios(false, &mut ratios);
            // A product whose parents are out joins with them, though far less readily.
            for (ratio, unit) in ratios.iter_mut().zip(&self.layout.units) {
                if unit.parents.iter().any(|&parent| !cursor.state()[parent]) {
                    *ratio = LOG_ODDS_WITH_PARENTS;
                }
            }
            visit.members.iter().for_each(|&unit| ratios[unit] = f64::NEG_INFINITY);
            hosts.push((visit, units.iter().map(|&unit| ratios[unit]).collect::<Vec<_>>()));
        }
        let work = units.len() as f64 * (visits.size + 8.0).powi(3);
        let joinings = (MOST_WORK / work).clamp(1.0, MOST_JOININGS) as u32;
        for (number, &unit) in units.iter().enumerate() {
            let log_odds = hosts.iter().map(|(_, ratios)| ratios[number]);
            let peak = log_odds.clone().fold(f64::MIN, f64::max);
            let odds: Vec<f64> = log_odds.map(|ratio| (ratio - peak).exp()).collect();
            for turn in (0..joinings).filter(|_| odds.total() > 0.0) {
                let position = odds.total() * (f64::from(turn) + 0.5) / f64::from(joinings);
                let (visit, _) = hosts[odds.locate(position)];
                let mut members = visit.members.clone();
                members.extend(self.layout.units[unit].parents.iter().chain([&unit]));
                members.sort_unstable();
                members.dedup();
                let Ok(fit) = self.model.fit(&members) else { continue };
                let shrunk = fit.given(visit.quantile);
                for column in self.layout.units[unit].columns.clone() {
                    let linear = fit.coefficient(fit.columns().partition_point(|&k| k < column));
                    add(column, part(&fit, &linear, shrunk, visit));
                }
            }
        }
        Ok(())
    }

    fn predictions(
        &self,
        visits: &Visits,
        rows: &NewRows,
        range: Range<usize>,
        add: &mut dyn FnMut(usize, Part),
    ) -> Result<(), Error> {
        let value = |column: usize, row| rows.value(&self.layout.columns[column].formula, row);
        let ask = |fit: &Fit| {
            range.clone().map(|row| (row, fit.mean_at(|k| value(k, row)).observed())).collect()
        };
        self.spread(visits, ask, add)
    }

    fn top_models(&self, run: &Run, _visits: &Visits) -> Result<Vec<TopModel>, Error> {
        by_recapture(self, run)
    }
}
