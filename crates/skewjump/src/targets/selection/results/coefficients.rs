//! Each coefficient's posterior, over all models.
//!
//! Its mean and its chance of being 0 come from the whole run. The visits give only its law where it is in.

use std::ops::Range;

use serde::Serialize;

use super::Regression;
use super::belief::{Part, Tables};
use super::visits::Visits;
use crate::{Error, Estimate};

/// Bounds on the memory and the operations.
pub(super) const MOST_PARTS: f64 = 4e6;
const MOST_WORK: f64 = 4e9;
/// A unit with fewer visits than this is rare.
const FEW_VISITS: usize = 4;
/// The expected numbers of readings without a column that are too few to trust, and enough to matter.
const ABSENCES: Range<f64> = 1e-6..12.0;
/// As the engine's error for an event that was never seen, in readings.
const SILENCE: f64 = 1.5;

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub(super) struct Coefficient {
    pub mean: f64,
    pub mcse: f64,
    pub sd: f64,
    pub interval: [f64; 2],
}

/// One for each monitor, given each unit's inclusion.
pub(super) fn summarise<R: Regression>(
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

    let columns = layout.columns.iter().map(|own| (own.measure, inclusion[own.unit]));
    let all = columns.chain(layout.intercept_measure.map(|measure| (measure, 1.0)));
    let mut tables = Tables::default();
    let summarise =
        |(((measure, chance), found), mut parts): (((f64, f64), &Estimate), Vec<Part>)| {
            let (mean, mcse) = (found.mean * measure, found.mcse * measure);
            if parts.is_empty() {
                parts.push(Part::point(if chance > 0.0 { mean / chance } else { 0.0 }, 0));
            }
            let belief = tables.summarise(&parts, chance);
            Coefficient { mean, mcse, sd: belief.sd, interval: belief.interval }
        };
    Ok(all.zip(monitors).zip(parts).map(summarise).collect())
}

/// Where a column that is all but sure is out, those that are correlated with it take over its effect.
/// The readings may have missed every such model.
pub(super) fn allow_for_absences(
    target: &impl Regression,
    visits: &Visits,
    inclusion: &[f64],
    found: &mut [Coefficient],
) {
    let (columns, readings) = (&target.layout().columns, visits.all.len() as f64);
    for (place, absent) in columns.iter().enumerate() {
        let chance = 1.0 - inclusion[absent.unit];
        if !ABSENCES.contains(&(chance * readings)) {
            continue;
        }
        let effect = chance.min(SILENCE / readings) * (found[place].mean * absent.deviation);
        for (other, (own, column)) in found.iter_mut().zip(columns).enumerate() {
            // An intercept that is a column does not vary.
            if column.deviation > 0.0 {
                let shift = effect * target.correlation(place, other) / column.deviation;
                own.mcse = own.mcse.hypot(shift);
            }
        }
    }
}
