use skewjump_core::groups::Move;
use skewjump_core::rand::Rng;
use skewjump_core::{Choices, Cursor, Updated};

use super::guide::{Guide, REACHES};
use super::polya_gamma;
use super::problem::{Problem, subset_of};
use super::quadratic::{Coefficients, Quadratic, Scratch, Terms};
use super::space::State;
use crate::selection::SelectionCursor;

/// A greedy attempt takes any offer that raises the log density by this much more than the number of columns in.
const SURE_RISE: f64 = 10.0;
/// The number of greedy guided attempts that settle a start.
const SETTLING_ATTEMPTS: usize = 4;

/// A subset of a [`Logistic`](super::Logistic) model's columns, with their coefficients.
#[derive(Clone, Debug)]
pub struct LogisticCursor<'a> {
    problem: &'a Problem,
    guide: &'a Guide,
    state: State,
    here: Point,
    offer: Point,
    /// The guide's cursor where its last walk ended. It is made when first needed.
    walker: Option<SelectionCursor<'a>>,
    log_odds: Vec<f64>,
    applied: Vec<Move>,
    scratch: Scratch,
}

#[derive(Clone, Debug, Default)]
struct Point {
    terms: Terms,
    log_prior: f64,
    log_likelihood: f64,
    /// The true log likelihood minus the guide's.
    surplus: f64,
}

impl<'a> LogisticCursor<'a> {
    pub(super) fn new(problem: &'a Problem, guide: &'a Guide, mut state: State) -> Self {
        let (here, offer, walker, log_odds, applied, scratch) = Default::default();
        let (subset, reals) = (subset_of(&state), state.reals.clone());
        state.reals.fill(0.0);
        let mut cursor =
            Self { problem, guide, state, here, offer, walker, log_odds, applied, scratch };
        let terms = &mut cursor.offer.terms;
        terms.columns.extend(problem.structure.columns_in(&subset));
        terms.values.extend(terms.columns.iter().map(|&column| reals[column]));
        cursor.weigh_offer(subset.iter().filter(|&&is_in| is_in).count());
        cursor.take_offer(&subset);
        cursor
    }

    /// The number of columns that are in, forced ones included.
    #[inline]
    pub fn size(&self) -> usize {
        self.here.terms.columns.len() - 1
    }

    /// The log density with the guide's likelihood in place of the true one.
    pub(super) fn guided_log_density(&self) -> f64 {
        self.log_density() - self.here.surplus
    }

    pub(super) fn log_odds(&mut self) -> &[f64] {
        self.problem.log_odds(self.here.terms.iter(), &mut self.log_odds);
        &self.log_odds
    }

    /// Computes the offer's log prior, log likelihood and surplus. Returns the cost in nanoseconds.
    fn weigh_offer(&mut self, members: usize) -> f64 {
        let Self { problem, offer, log_odds, .. } = self;
        problem.log_odds(offer.terms.iter(), log_odds);
        let approximate =
            self.guide.quadratic.log_likelihood(&offer.terms.columns, log_odds, &mut self.scratch);
        offer.log_prior = problem.log_prior_of(members, offer.terms.iter());
        offer.log_likelihood = problem.log_likelihood(log_odds);
        offer.surplus = offer.log_likelihood - approximate;
        weighing_cost(problem, offer.terms.columns.len() as f64)
    }

    fn take_offer(&mut self, subset: &[bool]) {
        std::mem::swap(&mut self.here, &mut self.offer);
        self.offer.terms.columns.iter().for_each(|&column| self.state.reals[column] = 0.0);
        self.here.terms.iter().for_each(|(column, value)| self.state.reals[column] = value);
        self.state.discrete.copy_from_slice(&subset[..subset.len() - 1]);
    }

    /// Walks under a quadratic likelihood, and weighs where that leads. Returns the cost.
    fn make_offer(
        &mut self,
        (quadratic, walker): (&Quadratic, &mut SelectionCursor<'_>),
        reach: f64,
        rng: &mut impl Rng,
    ) -> f64 {
        let cost = self.guide.walk.take(reach, walker, rng, &mut self.applied);
        let columns = &mut self.offer.terms.columns;
        walker.schur.chosen().clone_into(columns);
        columns.sort_unstable();
        quadratic.carry((&self.here.terms, &mut self.offer.terms), reach, rng, &mut self.scratch);
        cost + self.weigh_offer(walker.members)
    }

    /// The guided update. The guide's walk is reversible for the guide's posterior, so only the surpluses decide
    /// acceptance. A *greedy* attempt also takes any sure rise: that is biased, but frees a start from the tails, where
    /// the guide is poor.
    pub(super) fn guided(&mut self, reach: f64, is_greedy: bool, rng: &mut impl Rng) -> Updated {
        let quadratic = &self.guide.quadratic;
        let fresh = || SelectionCursor::new(&quadratic.model, subset_of(&self.state)).ok();
        let Some(mut walker) = self.walker.take().or_else(fresh) else {
            return Updated::new(false);
        };
        let mut cost = 0.0;
        for unit in 0..self.state.discrete.len() {
            if walker.state()[unit] != self.state.discrete[unit] {
                walker.apply(Move::forward(unit));
                cost += walker.flip_cost();
            }
        }
        cost += self.make_offer((quadratic, &mut walker), reach, rng);
        let rise = self.offer.log_prior + self.offer.log_likelihood - self.log_density();
        let is_taken = rng.chance((self.offer.surplus - self.here.surplus).exp())
            || (is_greedy && rise > SURE_RISE + self.size() as f64);
        if is_taken {
            self.take_offer(walker.state());
        }
        self.walker = Some(walker);
        Updated::new(is_taken).costing(cost)
    }

    /// The Pólya-Gamma update. Given ω ~ PG(w, η), a row of weight w and log odds η has the log likelihood w(y − ½)η −
    /// ½ωη². That is a linear model with known noise, so the update builds one, walks in it and always accepts.
    pub(super) fn augmented(&mut self, power: f64, rng: &mut impl Rng) -> Updated {
        let problem = self.problem;
        let weights = problem.weights.iter().map(|weight| power * weight);
        let slopes =
            weights.clone().zip(&problem.outcomes).map(|(weight, event)| weight * (event - 0.5));
        let rows = weights.zip(self.log_odds());
        let draws = rows.map(|(weight, &tilt)| polya_gamma::draw(weight, tilt, rng));
        let quadratic =
            Quadratic::new(problem, Coefficients::new(problem, slopes.collect(), draws.collect()));
        let Ok(mut walker) = SelectionCursor::new(&quadratic.model, subset_of(&self.state)) else {
            return Updated::new(false);
        };
        let cost = self.make_offer((&quadratic, &mut walker), 1.0, rng);
        self.take_offer(walker.state());
        let computed = quadratic.model.design.computed() as f64;
        Updated::new(true).costing(cost + augmenting_cost(problem, computed, power))
    }

    /// Moves a start to where the updates work well. These moves do not preserve the posterior.
    pub(super) fn settle(&mut self, rng: &mut impl Rng) {
        self.augmented(1.0, rng);
        for _ in 0..SETTLING_ATTEMPTS {
            self.guided(1.0, true, rng);
        }
    }
}

/// The nanoseconds of drawing `size` coefficients for an offer and computing their likelihood.
pub(super) fn weighing_cost(problem: &Problem, size: f64) -> f64 {
    300.0 + size * (60.0 + size * (8.0 + 0.15 * size)) + problem.rows() as f64 * (4.0 + 0.2 * size)
}

/// The nanoseconds of the Pólya-Gamma draws, the weighted design, and `computed` columns of its inner products.
pub(super) fn augmenting_cost(problem: &Problem, computed: f64, power: f64) -> f64 {
    let (rows, columns) = (problem.rows() as f64, problem.columns.len() as f64);
    let draws: f64 = problem.weights.iter().map(|weight| polya_gamma::cost(power * weight)).sum();
    1000.0 + draws + columns * (100.0 + rows + computed * (15.0 + 0.15 * rows))
}

impl Cursor for LogisticCursor<'_> {
    type State = State;

    fn state(&self) -> &State {
        &self.state
    }

    #[inline]
    fn log_density(&self) -> f64 {
        self.here.log_prior + self.here.log_likelihood
    }

    fn log_ratio(&mut self, _step: Move) -> f64 {
        f64::NEG_INFINITY
    }

    fn apply(&mut self, _step: Move) {}

    fn log_reference(&self) -> f64 {
        self.here.log_prior
    }

    fn update(
        &mut self,
        kind: usize,
        power: f64,
        choices: &mut impl Choices,
        _applied: &mut Vec<Move>,
    ) -> Updated {
        let Some(mut rng) = choices.generator() else { return Updated::new(false) };
        // The guide approximates the likelihood only at a power of 1.
        if kind == 0 && power == 1.0 {
            let reach = REACHES[(&mut rng).weighted(&self.guide.reach_weights[..])];
            self.guided(reach, false, &mut rng)
        } else {
            self.augmented(power, &mut rng)
        }
    }
}
