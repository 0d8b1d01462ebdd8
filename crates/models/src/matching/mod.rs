//! Matchings of rows to columns, in proportion to the product of their weights.

mod assignment;
mod components;
mod connectivity;
mod cursor;
mod cycles;
mod offers;
mod pairs;
mod partial;
mod pinned;
mod redraw;
mod reference;
mod scaling;
mod seating;
mod uniform;
mod weights;

use std::sync::OnceLock;

use assignment::Optimum;
pub use connectivity::Connectivity;
pub use cursor::MatchingCursor;
use cycles::Cycles;
use ndarray::Array2;
use pairs::{Pair, Pairs};
pub use partial::{Assignments, PartialMatching, PartialMatchingBuilder, PartialMatchingCursor};
use rand_distr::StandardNormal;
use reference::Reference;
use skewjump_core::groups::{Permutations, Space};
use skewjump_core::rand::{Rng, RngExt};
use skewjump_core::{Error, ErrorKind, Model, UpdateKind, stream};

/// Above this many allowed pairs there is no `cycle` update, since it keeps 24 bytes for each.
const MOST_CYCLED_PAIRS: usize = 1 << 26;
/// The most rows of a dense matrix of weights, which then takes 8 GiB.
const MOST_ROWS: usize = 1 << 15;

/// π(σ) ∝ Πᵢ w[i, σ(i)]. A state lists the column of each row, and a move swaps two rows' columns.
///
/// A zero weight forbids its pair. Swaps may then fail to join all the matchings: see
/// [`Matching::connectivity`]. The update `cycle`, which passes columns round any number of rows,
/// always joins them. Building the model finds the optimal assignment, in O(n³) at worst.
///
/// ```
/// use skewjump_models::{matching::Matching, ndarray::array};
///
/// let matching = Matching::from_weights(array![[1.0, 3.0], [2.0, 1.0]])?;
/// assert_eq!(matching.optimum(), [1, 0]);
/// # Ok::<(), skewjump_models::core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Matching {
    space: Permutations,
    log_weights: Array2<f64>,
    optimum: Optimum,
    forbidden_pairs: usize,
    /// A permutation that a zero weight forbids, if there is one.
    forbidden: Option<Vec<usize>>,
    cycles: OnceLock<Option<Cycles>>,
    reference: OnceLock<Reference>,
}

impl Matching {
    /// The model of a square matrix of weights that are 0 or more.
    pub fn from_weights(weights: Array2<f64>) -> Result<Self, Error> {
        Self::new(weights, false)
    }

    /// The model of the logs of the weights, where −∞ forbids a pair.
    pub fn from_log_weights(log_weights: Array2<f64>) -> Result<Self, Error> {
        Self::new(log_weights, true)
    }

    fn new(mut log_weights: Array2<f64>, are_logs: bool) -> Result<Self, Error> {
        let (rows, columns) = log_weights.dim();
        if rows != columns {
            return Err(Error::invalid(format!(
                "the weights have {rows} rows and {columns} columns, expected a square matrix"
            )));
        }
        check_size(rows)?;
        for (place, value) in log_weights.indexed_iter_mut() {
            *value = weights::log_of(place, *value, are_logs)?;
        }
        if !log_weights.is_standard_layout() {
            log_weights = log_weights.as_standard_layout().into_owned();
        }
        let zero = log_weights.indexed_iter().find(|(_, log)| log.is_infinite());
        let forbidden = zero.map(|((row, column), _)| {
            let mut columns: Vec<usize> = (0..rows).collect();
            columns.swap(row, column);
            columns
        });
        Ok(Self {
            forbidden,
            cycles: OnceLock::new(),
            space: Permutations::all_swaps(rows),
            optimum: assignment::optimum(&log_weights)?,
            forbidden_pairs: log_weights.iter().filter(|log| log.is_infinite()).count(),
            log_weights,
            reference: OnceLock::new(),
        })
    }

    /// Independent weights with log w ~ N(0, `sd_of_log`²). Power and Goldman's experiment has
    /// 500 rows and a deviation of 5.
    pub fn log_normal(size: usize, sd_of_log: f64, seed: u64) -> Result<Self, Error> {
        check_size(size)?;
        Error::require_non_negative("the deviation of the log weights", sd_of_log)?;
        let mut rng = stream(seed, crate::INSTANCE_STREAM);
        let draw = || sd_of_log * rng.sample::<f64, _>(StandardNormal);
        Self::from_log_weights(Array2::from_shape_simple_fn((size, size), draw))
    }

    /// The number of rows, and of columns.
    pub fn size(&self) -> usize {
        self.log_weights.nrows()
    }

    /// The number of zero weights.
    pub fn forbidden_pairs(&self) -> usize {
        self.forbidden_pairs
    }

    /// The columns whose weight in this row is not zero, in rising order. Panics if there is no such row.
    pub fn allowed_columns(&self, row: usize) -> Vec<usize> {
        (0..self.size()).filter(|&column| self.log_weights[[row, column]].is_finite()).collect()
    }

    /// The column of each row in a matching of the largest weight.
    pub fn optimum(&self) -> &[usize] {
        &self.optimum.columns
    }

    /// Up to `count` allowed columns for a row, in order: its optimal one, and the others of least
    /// reduced cost, which is a lower bound on the log weight that using a pair gives up.
    ///
    /// # Panics
    ///
    /// If there is no such row.
    pub fn promising_columns(&self, row: usize, count: usize) -> Vec<usize> {
        let cost = |column: usize| match column == self.optimum.columns[row] {
            true => f64::NEG_INFINITY,
            false => self.optimum.prices[column] - self.log_weights[[row, column]],
        };
        let mut columns: Vec<_> = (0..self.size()).filter(|&c| cost(c) < f64::INFINITY).collect();
        if count < columns.len() {
            columns.select_nth_unstable_by(count, |&a, &b| cost(a).total_cmp(&cost(b)));
            columns.truncate(count);
            columns.shrink_to_fit();
        }
        columns.sort_unstable();
        columns
    }

    /// The rows and columns of the pairs whose probability is roughly `least` or more.
    pub fn likely_pairs(&self, least: f64) -> Vec<(usize, usize)> {
        self.cycles().into_iter().flat_map(|cycles| cycles.likely_pairs(least)).collect()
    }

    /// Looks for rows that swaps keep apart, in O(n³/64) at worst.
    pub fn connectivity(&self) -> Connectivity {
        match self.forbidden_pairs {
            0 => Connectivity::Connected,
            _ => connectivity::examine(&self.log_weights, self.optimum()),
        }
    }

    fn reference(&self) -> &Reference {
        self.reference.get_or_init(|| Reference::of(self))
    }

    #[inline]
    fn cycles(&self) -> Option<&Cycles> {
        let build = || {
            let allowed = |row: usize| {
                let all = self.log_weights.row(row).into_iter().enumerate();
                all.filter(|(_, log)| log.is_finite()).map(|(column, &log)| Pair::new(column, log))
            };
            Cycles::new(Pairs::new(self.size(), (0..self.size()).map(allowed)), &self.optimum)
        };
        let fits = self.log_weights.len() - self.forbidden_pairs <= MOST_CYCLED_PAIRS;
        self.cycles.get_or_init(|| fits.then(build)).as_ref()
    }

    fn pair_weights(&self, columns: &[usize]) -> impl Iterator<Item = f64> {
        columns.iter().enumerate().map(|(row, &column)| self.log_weights[[row, column]])
    }
}

impl Model for Matching {
    type Space = Permutations;
    type Cursor<'a> = MatchingCursor<'a>;

    fn space(&self) -> &Permutations {
        &self.space
    }

    fn log_density(&self, columns: &Vec<usize>) -> f64 {
        self.pair_weights(columns).sum()
    }

    fn cursor(&self, start: Vec<usize>) -> Result<MatchingCursor<'_>, Error> {
        self.space.validate(&start)?;
        if let Some(row) = self.pair_weights(&start).position(f64::is_infinite) {
            return Err(ErrorKind::ForbiddenStart.because(format!(
                "it pairs row {row} with column {} (counting from 0), whose weight is zero",
                start[row]
            )));
        }
        Ok(MatchingCursor::new(self, start))
    }

    /// The reference is 1 on every allowed matching. Where the zeros are so many that such draws
    /// cannot be found, it keeps close to the optimum instead.
    fn log_reference_mass(&self) -> Option<f64> {
        self.reference().log_mass(self)
    }

    fn reference_state(&self, rng: &mut impl Rng) -> Vec<usize> {
        let drawn = self.reference().draw(self, rng);
        drawn.or_else(|| self.forbidden.clone()).expect("only zeros make a draw fail")
    }

    fn updates(&self) -> Vec<UpdateKind> {
        self.cycles().map_or_else(Vec::new, |cycles| cycles.kinds.clone())
    }

    fn fresh_start(&self, number: u32, rng: &mut impl Rng) -> Result<Vec<usize>, Error> {
        if number == 0 { Ok(self.optimum().to_vec()) } else { self.start(rng) }
    }

    fn start(&self, rng: &mut impl Rng) -> Result<Vec<usize>, Error> {
        Ok(match self.forbidden_pairs {
            0 => self.space.random_state(rng),
            _ => assignment::random(&self.log_weights, rng),
        })
    }
}

fn check_size(rows: usize) -> Result<(), Error> {
    if (2..=MOST_ROWS).contains(&rows) {
        return Ok(());
    }
    Err(Error::invalid(format!("the number of rows is {rows}, expected 2 to {MOST_ROWS}")))
}
