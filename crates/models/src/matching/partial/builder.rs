use skewjump_advice::Setting;
use skewjump_core::{Error, ErrorKind};

use super::{Assignments, PartialMatching, assignment};
use crate::matching::cycles::Cycles;
use crate::matching::pairs::{ALONE, Pair, Pairs};
use crate::matching::redraw::Redraws;
use crate::matching::weights;

/// The most rows, and the most columns.
const MOST_MEMBERS: usize = 1 << 26;
/// The memory for each pair, in the model and while it is built or a start is drawn.
const PAIR_BYTES: f64 = 80.0;
/// The memory for each row and each column.
const MEMBER_BYTES: f64 = 100.0;
/// Redraws are offered if they change rows at this share of the speed of cycles.
const REDRAW_SPEED: f64 = 0.7;

/// Builds a [`PartialMatching`].
#[derive(Clone, Debug)]
#[must_use]
pub struct PartialMatchingBuilder {
    space: Assignments,
    unmatched: Option<f64>,
    has_logs: bool,
    names: [Vec<String>; 2],
}

impl PartialMatchingBuilder {
    pub(super) fn new(rows: usize, columns: usize) -> Self {
        let space = Assignments { rows, columns };
        Self { space, unmatched: None, has_logs: false, names: Default::default() }
    }

    /// Lets any row stay alone with this weight, which is never a log, and any column with a weight
    /// of 1.
    pub fn unmatched(self, weight: impl Into<Option<f64>>) -> Self {
        Self { unmatched: weight.into(), ..self }
    }

    /// Whether the pairs come with the logs of their weights, where −∞ forbids a pair.
    pub fn log_weights(self, has_logs: bool) -> Self {
        Self { has_logs, ..self }
    }

    /// What errors call the rows and the columns. By default they are numbered from 0.
    pub fn names(self, rows: Vec<String>, columns: Vec<String>) -> Self {
        Self { names: [rows, columns], ..self }
    }

    /// The model of these rows, columns and weights. A pair that is not listed has a weight of 0.
    pub fn build(
        self,
        pairs: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> Result<PartialMatching, Error> {
        let Self { space, unmatched, .. } = self;
        if ![space.rows, space.columns].iter().all(|count| (1..=MOST_MEMBERS).contains(count)) {
            return Err(Error::invalid(format!(
                "there are {} rows and {} columns, expected 1 to {MOST_MEMBERS} of each",
                space.rows, space.columns
            )));
        }
        let weight = |value| Error::require_non_negative("the weight of staying unmatched", value);
        let alone = unmatched.map(weight).transpose()?.filter(|&weight| weight > 0.0);
        let is_transposed = unmatched.is_none() && space.rows > space.columns;
        let mut listed = self.allowed(pairs)?;
        let (mut rows, mut columns) = (space.rows, space.columns);
        let bytes = PAIR_BYTES * listed.len() as f64 + MEMBER_BYTES * (rows + columns) as f64;
        Error::require_memory("the matching", bytes)?;
        if is_transposed {
            std::mem::swap(&mut rows, &mut columns);
            listed.iter_mut().for_each(|(row, column, _)| std::mem::swap(row, column));
            listed.sort_unstable_by_key(|&(row, column, _)| (row, column));
        }
        let mut rest = &listed[..];
        let row = |row: usize| {
            let count = rest.iter().take_while(|&&(other, ..)| other == row).count();
            let entries = rest.split_off(..count).unwrap_or_default().iter();
            let pairs = entries.map(|&(_, column, log_weight)| Pair::new(column, log_weight));
            pairs.chain(alone.map(|weight| Pair::new(ALONE, weight.ln())))
        };
        let pairs = Pairs::new(columns, (0..rows).map(row));
        drop(listed);
        let optimum = assignment::optimum(&pairs).map_err(|shortage| {
            let [row_names, column_names] = &self.names;
            let (rows, columns) = (("row", &row_names[..]), ("column", &column_names[..]));
            let sides @ [(side, _), _] =
                if is_transposed { [columns, rows] } else { [rows, columns] };
            ErrorKind::Impossible.because(format!(
                "no matching takes in every {side}: {}; a weight for staying alone ({}) would \
                 allow that",
                shortage.describe(sides),
                Setting::named("--unmatched")
            ))
        })?;
        let cycles = Cycles::new(pairs, &optimum);
        let redraws =
            cycles.pairs.has_slack().then(|| Redraws::new(&cycles.pairs)).and_then(|redraws| {
                let (mut roots, mut room) = ((0..rows).cycle(), Vec::new());
                let (cost, speed) = cycles.pilot(&optimum, |seating, rng| {
                    let row = roots.next().unwrap_or(0);
                    redraws.step((&cycles.pairs, row), (seating, &mut room), 1.0, rng)
                });
                (speed > REDRAW_SPEED * cycles.speed).then_some((redraws, cost))
            });
        Ok(PartialMatching { space, unmatched, is_transposed, optimum, cycles, redraws })
    }

    /// The row, column and log weight of each pair whose weight is not zero, sorted by row and then by column.
    fn allowed(
        &self,
        pairs: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> Result<Vec<(usize, usize, f64)>, Error> {
        let (Assignments { rows, columns }, mut listed) = (self.space, Vec::new());
        for (row, column, value) in pairs {
            if row >= rows || column >= columns {
                return Err(Error::invalid(format!(
                    "a pair has row {row} and column {column}, expected them below {rows} and {columns}"
                )));
            }
            let log_weight = weights::log_of((row, column), value, self.has_logs)?;
            listed.extend(log_weight.is_finite().then_some((row, column, log_weight)));
        }
        listed.sort_unstable_by_key(|&(row, column, _)| (row, column));
        let places = listed.iter().map(|&(row, column, _)| (row, column));
        match places.clone().zip(places.skip(1)).find(|(place, next)| place == next) {
            Some(((row, column), _)) => Err(Error::invalid(format!(
                "the pair of row {row} and column {column} (counting from 0) is listed twice"
            ))),
            None => Ok(listed),
        }
    }
}
