//! Bayesian variable selection in logistic regression.

mod builder;
mod cursor;
mod guide;
mod pilot;
mod polya_gamma;
mod problem;
mod quadratic;
mod space;
mod walls;

pub use builder::LogisticBuilder;
pub use cursor::LogisticCursor;
use skewjump_core::groups::{Mixed, Space};
use skewjump_core::rand::Rng;
use skewjump_core::{Cursor, Error, ErrorKind, Model, UpdateKind};
pub use space::Inclusions;

use self::builder::Standards;
use self::guide::Guide;
use self::problem::{Problem, subset_of};
use self::space::State;
use super::data::Data;
use super::{MOST_TEMPERED_COLUMNS, Selection};
use crate::vector::dot;

/// The exact posterior over which columns enter a logistic regression, and over their coefficients.
///
/// π(S, a, b) ∝ p(S) · p(a) · p(b_S) · Πᵢ σ(±(a + xᵢ·b_S)), where σ(t) = 1/(1 + e⁻ᵗ), the sign is + for a row with the
/// event, and p(S) is the [`ModelPrior`](super::ModelPrior).
///
/// Columns are standardised, with the divisor n − 1. Their coefficients are independent N(0, 1), and the
/// intercept is N(0, 10²) and always in. Columns that are [selected whole](LogisticBuilder::wholes) are
/// first made uncorrelated, so their prior does not depend on how a factor is coded.
///
/// A state's real numbers are the coefficients and then the intercept. Coefficients of columns that are out are
/// ignored. The log density measures each coefficient in a fixed unit near its posterior spread, so that its mean
/// within a subset is near the log of that subset's mass.
///
/// There are no generators: two updates move the state, and each is exact by itself.
///
/// | Update | Move |
/// |---|---|
/// | `guided` | walks among subsets under a fixed quadratic approximation, and is accepted or not by the true likelihood |
/// | `polya-gamma` | redraws Pólya-Gamma variables, given which the likelihood is quadratic, and walks under that |
///
/// `guided` is far quicker, above all where one outcome is rare. `polya-gamma` never stalls.
///
/// ```
/// use skewjump_models::core::{Cursor, Model, stream};
/// use skewjump_models::selection::Logistic;
///
/// let dose: Vec<f64> = (0..40).map(f64::from).collect();
/// let cured = dose.iter().map(|&dose| dose > 15.0).collect();
/// let (model, mut rng) = (Logistic::builder(vec![dose], cured).build()?, stream(1, 0));
/// let mut cursor = model.cursor(model.start(&mut rng)?)?;
/// cursor.update(1, 1.0, &mut rng, &mut Vec::new());
///
/// let mut slope = [0.0];
/// model.coefficients(cursor.state(), &mut slope);
/// assert!(slope[0] > 0.0);
/// # Ok::<(), skewjump_models::core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Logistic {
    space: Mixed<Inclusions>,
    problem: Problem,
    standards: Standards,
    guide: Guide,
}

impl Logistic {
    /// Starts a model from the candidate columns, and whether the event happened in each row.
    pub fn builder(columns: Vec<Vec<f64>>, events: Vec<bool>) -> LogisticBuilder {
        let response = events.into_iter().map(f64::from).collect();
        LogisticBuilder { data: Data::new(columns, response), rules: Default::default() }
    }

    /// The number of candidate columns, forced ones included.
    pub fn columns(&self) -> usize {
        self.problem.columns.len() - 1
    }

    /// The *guide*: a linear model with known noise, whose fixed quadratic log likelihood stands in for the logistic
    /// one while the `guided` update walks among subsets. The guide's last column is the intercept.
    pub fn guide(&self) -> &Selection {
        &self.guide.quadratic.model
    }

    /// Each bit's prior probability of being on, with the limits of [`Selection::prior_inclusion`].
    pub fn prior_inclusion(&self) -> Option<Vec<f64>> {
        let mut inclusion = super::prior_inclusion::of_units(&self.problem.structure)?;
        inclusion.pop();
        Some(inclusion)
    }

    /// Writes each column's coefficient in a valid state, in the data's own units, and returns the intercept.
    pub fn coefficients(&self, state: &State, out: &mut [f64]) -> f64 {
        self.standards.restore(&self.problem.structure, state, out)
    }

    /// The share of the intercept's deviance that a valid state explains: McFadden's R².
    pub fn r_squared(&self, state: &State) -> f64 {
        1.0 - self.problem.log_likelihood_of(state) / self.problem.null_log_likelihood()
    }

    /// The correlation of the columns at two positions, or 0 if one is absent. Columns that are selected
    /// whole have been made uncorrelated.
    pub fn correlation(&self, first: usize, second: usize) -> f64 {
        let Problem { columns, weights, observations, .. } = &self.problem;
        if first.max(second) >= self.columns() {
            return 0.0;
        }
        let weighted: Vec<f64> = columns[first].iter().zip(weights).map(|(a, b)| a * b).collect();
        dot(&weighted, &columns[second]) / (observations - 1.0)
    }

    /// Makes a start from a subset of the guide's columns, with coefficients that suit that subset.
    fn settled(&self, subset: Vec<bool>, rng: &mut impl Rng) -> Result<State, Error> {
        let mut cursor = self.cursor(self.guide.state_at(&self.problem, subset, rng))?;
        cursor.settle(rng);
        Ok(cursor.state().clone())
    }
}

impl Model for Logistic {
    type Space = Mixed<Inclusions>;
    type Cursor<'a> = LogisticCursor<'a>;

    fn space(&self) -> &Mixed<Inclusions> {
        &self.space
    }

    fn log_density(&self, state: &State) -> f64 {
        match self.problem.structure.breach(&subset_of(state)) {
            Some(_) => f64::NEG_INFINITY,
            None => self.problem.log_prior(state) + self.problem.log_likelihood_of(state),
        }
    }

    fn cursor(&self, start: State) -> Result<LogisticCursor<'_>, Error> {
        self.space.validate(&start)?;
        match self.problem.structure.breach(&subset_of(&start)) {
            Some(breach) => Err(ErrorKind::ForbiddenStart.because(breach)),
            None => Ok(LogisticCursor::new(&self.problem, &self.guide, start)),
        }
    }

    /// The reference is the prior, unless that would bring in too many columns at once.
    fn log_reference_mass(&self) -> Option<f64> {
        (self.columns() <= MOST_TEMPERED_COLUMNS).then_some(0.0)
    }

    fn reference_state(&self, rng: &mut impl Rng) -> State {
        self.problem.draw_from_prior(rng)
    }

    fn updates(&self) -> Vec<UpdateKind> {
        vec![
            UpdateKind::new("guided", self.guide.guided_cost).irreducible(),
            UpdateKind::new("polya-gamma", self.guide.augmented_cost).irreducible(),
        ]
    }

    fn start(&self, rng: &mut impl Rng) -> Result<State, Error> {
        self.settled(self.guide().start(rng)?, rng)
    }

    /// The coefficients come from the guide's posterior, given the subset.
    fn refit_reals(&self, from: &State, to: &mut State, rng: &mut impl Rng) -> f64 {
        let [before, after] = [from, &*to].map(|state| self.guide().log_density(&subset_of(state)));
        if !after.is_finite() {
            return f64::NEG_INFINITY;
        }
        *to = self.guide.state_at(&self.problem, subset_of(to), rng);
        let guided = |state: &State| {
            LogisticCursor::new(&self.problem, &self.guide, state.clone()).guided_log_density()
        };
        (guided(from) - before) - (guided(to) - after)
    }

    fn fresh_start(&self, number: u32, rng: &mut impl Rng) -> Result<State, Error> {
        self.settled(self.guide().fresh_start(number, rng)?, rng)
    }
}
