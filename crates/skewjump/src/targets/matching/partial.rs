use skewjump_core::Cursor;
use skewjump_formats::{Matrix, PairList};
use skewjump_models::matching::{PartialMatching, PartialMatchingCursor};

use super::report::{NONE, Report, WORTH_WATCHING, watched_per_row};
use crate::fingerprint::fingerprint_of;
use crate::hints::FirstPlan;
use crate::notes::noting;
use crate::text::{grouped, rounded};
use crate::{
    Coordinates, Costs, Error, Estimate, Picture, Profile, Run, States, Target, decode_entries,
};

/// The share of the work that reads marginals. With a few pairs to a row, each row gets about one cycle a reading.
const MEASURING_SHARE: f64 = 0.07;
/// The nominal nanoseconds that a run needs for each watched pair, which pay for a few thousand readings.
const WORK_PER_PAIR: f64 = 2.5e5;

/// Matchings that may leave rows or columns alone: rectangular weights, a weight for staying
/// unmatched, or a list of pairs.
///
/// It reports what [`MatchingTarget`](super::MatchingTarget) does, and `row:none` for a row that may
/// stay alone. In a state, such a row has the column −1.
///
/// ```
/// use skewjump::formats::{Source, read_pairs};
/// use skewjump::targets::PartialMatchingTarget;
///
/// let list = read_pairs(Source::from_bytes("links", "ann,a1,3\nbob,a1,1\n"), false)?;
/// let target = PartialMatchingTarget::from_list(list, Some(1.0))?;
/// let first = &skewjump::sample(&target, &skewjump::Options::new())?.summary.marginals[0];
/// assert!(first.name == "ann:a1" && (first.mean - 0.6).abs() < 5.0 * first.mcse);
/// # Ok::<(), skewjump::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct PartialMatchingTarget {
    model: PartialMatching,
    report: Report,
    fingerprint: u64,
}

impl PartialMatchingTarget {
    /// The target with rows and columns numbered from 0.
    pub fn new(model: PartialMatching) -> Self {
        let (rows, columns, unmatched) = (model.rows(), model.columns(), model.unmatched());
        let choosers = if unmatched.is_some() { rows } else { rows.min(columns) };
        let promising = model.promising_pairs(watched_per_row(choosers));
        let fingerprint =
            fingerprint_of(promising.iter().map(|&(_, _, weight)| weight).chain(unmatched));
        let mut pairs: Vec<_> =
            promising.into_iter().map(|(row, column, _)| (row, column)).collect();
        if rows > columns || unmatched.is_some() {
            pairs.extend((0..rows).map(|row| (row, PartialMatching::ALONE)));
            pairs.sort_unstable();
        }
        let report = Report::new(rows, columns, pairs, model.likely_pairs(WORTH_WATCHING));
        Self { model, report, fingerprint }
    }

    /// The target of a file of weights of any shape, with the file's names. `unmatched` is the
    /// weight of a row that stays alone.
    pub fn from_weights(matrix: Matrix, unmatched: Option<f64>) -> Result<Self, Error> {
        Self::from_matrix(matrix, false, unmatched)
    }

    /// The target of a file of log weights of any shape. `unmatched` is a plain weight, and not its log.
    pub fn from_log_weights(matrix: Matrix, unmatched: Option<f64>) -> Result<Self, Error> {
        Self::from_matrix(matrix, true, unmatched)
    }

    /// The target of a list, whose left labels are the rows.
    pub fn from_list(list: PairList, unmatched: Option<f64>) -> Result<Self, Error> {
        let PairList { left, right, pairs, has_logs, notes, .. } = list;
        let shape = (left.len(), right.len());
        Self::named(shape, [left, right], notes, (has_logs, unmatched), pairs)
    }

    fn from_matrix(matrix: Matrix, has_logs: bool, unmatched: Option<f64>) -> Result<Self, Error> {
        let Matrix { values, row_names, column_names, notes, .. } = matrix;
        let pairs = values.indexed_iter().map(|((row, column), &value)| (row, column, value));
        let names = [row_names, column_names].map(Option::unwrap_or_default);
        Self::named(values.dim(), names, notes, (has_logs, unmatched), pairs)
    }

    fn named(
        (rows, columns): (usize, usize),
        [row_names, column_names]: [Vec<String>; 2],
        notes: Vec<String>,
        (has_logs, unmatched): (bool, Option<f64>),
        pairs: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> Result<Self, Error> {
        let builder =
            PartialMatching::builder(rows, columns).names(row_names.clone(), column_names.clone());
        let target = noting(&notes, || {
            let may_stay_alone = rows > columns || unmatched.is_some();
            if may_stay_alone && column_names.iter().any(|name| name == NONE) {
                let cause = format!("a column is called `{NONE}`, as staying alone is: rename it");
                return Err(Error::invalid(cause));
            }
            Ok(Self::new(builder.log_weights(has_logs).unmatched(unmatched).build(pairs)?))
        })?;
        Ok(Self { report: target.report.named([row_names, column_names], notes), ..target })
    }
}

impl Target for PartialMatchingTarget {
    type Model = PartialMatching;

    fn model(&self) -> &PartialMatching {
        &self.model
    }

    fn profile(&self) -> Profile {
        let (rows, columns) = (self.model.rows(), self.model.columns());
        let rule = match self.model.unmatched() {
            Some(weight) => format!("A row may stay alone, with weight {}", rounded(weight, 10)),
            None => format!("Every {} is matched", if rows > columns { "column" } else { "row" }),
        };
        let description = format!(
            "Matchings of {} rows to {} columns, density the product of the weights\n{rule}",
            grouped(rows as u64),
            grouped(columns as u64),
        );
        let cursor = 300.0 + 30.0 * rows as f64 + 15.0 * self.report.pairs.len() as f64;
        let costs = Costs::new(50.0, 50.0, cursor + 2.0 * columns as f64);
        let mut profile =
            self.report.profile(description, costs, FirstPlan::UpdatesAlone, MEASURING_SHARE);
        profile.hints.needed_work = WORK_PER_PAIR * self.report.pairs.len() as f64;
        profile.fingerprint = self.fingerprint;
        profile
    }

    fn states(&self) -> Option<States<'_, Vec<usize>>> {
        let write = |partners| self.model.as_state(partners);
        States::matchings(self.model.allowed_partners(), Some(PartialMatching::ALONE), write)
    }

    fn variables(&self) -> Vec<String> {
        self.report.variables()
    }

    fn picture(&self, run: &Run) -> Option<Picture> {
        Some(self.report.picture(&run.summary))
    }

    #[inline]
    fn statistics(&self, cursor: &PartialMatchingCursor<'_>, out: &mut [f64]) {
        out.copy_from_slice(&[cursor.log_density(), cursor.distance() as f64]);
    }

    fn marginals(&self, cursor: &mut PartialMatchingCursor<'_>, out: &mut [f64]) {
        self.report.read(cursor.state(), out);
    }

    fn decode(&self, values: &[i64]) -> Result<Vec<usize>, Error> {
        decode_entries(values, "a column, or -1 for none", |value| match value {
            -1 => Some(PartialMatching::ALONE),
            _ => value.try_into().ok(),
        })
    }

    fn complete(&self, run: &mut Run, monitors: Vec<Estimate>) -> Result<(), Error> {
        let optimum = self.model.optimum();
        let log_density = self.objective(&optimum);
        self.report.complete(&mut run.summary, monitors, optimum.to_coordinates(), log_density);
        Ok(())
    }
}
