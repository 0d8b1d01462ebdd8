//! Each coefficient's posterior, over all models.
//!
//! A coefficient's mean and its chance of being 0 come from the whole run. The visits give only its distribution in the
//! models that include it.

use std::ops::Range;

use serde::Serialize;

use super::Reportable;
use super::belief::{Part, Tables};
use super::visits::Visits;
use crate::{Error, Estimate};

/// The most parts of mixtures that are held at once, which take about 100 MB.
pub(super) const MOST_PARTS: f64 = 4e6;
/// The most operations for fitting the visited linear models, at size³ each.
const MOST_WORK: f64 = 4e9;
/// A unit with fewer visits than this is rare.
const FEW_VISITS: usize = 4;
/// A column's absence adds to the errors if the expected number of visits without it lies in this range: large enough
/// to matter, but too small to have been sampled reliably.
const ABSENCES: Range<f64> = 1e-6..12.0;
/// The standard error of the count of an event that was never seen, as the engine takes it.
const SILENCE: f64 = 1.5;

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub(super) struct Coefficient {
    pub mean: f64,
    pub mcse: f64,
    pub sd: f64,
    pub interval: [f64; 2],
}

/// The posterior of each monitored coefficient, given the probability that each unit is in.
pub(super) fn summarise<R: Reportable>(
    target: &R,
    visits: &Visits,
    inclusion: &[f64],
    monitors: &[Estimate],
) -> Result<Vec<Coefficient>, Error> {
    let (layout, size) = (target.layout(), visits.size + 1.0);
    let affordable = if R::IS_LOGISTIC { f64::INFINITY } else { MOST_WORK / size.powi(3) };
    let visits = visits.thinned(affordable.min(MOST_PARTS / size));
    let mut parts = vec![Vec::new(); layout.columns.len() + 1];
    target.coefficients(&visits, &mut |column, part| parts[column].push(part))?;
    let is_rare = |&unit: &usize| parts[layout.units[unit].columns.start].len() < FEW_VISITS;
    let rare: Vec<usize> = (0..layout.units.len()).filter(is_rare).collect();
    target.rare_coefficients(&visits, &rare, &mut |column, part| parts[column].push(part))?;

    let columns = layout.columns.iter().map(|column| (column.measure, inclusion[column.unit]));
    let all = columns.chain(layout.intercept_measure.map(|measure| (measure, 1.0)));
    let mut tables = Tables::default();
    let summarise =
        |(((measure, chance), monitor), mut parts): (((f64, f64), &Estimate), Vec<Part>)| {
            let (mean, mcse) = (monitor.mean * measure, monitor.mcse * measure);
            if parts.is_empty() {
                parts.push(Part::point(if chance > 0.0 { mean / chance } else { 0.0 }, 0));
            }
            let belief = tables.summarise(&parts, chance);
            Coefficient { mean, mcse, sd: belief.sd, interval: belief.interval }
        };
    Ok(all.zip(monitors).zip(parts).map(summarise).collect())
}

/// Widens the errors for models that the visits may all have missed: when an almost certain column is out, the columns
/// that are correlated with it take over its effect.
pub(super) fn allow_for_absences(
    target: &impl Reportable,
    visits: &Visits,
    inclusion: &[f64],
    coefficients: &mut [Coefficient],
) {
    let (columns, readings) = (&target.layout().columns, visits.all.len() as f64);
    for (place, absent) in columns.iter().enumerate() {
        let chance = 1.0 - inclusion[absent.unit];
        if !ABSENCES.contains(&(chance * readings)) {
            continue;
        }
        let effect = chance.min(SILENCE / readings) * (coefficients[place].mean * absent.deviation);
        for (other, (coefficient, column)) in coefficients.iter_mut().zip(columns).enumerate() {
            // An intercept that is a column does not vary.
            if column.deviation > 0.0 {
                let shift = effect * target.correlation(place, other) / column.deviation;
                coefficient.mcse = coefficient.mcse.hypot(shift);
            }
        }
    }
}
