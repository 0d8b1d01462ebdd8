//! Weighted permutations: perfect matchings of rows to columns.

mod assignment;
mod connectivity;
mod cursor;
mod uniform;

use std::sync::OnceLock;

use assignment::Optimum;
pub use connectivity::Connectivity;
pub use cursor::MatchingCursor;
use ndarray::Array2;
use rand_distr::StandardNormal;
use skewjump_core::groups::{Permutations, Space};
use skewjump_core::rand::{Rng, RngExt};
use skewjump_core::{Error, Model, stream};
use uniform::Uniform;

/// Keeps sums of log weights, and the squares of those, finite.
const LARGEST_LOG_WEIGHT: f64 = 1e100;
const MOST_ROWS: usize = 1 << 15;
const MOST_LISTED: usize = 12;

/// π(σ) ∝ Πᵢ w[i, σ(i)]. A state lists the column of each row, and a move swaps two rows' columns.
///
/// A zero weight forbids its pair. Swaps may then fail to join all the matchings: see
/// [`Matching::connectivity`]. Building the model finds the optimal assignment, in O(n³) at worst.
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
    /// The reference of weights with zeros, and a matching that they forbid.
    reference: OnceLock<Option<(Uniform, Vec<usize>)>>,
}

impl Matching {
    /// The model of a square matrix of weights that are 0 or more.
    pub fn from_weights(weights: Array2<f64>) -> Result<Self, Error> {
        let allowed = |weight: f64| weight.is_finite() && weight >= 0.0;
        check_entries(&weights, "weight", allowed, "a finite number, 0 or more")?;
        Self::from_log_weights(weights.mapv_into(f64::ln))
    }

    /// The model of the logs of the weights, where −∞ forbids a pair.
    pub fn from_log_weights(mut log_weights: Array2<f64>) -> Result<Self, Error> {
        let (rows, columns) = log_weights.dim();
        if rows != columns {
            return Err(Error::invalid(format!(
                "the weights have {rows} rows and {columns} columns, expected a square matrix"
            )));
        }
        check_size(rows)?;
        let allowed = |log: f64| log.abs() <= LARGEST_LOG_WEIGHT || log == f64::NEG_INFINITY;
        let expected = format!("-inf or a number within ±{LARGEST_LOG_WEIGHT:e}");
        check_entries(&log_weights, "log weight", allowed, &expected)?;
        if !log_weights.is_standard_layout() {
            log_weights = log_weights.as_standard_layout().into_owned();
        }
        Ok(Self {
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
    #[doc(hidden)]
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

    /// Looks for rows that swaps keep apart, in O(n³/64) at worst.
    pub fn connectivity(&self) -> Connectivity {
        match self.forbidden_pairs {
            0 => Connectivity::Connected,
            _ => connectivity::examine(&self.log_weights, self.optimum()),
        }
    }

    fn reference(&self) -> Option<&(Uniform, Vec<usize>)> {
        let build = || {
            let ((row, column), _) =
                self.log_weights.indexed_iter().find(|own| own.1.is_infinite())?;
            let mut forbidden: Vec<usize> = (0..self.size()).collect();
            forbidden.swap(row, column);
            let uniform = Uniform::new(connectivity::takers(&self.log_weights, self.optimum()));
            // With few zeros, any permutation is the likelier to be allowed.
            (Some(uniform.log_bound()) < self.space.log_size()).then_some((uniform, forbidden))
        };
        self.reference.get_or_init(build).as_ref()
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
            return Err(Error::invalid(format!(
                "the start pairs row {row} with column {} (counting from 0), whose weight is zero",
                start[row]
            )));
        }
        Ok(MatchingCursor::new(self, start))
    }

    /// With zero weights the reference is still 1 on every allowed matching, but has far less mass
    /// on the others.
    fn log_reference_mass(&self) -> Option<f64> {
        self.reference().map_or(self.space.log_size(), |(uniform, _)| Some(uniform.log_bound()))
    }

    fn reference_state(&self, rng: &mut impl Rng) -> Vec<usize> {
        match self.reference() {
            Some((uniform, forbidden)) => uniform.draw(rng).unwrap_or_else(|| forbidden.clone()),
            None => self.space.random_state(rng),
        }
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

fn check_entries(
    matrix: &Array2<f64>,
    name: &str,
    allowed: impl Fn(f64) -> bool,
    expected: &str,
) -> Result<(), Error> {
    match matrix.indexed_iter().find(|&(_, &value)| !allowed(value)) {
        None => Ok(()),
        Some(((row, column), value)) => Err(Error::invalid(format!(
            "the {name} in row {row}, column {column} (counting from 0) is {value:?}, expected \
             {expected}"
        ))),
    }
}

/// Indices as they appear in a message, cut short if they are many.
fn listed(indices: &[usize]) -> String {
    let shown: Vec<_> = indices.iter().take(MOST_LISTED).map(usize::to_string).collect();
    format!("{}{}", shown.join(", "), if indices.len() > MOST_LISTED { ", …" } else { "" })
}
