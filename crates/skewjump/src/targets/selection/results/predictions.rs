//! Predictions at new rows, averaged over models.

use serde::{Deserialize, Serialize};
use skewjump_advice::Setting;
use skewjump_core::deadline::{self, Deadline, Stop};
use skewjump_formats::Table;

use super::Reportable;
use super::belief::{Belief, Tables};
use super::coefficients::MOST_PARTS;
use super::visits::Visits;
use crate::targets::selection::design::formulas::NewRows;
use crate::{Error, GRACE_SECONDS, Run, Summary};

pub(crate) const FILE: &str = "predictions.csv";
/// The nominal nanoseconds that all predictions may take. Very many rows get fewer visits each, and larger errors.
const MOST_WORK: f64 = 1e10;
/// Rows are predicted in blocks of this many. More would not stay in the cache, and fewer would refit models too often.
const MOST_ROWS_AT_ONCE: usize = 512;

/// The posterior at one new row: of an observation in a linear regression, and of the event's probability in a
/// logistic one.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Prediction {
    /// The posterior mean.
    pub mean: f64,
    /// The Monte Carlo standard error of the mean.
    pub mcse: f64,
    /// The standard deviation. With under three degrees of freedom it is infinite, and `null` in JSON.
    pub sd: f64,
    /// The 2.5% and 97.5% quantiles.
    pub interval: [f64; 2],
}

pub(crate) fn of_table(
    target: &impl Reportable,
    run: &Run,
    table: &Table,
) -> Result<Vec<Prediction>, Error> {
    let layout = target.layout();
    let names = run.summary.marginals.iter().map(|marginal| &marginal.name);
    if run.summary.target != layout.description || !names.eq(&layout.names) {
        return Err(Error::invalid(
            "the run is of another target, so it cannot predict for this one",
        ));
    }
    Ok(of_rows(target, &Visits::new(layout, run)?, &layout.read(table)?)?.all)
}

/// The predictions at some rows.
pub(super) struct Predicted {
    pub all: Vec<Prediction>,
    /// The fewest draws behind any prediction, if the time limit left it fewer than usual.
    pub hurried: Option<usize>,
}

/// Ends in [`Error::Stopped`] if even the fewest draws would overrun the current deadline.
pub(super) fn of_rows(
    target: &impl Reportable,
    visits: &Visits,
    rows: &NewRows,
) -> Result<Predicted, Error> {
    Deadline::current().with_grace(GRACE_SECONDS).enforce(|| predict(target, visits, rows))?
}

fn predict(target: &impl Reportable, visits: &Visits, rows: &NewRows) -> Result<Predicted, Error> {
    let cost = 150.0 + visits.size * (15.0 + 0.3 * visits.size);
    let usual = MOST_WORK / cost / rows.count as f64;
    let usual_count = visits.thinned(usual).all.len();
    let (deadline, mut seconds_per_part) =
        (Deadline::current().with_grace(0.5 * GRACE_SECONDS), 1e-9 * cost);
    let (mut tables, mut predictions, mut fewest) = (Tables::default(), Vec::new(), usual_count);
    let (began, mut parts_made) = (deadline.elapsed(), 0);
    while predictions.len() < rows.count {
        let first = predictions.len();
        let seconds_left = deadline.limit() - deadline.elapsed();
        let affordable = seconds_left / seconds_per_part / (rows.count - first) as f64;
        let visits = visits.thinned(usual.min(affordable));
        let at_once = (MOST_PARTS as usize / visits.all.len()).clamp(1, MOST_ROWS_AT_ONCE);
        let range = first..rows.count.min(first + at_once);
        let mut parts = Vec::from_iter(range.clone().map(|_| Vec::with_capacity(visits.all.len())));
        target.predictions(&visits, rows, range, &mut |row, part| {
            if row == first {
                deadline::check();
            }
            parts[row - first].push(part);
        })?;
        for parts in parts {
            deadline::check();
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
            let mcse = visits.error_of(parts.iter().map(|part| (part.batch, part.centre - mean)));
            predictions.push(Prediction { mean, mcse: mcse.unwrap_or(sd), sd, interval });
        }
        parts_made += (predictions.len() - first) * visits.all.len();
        seconds_per_part = (deadline.elapsed() - began).max(f64::EPSILON) / parts_made as f64;
        fewest = fewest.min(visits.all.len());
    }
    Ok(Predicted { all: predictions, hurried: (fewest < usual_count).then_some(fewest) })
}

/// The predictions that a run was asked for. The summary says how the deadline limited them.
pub(super) fn reported(
    predicted: Result<Predicted, Error>,
    summary: &mut Summary,
) -> Result<Option<Vec<Prediction>>, Error> {
    match predicted {
        Ok(Predicted { all, hurried }) => {
            summary.warnings.extend(hurried.map(|draws| {
                format!(
                    "the time limit left some predictions only {draws} draws, as their errors show"
                )
            }));
            Ok(Some(all))
        }
        Err(Error::Stopped(stop)) => {
            summary.interrupted |= stop == Stop::Signalled;
            let seconds = Setting::named("--seconds");
            let advice = format!("Let it run for longer ({seconds}), or predict at fewer rows.");
            summary.doubt("the run was stopped before its predictions were made", &advice);
            Ok(None)
        }
        Err(error) => Err(error),
    }
}

pub(crate) fn file(summary: &Summary) -> Option<String> {
    let lines = summary.details.get("predictions")?.as_array()?.iter().map(|row| {
        let cells =
            [&row["mean"], &row["mcse"], &row["sd"], &row["interval"][0], &row["interval"][1]];
        cells.map(|cell| format!("{:?}", cell.as_f64().unwrap_or(f64::INFINITY))).join(",") + "\n"
    });
    Some(std::iter::once("mean,mcse,sd,low,high\n".to_owned()).chain(lines).collect())
}
