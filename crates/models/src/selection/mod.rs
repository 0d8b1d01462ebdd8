//! Bayesian variable selection in linear and logistic regression.
//!
//! Both regressions share one set of rules for the allowed subsets and their prior (the private `Structure`), and one
//! set of moves: [`Logistic`] proposes subsets by a walk in a linear [`Selection`] that approximates its likelihood.

mod builder;
mod conditioning;
mod cursor;
mod data;
mod dependence;
mod design;
mod fit;
mod groups;
mod likelihood;
mod logistic;
mod mixture;
mod model_prior;
mod prior;
mod prior_inclusion;
mod scale;
mod starts;
mod structure;
mod swap;
mod wholes;

use std::sync::Arc;

pub use builder::SelectionBuilder;
pub use cursor::SelectionCursor;
pub use dependence::Dependence;
pub use fit::{Fit, Linear, Shrunk};
pub use logistic::{Inclusions, Logistic, LogisticBuilder, LogisticCursor};
pub use model_prior::ModelPrior;
pub use prior::Prior;
use skewjump_core::groups::{Bits, Move, Space};
use skewjump_core::rand::{Rng, RngExt};
use skewjump_core::{Cursor, Error, ErrorKind, Model, UpdateKind};

use self::data::Data;
use self::design::Design;
use self::likelihood::Likelihood;
use self::scale::Scale;
use self::structure::Structure;
use self::wholes::Wholes;
use crate::exchange::SWAP;
use crate::schur::{Gram, pivots};

/// An ordinary start tries at most this many flips, since a chain with many columns lingers near a saturated fit.
const MOST_STARTING_COLUMNS: usize = 12;
/// Above this many columns there is no tempering, since a draw from the model prior would hold too many of them.
const MOST_TEMPERED_COLUMNS: usize = 1000;

/// The posterior over which columns enter a linear regression, with the coefficients and the noise
/// integrated out. A move costs O(mk) for m columns of which k are in. A state has a bit for each column, unless
/// some are [selected whole](SelectionBuilder::wholes).
///
/// The density is the marginal likelihood times the [`ModelPrior`], so it sums to the evidence. By default, with n rows
/// and g = n, π(S) ∝ (1 + g)^((n − 1 − k)/2) · (1 + g(1 − R²))^(−(n − 1)/2) / C(m, k). Under every [`Prior`] but the
/// independent one, the likelihood is relative to that of the intercept alone, and a column cannot join others of which
/// it is a combination, to within the rounding of 15 digits.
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
    structure: Arc<Structure>,
    design: Design,
    wholes: Wholes,
    likelihood: Likelihood,
    /// How each column, and last the response, was brought to unit length.
    scales: Vec<Scale>,
    /// For each column, and last the response, the cosine of its angle to a constant column.
    means: Vec<f64>,
}

impl Selection {
    /// Starts a model from the candidate columns and the response.
    pub fn builder(columns: Vec<Vec<f64>>, response: Vec<f64>) -> SelectionBuilder {
        let (prior, rules) = Default::default();
        SelectionBuilder { data: Data::new(columns, response), prior, rules }
    }

    /// Leaves `scales` and `means` empty: moves do not need them.
    fn new(structure: Arc<Structure>, design: Design, likelihood: Likelihood) -> Self {
        let (space, wholes) = (Bits::new(structure.units()), Wholes::new(&structure, &design));
        Self { space, structure, design, wholes, likelihood, scales: Vec::new(), means: Vec::new() }
    }

    /// The number of candidate columns, forced ones included.
    #[inline]
    pub fn columns(&self) -> usize {
        self.likelihood.bonuses.len()
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.design.rows()
    }

    /// The posterior of the coefficients in an allowed state, given the positions of the bits that are on.
    pub fn fit(&self, members: &[usize]) -> Result<Fit<'_>, Error> {
        let units = self.structure.units();
        if !members.is_sorted_by(|a, b| a < b) || members.last() >= Some(&units) {
            return Err(Error::invalid(format!(
                "the members are {members:?}, expected rising positions below {units}"
            )));
        }
        let columns: Vec<usize> =
            members.iter().flat_map(|&unit| self.structure.columns_of(unit)).collect();
        let (size, most) = (columns.len(), self.likelihood.most_columns);
        if size > most {
            return Err(Error::invalid(format!(
                "there are {size} columns, expected at most {most}"
            )));
        }
        Fit::new(self, columns).ok_or_else(|| Error::invalid("the columns are linearly dependent"))
    }

    /// Each bit's prior probability of being on. It is not computed if more than about 18 columns are
    /// [needed](SelectionBuilder::needs) by others, or if those need others in turn.
    pub fn prior_inclusion(&self) -> Option<Vec<f64>> {
        prior_inclusion::of_units(&self.structure)
    }

    /// The correlation of the columns at two positions, or 0 if one is constant or absent.
    pub fn correlation(&self, first: usize, second: usize) -> f64 {
        if first.max(second) >= self.columns() {
            return 0.0;
        }
        let [a, b] = [first, second].map(|column| self.means[column]);
        let product = if first == second { 1.0 } else { self.design.entry(first, second) };
        let variances = (1.0 - a * a) * (1.0 - b * b);
        if variances > 1e-12 { (product - a * b) / variances.sqrt() } else { 0.0 }
    }

    /// The prior on the coefficients, with the numbers in use.
    pub fn describe_prior(&self) -> String {
        self.likelihood.description.clone()
    }

    /// A bound on the log density's error beyond rounding. It is 0 but for mixtures of g-priors, which use tables.
    pub fn density_error(&self) -> f64 {
        self.likelihood.mixture.as_ref().map_or(0.0, |_| mixture::PRECISION)
    }

    /// Whether [`Prior::Independent`] took λ from the response's variance, because the full model fits exactly.
    pub fn used_fallback(&self) -> bool {
        self.likelihood.used_fallback
    }

    /// A copy whose moves use the columns' inner products, which round more coarsely than the columns.
    /// It is `None` if they do so already.
    pub fn on_inner_products(&self) -> Option<Self> {
        self.design.vectors()?;
        let mut coarse = self.clone();
        (coarse.design.vectors, coarse.likelihood.least_rss) = (None, likelihood::LEAST_RSS);
        Some(coarse)
    }

    /// Roughly what an event costs, in nanoseconds.
    #[doc(hidden)]
    pub fn costs_hint(&self) -> f64 {
        let size = (self.columns().min(self.rows()) as f64 / 3.0).min(30.0)
            + self.structure.forced.len() as f64;
        self.event_cost(size) + self.wholes.cost(size)
    }

    /// Roughly the nanoseconds of an event that flips one column, with `size` columns in.
    fn event_cost(&self, size: f64) -> f64 {
        let products = 0.1 * self.design.uncached_share() * self.rows() as f64;
        let columns = self.columns() as f64;
        let on_vectors = self.design.vectors().map_or(0.0, |vectors| {
            let width = vectors.width as f64 + 40.0;
            1000.0 + 0.3 * width * (columns + 10.0 * size) + 0.05 * size.powi(3)
        });
        250.0 + 15.0 * size + columns * (6.0 + 0.15 * size + products) + on_vectors
    }

    /// Whether a member's replacements can be weighed while it is still in.
    fn swaps_in_place(&self) -> bool {
        self.structure.is_plain && self.design.vectors().is_none()
    }

    /// The terms of the log likelihood that do not depend on the fit.
    fn log_constant(&self, chosen: &[usize]) -> f64 {
        let bonus: f64 = chosen.iter().map(|&column| self.likelihood.bonuses[column]).sum();
        self.likelihood.constant + bonus
    }
}

impl Model for Selection {
    type Space = Bits;
    type Cursor<'a> = SelectionCursor<'a>;

    fn space(&self) -> &Bits {
        &self.space
    }

    fn log_density(&self, state: &Vec<bool>) -> f64 {
        let mut items: Vec<usize> = self.structure.columns_in(state).collect();
        let (size, likelihood) = (items.len(), &self.likelihood);
        items.push(self.columns());
        match pivots(&self.design, &items, 1).filter(|_| self.structure.breach(state).is_none()) {
            Some(pivots) => {
                let log_determinant = pivots[..size].iter().map(|pivot| pivot.ln()).sum();
                self.log_constant(&items[..size])
                    + likelihood.with_excess(size, likelihood.of_fit(log_determinant, pivots[size]))
                    + self.structure.log_prior(state.iter().filter(|&&is_in| is_in).count())
            }
            None => f64::NEG_INFINITY,
        }
    }

    fn cursor(&self, start: Vec<bool>) -> Result<SelectionCursor<'_>, Error> {
        self.space.validate(&start)?;
        let (size, most) =
            (self.structure.columns_in(&start).count(), self.likelihood.most_columns);
        if let Some(breach) = self.structure.breach(&start) {
            return Err(ErrorKind::ForbiddenStart.because(breach));
        } else if size > most {
            return Err(ErrorKind::ForbiddenStart
                .because(format!("it has {size} columns, expected at most {most}")));
        }
        SelectionCursor::new(self, start)
    }

    /// The reference is the model prior, unless that would bring in too many columns at once.
    fn log_reference_mass(&self) -> Option<f64> {
        (self.likelihood.most_columns <= MOST_TEMPERED_COLUMNS).then_some(0.0)
    }

    fn reference_state(&self, rng: &mut impl Rng) -> Vec<bool> {
        self.structure.draw(rng)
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
        let mut cursor = self.cursor(self.structure.least())?;
        for _ in 0..rng.random_range(0..=MOST_STARTING_COLUMNS.min(self.rows() / 4)) {
            let step = Move::forward(rng.random_range(0..self.structure.units()));
            if cursor.log_ratio(step).is_finite() {
                cursor.apply(step);
            }
        }
        Ok(cursor.state().clone())
    }
}
