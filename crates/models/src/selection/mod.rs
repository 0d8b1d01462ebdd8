//! Bayesian variable selection in linear regression.

mod builder;
mod cursor;
mod design;
mod groups;
mod likelihood;
mod model_prior;
mod prior;
mod scale;
mod starts;
mod swap;

pub use builder::SelectionBuilder;
pub use cursor::SelectionCursor;
pub use model_prior::ModelPrior;
pub use prior::Prior;
use skewjump_core::groups::{Bits, Move, Space};
use skewjump_core::rand::{Rng, RngExt};
use skewjump_core::{Cursor, Error, Model, UpdateKind};

use self::design::Design;
use self::likelihood::Likelihood;
use self::scale::Scale;
use crate::exchange::{SWAP, members};
use crate::schur::pivots;

/// A chain that starts with many columns lingers near a saturated fit.
const MOST_STARTING_COLUMNS: usize = 12;
const MOST_TEMPERED_COLUMNS: usize = 1000;

/// The posterior over which columns enter a linear regression, with the coefficients and the noise
/// integrated out. A move costs O(mk) for m columns of which k are in.
///
/// The density is the marginal likelihood times the [`ModelPrior`], so it sums to the evidence.
/// Under the g-prior the likelihood is relative to that of the intercept alone, and a column cannot
/// join others that explain all but 10⁻¹⁰ of its variance.
///
/// Two updates cross what single flips cannot. `swap` drops a random column or none, and draws what
/// joins, a column or none, from the exact conditional. `group` fills or thins a whole factor, or a
/// column together with those that explain it.
///
/// ```
/// use skewjump_models::core::Model;
/// use skewjump_models::selection::Selection;
///
/// let (signal, noise) = (vec![1.0, 2.0, 3.0, 4.0, 5.0], vec![1.0, -1.0, 0.0, -1.0, 1.0]);
/// let model = Selection::builder(vec![signal, noise], vec![1.1, 1.9, 3.2, 3.9, 5.1]).build()?;
/// assert!(model.log_density(&vec![true, false]) > model.log_density(&vec![false, true]));
/// # Ok::<(), skewjump_models::core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Selection {
    space: Bits,
    design: Design,
    scales: Vec<Scale>,
    likelihood: Likelihood,
    model_prior: ModelPrior,
    /// By the number of free columns that are in.
    log_priors: Vec<f64>,
    forced: Vec<usize>,
    /// The free columns of each factor.
    factors: Vec<Vec<usize>>,
}

impl Selection {
    /// Starts a model from the candidate columns and the response.
    pub fn builder(columns: Vec<Vec<f64>>, response: Vec<f64>) -> SelectionBuilder {
        let (prior, model_prior) = (Prior::default(), ModelPrior::default());
        let (forced, factors) = (Vec::new(), Vec::new());
        SelectionBuilder { columns, response, prior, model_prior, forced, factors }
    }

    /// The number of candidate columns, forced ones included.
    pub fn columns(&self) -> usize {
        self.space.generators()
    }

    /// The number of observations.
    pub fn rows(&self) -> usize {
        self.design.rows()
    }

    /// The prior on the coefficients, with the numbers in use.
    #[doc(hidden)]
    pub fn describe_prior(&self) -> String {
        self.likelihood.description.clone()
    }

    /// Whether [`Prior::Independent`] took λ from the response's variance.
    #[doc(hidden)]
    pub fn used_fallback(&self) -> bool {
        self.likelihood.used_fallback
    }

    /// Roughly what an event costs, in nanoseconds.
    #[doc(hidden)]
    pub fn costs_hint(&self) -> f64 {
        let size =
            (self.columns().min(self.rows()) as f64 / 3.0).min(30.0) + self.forced.len() as f64;
        self.event_cost(size)
    }

    /// The same with this many columns in.
    fn event_cost(&self, size: f64) -> f64 {
        let products = 0.1 * self.design.uncached_share() * self.rows() as f64;
        250.0 + 15.0 * size + self.columns() as f64 * (6.0 + 0.15 * size + products)
    }

    /// −∞ for a size that is not allowed.
    #[inline]
    fn log_prior(&self, size: usize) -> f64 {
        let free =
            size.checked_sub(self.forced.len()).filter(|_| size <= self.likelihood.most_columns);
        free.and_then(|free| self.log_priors.get(free)).copied().unwrap_or(f64::NEG_INFINITY)
    }

    fn log_likelihood(&self, chosen: &[usize], log_determinant: f64, rss: f64) -> f64 {
        let bonus: f64 = chosen.iter().map(|&column| self.likelihood.bonuses[column]).sum();
        self.likelihood.constant + bonus + self.likelihood.of_fit(log_determinant, rss)
    }

    fn is_forced(&self, column: usize) -> bool {
        self.forced.binary_search(&column).is_ok()
    }

    fn missing_forced(&self, state: &[bool]) -> Option<usize> {
        self.forced.iter().copied().find(|&column| !state[column])
    }
}

impl Model for Selection {
    type Space = Bits;
    type Cursor<'a> = SelectionCursor<'a>;

    fn space(&self) -> &Bits {
        &self.space
    }

    fn log_density(&self, state: &Vec<bool>) -> f64 {
        let mut items = members(state);
        let size = items.len();
        items.push(self.columns());
        match pivots(&self.design, &items, 1).filter(|_| self.missing_forced(state).is_none()) {
            Some(pivots) => {
                let log_determinant = pivots[..size].iter().map(|pivot| pivot.ln()).sum();
                self.log_likelihood(&items[..size], log_determinant, pivots[size])
                    + self.log_prior(size)
            }
            None => f64::NEG_INFINITY,
        }
    }

    fn cursor(&self, start: Vec<bool>) -> Result<SelectionCursor<'_>, Error> {
        self.space.validate(&start)?;
        let (size, most) = (members(&start).len(), self.likelihood.most_columns);
        if let Some(column) = self.missing_forced(&start) {
            return Err(Error::invalid(format!(
                "entry {column} of the start is off, but it is forced"
            )));
        } else if size > most {
            return Err(Error::invalid(format!(
                "the start has {size} columns, expected at most {most}"
            )));
        }
        SelectionCursor::new(self, start)
    }

    /// The reference is the model prior, unless that would bring in too many columns at once.
    fn log_reference_mass(&self) -> Option<f64> {
        (self.likelihood.most_columns.min(self.columns()) <= MOST_TEMPERED_COLUMNS).then_some(0.0)
    }

    fn reference_state(&self, rng: &mut impl Rng) -> Vec<bool> {
        let mut counts = [0, 0];
        let mut draw_free = || {
            let (yes, no) =
                self.model_prior.odds_of_next(counts[1], counts[0]).unwrap_or((1.0, 1.0));
            let is_in = rng.random::<f64>() * (yes + no) < yes;
            counts[usize::from(is_in)] += 1;
            is_in
        };
        (0..self.columns()).map(|column| self.is_forced(column) || draw_free()).collect()
    }

    fn updates(&self) -> Vec<UpdateKind> {
        vec![
            UpdateKind::new(SWAP, self.costs_hint()).irreducible(),
            UpdateKind::new("group", groups::usual_cost(self)),
        ]
    }

    fn fresh_start(&self, number: u32, rng: &mut impl Rng) -> Result<Vec<bool>, Error> {
        starts::fresh(self, number, rng)
    }

    fn start(&self, rng: &mut impl Rng) -> Result<Vec<bool>, Error> {
        let mut state = vec![false; self.columns()];
        self.forced.iter().for_each(|&column| state[column] = true);
        let mut cursor = self.cursor(state)?;
        for _ in 0..rng.random_range(0..=MOST_STARTING_COLUMNS.min(self.rows() / 4)) {
            let step = Move::forward(rng.random_range(0..self.columns()));
            if cursor.log_ratio(step).is_finite() {
                cursor.apply(step);
            }
        }
        Ok(cursor.state().clone())
    }
}
