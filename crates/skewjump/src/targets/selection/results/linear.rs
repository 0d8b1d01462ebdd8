//! A linear regression's results. Given a model and g, every number has Student's distribution.

use std::ops::Range;

use skewjump_core::{Cursor, Model, Weights};
use skewjump_models::selection::{Fit, Linear, Shrunk};

use super::belief::Part;
use super::top_models::{TopModel, by_recapture};
use super::visits::{Visit, Visits};
use super::{Regression, state_of};
use crate::targets::SelectionTarget;
use crate::targets::selection::input::formulas::NewRows;
use crate::targets::selection::layout::Layout;
use crate::{Error, Run};

/// A rare unit joins a few of this many visits, chosen by how likely it is to.
const HOSTS: usize = 16;
const MOST_JOININGS: f64 = 4.0;
const MOST_WORK: f64 = 1e9;
const LOG_ODDS_WITH_PARENTS: f64 = -100.0;

impl SelectionTarget {
    /// Hands over each visit's part of each number that `ask` lists for its model.
    fn spread(
        &self,
        visits: &Visits,
        ask: impl Fn(&Fit) -> Vec<(usize, Linear)>,
        add: &mut dyn FnMut(usize, Part),
    ) -> Result<(), Error> {
        for alike in visits.by_model() {
            // In another order, a subset at the very edge of dependence may fall over it.
            let Ok(fit) = self.model.fit(&alike[0].members) else { continue };
            let asked = ask(&fit);
            for visit in alike {
                let shrunk = fit.given(visit.quantile);
                asked.iter().for_each(|(number, own)| add(*number, part(&fit, own, shrunk, visit)));
            }
        }
        Ok(())
    }
}

fn part(fit: &Fit, linear: &Linear, shrunk: Shrunk, visit: &Visit) -> Part {
    let (centre, scale) = linear.student(shrunk);
    Part { centre, scale, freedom: fit.freedom() as f32, batch: visit.batch }
}

impl Regression for SelectionTarget {
    const IS_LOGISTIC: bool = false;

    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn correlation(&self, first: usize, second: usize) -> f64 {
        self.model.correlation(first, second)
    }

    fn coefficients(&self, visits: &Visits, add: &mut dyn FnMut(usize, Part)) -> Result<(), Error> {
        let ask = |fit: &Fit| {
            let own =
                fit.columns().iter().enumerate().map(|(place, &own)| (own, fit.coefficient(place)));
            own.chain([(self.model.columns(), fit.mean_at(|_| 0.0))]).collect()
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
            let Ok(mut cursor) = self.model.cursor(state_of(&self.layout, &visit.members)) else {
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
            let peak = hosts.iter().map(|host| host.1[number]).fold(f64::MIN, f64::max);
            let odds: Vec<f64> = hosts.iter().map(|host| (host.1[number] - peak).exp()).collect();
            for turn in (0..joinings).filter(|_| odds.total() > 0.0) {
                let visit = hosts
                    [odds.locate(odds.total() * (f64::from(turn) + 0.5) / f64::from(joinings))]
                .0;
                let mut members = visit.members.clone();
                members.extend(self.layout.units[unit].parents.iter().chain([&unit]));
                members.sort_unstable();
                members.dedup();
                let Ok(fit) = self.model.fit(&members) else { continue };
                let shrunk = fit.given(visit.quantile);
                for column in self.layout.units[unit].columns.clone() {
                    let own = fit.coefficient(fit.columns().partition_point(|&own| own < column));
                    add(column, part(&fit, &own, shrunk, visit));
                }
            }
        }
        Ok(())
    }

    fn predictions(
        &self,
        visits: &Visits,
        (rows, some): (&NewRows, Range<usize>),
        add: &mut dyn FnMut(usize, Part),
    ) -> Result<(), Error> {
        let value = |column: usize, row| rows.value(&self.layout.columns[column].formula, row);
        let ask = |fit: &Fit| {
            some.clone().map(|row| (row, fit.mean_at(|own| value(own, row)).observed())).collect()
        };
        self.spread(visits, ask, add)
    }

    fn top_models(&self, run: &Run, _visits: &Visits) -> Result<Vec<TopModel>, Error> {
        by_recapture(self, run)
    }
}
