//! Predictions at new rows, averaged over models.

use serde::{Deserialize, Serialize};
use skewjump_formats::Table;

use super::Regression;
use super::belief::{Belief, Tables};
use super::coefficients::MOST_PARTS;
use super::visits::Visits;
use crate::targets::selection::input::formulas::NewRows;
use crate::{Error, Run, Summary};

pub(in crate::targets::selection) const FILE: &str = "predictions.csv";
/// In nanoseconds. Very many rows get fewer visits each, and their errors say so.
const MOST_WORK: f64 = 1e10;

/// The posterior at one new row: of an observation in a linear regression, and of the event's probability in a
/// logistic one.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Prediction {
    /// Its mean.
    pub mean: f64,
    /// The Monte Carlo standard error of that.
    pub mcse: f64,
    /// Its standard deviation. With under three degrees of freedom that is infinite, and `null` in JSON.
    pub sd: f64,
    /// Its 2.5% and 97.5% quantiles.
    pub interval: [f64; 2],
}

pub(in crate::targets::selection) fn of_table(
    target: &impl Regression,
    run: &Run,
    table: &Table,
) -> Result<Vec<Prediction>, Error> {
    let layout = target.layout();
    let names = run.summary.marginals.iter().map(|own| &own.name);
    if run.summary.target != layout.description || !names.eq(&layout.names) {
        return Err(Error::invalid(
            "the run is of another target, so it cannot predict for this one",
        ));
    }
    of_rows(target, &Visits::new(layout, run)?, &layout.read(table)?)
}

pub(super) fn of_rows(
    target: &impl Regression,
    visits: &Visits,
    rows: &NewRows,
) -> Result<Vec<Prediction>, Error> {
    let cost = 150.0 + visits.size * (15.0 + 0.3 * visits.size);
    let visits = visits.thinned(MOST_WORK / cost / rows.count as f64);
    let at_once = (MOST_PARTS as usize / visits.all.len()).max(1);
    let (mut tables, mut predictions) = (Tables::default(), Vec::new());
    for first in (0..rows.count).step_by(at_once) {
        let some = first..rows.count.min(first + at_once);
        let mut parts = vec![Vec::new(); some.len()];
        target
            .predictions(&visits, (rows, some), &mut |row, part| parts[row - first].push(part))?;
        for parts in parts {
            if parts.is_empty() {
                return Err(Error::invalid(
                    "the columns of every model are too nearly dependent to predict from",
                ));
            }
            let Belief { mean, sd, interval } = tables.summarise(&parts, 1.0);
            if !(mean.is_finite() && interval.iter().all(|end| end.is_finite())) {
                let row = predictions.len() + 1;
                return Err(Error::invalid(format!("the prediction at data row {row} overflows")));
            }
            let mcse = visits.error_of(parts.iter().map(|own| (own.batch, own.centre - mean)));
            predictions.push(Prediction { mean, mcse: mcse.unwrap_or(sd), sd, interval });
        }
    }
    Ok(predictions)
}

pub(in crate::targets::selection) fn file(summary: &Summary) -> Option<String> {
    let lines = summary.details.get("predictions")?.as_array()?.iter().map(|own| {
        let cells =
            [&own["mean"], &own["mcse"], &own["sd"], &own["interval"][0], &own["interval"][1]];
        cells.map(|cell| format!("{:?}", cell.as_f64().unwrap_or(f64::INFINITY))).join(",") + "\n"
    });
    Some(std::iter::once("mean,mcse,sd,low,high\n".to_owned()).chain(lines).collect())
}
