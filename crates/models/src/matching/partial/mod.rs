//! Matchings that may leave rows or columns alone, from a list of the allowed pairs.

mod assignment;
mod builder;
mod cursor;
mod space;

pub use builder::PartialMatchingBuilder;
pub use cursor::PartialMatchingCursor;
use skewjump_core::groups::Space;
use skewjump_core::rand::{Rng, RngExt};
use skewjump_core::{Error, ErrorKind, Model, UpdateKind};
pub use space::Assignments;

use super::assignment::Optimum;
use super::cycles::Cycles;
use super::pairs::{ALONE, Pair, holders};
use super::pinned;
use super::redraw::Redraws;

/// π(σ) ∝ Πᵢ w[i, σ(i)] over the matchings of rows to columns that use only the listed pairs.
///
/// Every member of the shorter side is matched. With a weight for [staying
/// alone](PartialMatchingBuilder::unmatched), any row may do so instead, and so may any column, with
/// a weight of 1. A state lists the column of each row, or [`PartialMatching::ALONE`].
///
/// Memory and the cost of a move do not depend on the pairs that are not listed. The model has no
/// generators for a sampler. It moves by the update `cycle`, and where many columns are free by
/// `redraw`, a Gibbs step for each row in turn.
///
/// ```
/// use skewjump_models::core::Model;
/// use skewjump_models::matching::PartialMatching;
///
/// // Two tracks want the one detection.
/// let model = PartialMatching::builder(2, 1).unmatched(0.5).build([(0, 0, 4.0), (1, 0, 1.0)])?;
/// assert_eq!(model.optimum(), [0, PartialMatching::ALONE]);
/// assert!((model.log_density(&model.optimum()) - 2_f64.ln()).abs() < 1e-12);
/// # Ok::<(), skewjump_models::core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct PartialMatching {
    space: Assignments,
    unmatched: Option<f64>,
    /// Whether it is the columns that must all be matched. `optimum`, `cycles` and `redraws` then call them rows.
    is_transposed: bool,
    optimum: Optimum,
    cycles: Cycles,
    /// The `redraw` update and its cost in nanoseconds, unless it changes rows much more slowly than cycles do.
    redraws: Option<(Redraws, f64)>,
}

impl PartialMatching {
    /// The column of a row that has none.
    pub const ALONE: usize = ALONE;

    /// Starts a model with these numbers of rows and columns.
    pub fn builder(rows: usize, columns: usize) -> PartialMatchingBuilder {
        PartialMatchingBuilder::new(rows, columns)
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.space.rows
    }

    /// The number of columns.
    pub fn columns(&self) -> usize {
        self.space.columns
    }

    /// The weight of a row that stays alone, if one was given.
    pub fn unmatched(&self) -> Option<f64> {
        self.unmatched
    }

    /// The column of each row in a matching of the largest weight.
    pub fn optimum(&self) -> Vec<usize> {
        self.as_state(self.optimum.columns.clone())
    }

    /// Rows, columns and log weights, in order: for each member of the shorter side, or each row if
    /// those may stay alone, its `count` pairs of least reduced cost among those in some matching.
    pub fn promising_pairs(&self, count: usize) -> Vec<(usize, usize, f64)> {
        let mut promising = Vec::new();
        for (row, &best) in self.optimum.columns.iter().enumerate() {
            let cost = |pair: &Pair| match pair.column == best {
                true => f64::NEG_INFINITY,
                false => self.optimum.prices[pair.column] - pair.log_weight,
            };
            let pairs = self.cycles.pairs.row(row).iter().filter(|pair| pair.column != ALONE);
            let mut pairs: Vec<&Pair> = pairs.collect();
            pairs.sort_by(|a, b| cost(a).total_cmp(&cost(b)).then(a.column.cmp(&b.column)));
            promising.extend(pairs.into_iter().take(count).map(|pair| match self.is_transposed {
                true => (pair.column, row, pair.log_weight),
                false => (row, pair.column, pair.log_weight),
            }));
        }
        promising.sort_unstable_by_key(|&(row, column, _)| (row, column));
        promising
    }

    /// The rows and columns of the pairs whose probability is roughly `least` or more.
    pub fn likely_pairs(&self, least: f64) -> Vec<(usize, usize)> {
        let pairs = self.cycles.likely_pairs(least).filter(|&(_, column)| column != ALONE);
        let turn = |(row, column)| if self.is_transposed { (column, row) } else { (row, column) };
        pairs.map(turn).collect()
    }

    /// For each row, its partners in some allowed matching, with [`Self::ALONE`] if it can stay alone. Where the
    /// columns are fewer and no weight for staying alone was given, there is a list of rows for each column instead.
    pub fn allowed_partners(&self) -> impl Iterator<Item = Vec<usize>> {
        let pairs = &self.cycles.pairs;
        (0..pairs.rows()).map(|row| pairs.row(row).iter().map(|pair| pair.column).collect())
    }

    /// Turns one choice from each list of [`Self::allowed_partners`] into a state: the column of each row.
    pub fn as_state(&self, columns: Vec<usize>) -> Vec<usize> {
        if self.is_transposed { holders(&columns, self.rows()) } else { columns }
    }

    /// The column and the log weight of each row of `cycles`, or the first fault of a valid state.
    fn seats(&self, state: &[usize]) -> Result<(Vec<usize>, Vec<f64>), String> {
        let rows = holders(state, self.columns());
        let is_shared = |&row: &usize| state[row] != ALONE && rows[state[row]] != row;
        if let Some(row) = (0..state.len()).find(is_shared) {
            return Err(format!("gives column {} to two rows", state[row]));
        }
        let columns = if self.is_transposed { rows } else { state.to_vec() };
        let log_weight = |(row, &column)| self.cycles.pairs.log_weight(row, column);
        let held: Vec<f64> = columns.iter().enumerate().map(log_weight).collect();
        let [side, other] = if self.is_transposed { ["column", "row"] } else { ["row", "column"] };
        match held.iter().position(|log| log.is_infinite()).map(|row| (row, columns[row])) {
            Some((row, ALONE)) => Err(format!("leaves {side} {row} alone")),
            Some((row, column)) => Err(format!(
                "pairs {side} {row} with {other} {column}, which no allowed matching does"
            )),
            None => Ok((columns, held)),
        }
    }
}

impl Model for PartialMatching {
    type Space = Assignments;
    type Cursor<'a> = PartialMatchingCursor<'a>;

    fn space(&self) -> &Assignments {
        &self.space
    }

    fn log_density(&self, state: &Vec<usize>) -> f64 {
        self.seats(state).map_or(f64::NEG_INFINITY, |(_, held)| held.iter().sum())
    }

    fn cursor(&self, start: Vec<usize>) -> Result<PartialMatchingCursor<'_>, Error> {
        self.space.validate(&start)?;
        let refusal =
            |fault| ErrorKind::ForbiddenStart.because(format!("counting from 0, it {fault}"));
        let (columns, held) = self.seats(&start).map_err(refusal)?;
        Ok(PartialMatchingCursor::new(self, columns, held))
    }

    /// The optimum under random weights, which any matching can be.
    fn start(&self, rng: &mut impl Rng) -> Result<Vec<usize>, Error> {
        let mut pairs = self.cycles.pairs.clone();
        for row in 0..pairs.rows() {
            // Few values make many ties, which end the searches early.
            let random = |pair: &mut Pair| pair.log_weight = f64::from(rng.random::<bool>());
            pairs.row_mut(row).iter_mut().for_each(random);
        }
        let random = assignment::optimum(&pairs).expect("the pairs have a matching");
        Ok(self.as_state(random.columns))
    }

    fn fresh_start(&self, number: u32, rng: &mut impl Rng) -> Result<Vec<usize>, Error> {
        if number == 0 { Ok(self.optimum()) } else { self.start(rng) }
    }

    fn log_reference_mass(&self) -> Option<f64> {
        Some(pinned::log_mass(&self.cycles.pairs))
    }

    fn reference_state(&self, rng: &mut impl Rng) -> Vec<usize> {
        self.as_state(pinned::draw(&self.cycles.pairs, &self.optimum.columns, rng))
    }

    fn updates(&self) -> Vec<UpdateKind> {
        let redraw = self.redraws.iter().map(|(_, cost)| UpdateKind::new("redraw", *cost));
        self.cycles.kinds.iter().cloned().chain(redraw).collect()
    }
}
