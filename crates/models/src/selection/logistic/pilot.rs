//! Fits the guide: the quadratic whose slope and curvature are, on average over the posterior, those of the
//! log likelihood. A poor guide only slows a run.

use skewjump_core::rand::Rng;
use skewjump_core::{Cursor, stream};

use super::cursor::{augmenting_cost, weighing_cost};
use super::problem::Problem;
use super::quadratic::{Coefficients, Quadratic, Scratch, Terms, Walk};
use super::{LogisticCursor, State, walls};
use crate::INSTANCE_STREAM;
use crate::vector::add_multiple;

/// The shares of a whole walk, and of fresh noise, that a guided attempt may take.
pub(super) const REACHES: [f64; 4] = [1.0, 0.25, 0.06, 0.015];
/// Every reach gets at least this share of the best one's attempts, since short ones lead out of the tails.
const LEAST_SHARE: f64 = 0.05;
const CLIMBING_ROUNDS: (usize, usize) = (3, 40);
const CLIMBING_ATTEMPTS: usize = 32;
const FINAL_ROUNDS: usize = 2;
const FINAL_ATTEMPTS: usize = 192;
const ATTEMPTS_PER_AUGMENTATION: usize = 16;
/// Where the likelihood is dear, a walk may be this many times as long as renews a subset.
const LONGEST_WALK: f64 = 6.0;
/// A row's curvature is at least this share of its squared slope, or rounding would swamp the guide's fits.
const LEAST_CURVATURE: f64 = 1e-6;

#[derive(Clone, Debug)]
pub(super) struct Guide {
    pub quadratic: Quadratic,
    pub walk: Walk,
    pub reach_weights: [f64; REACHES.len()],
    /// Those of the two updates.
    pub costs: [f64; 2],
}

/// Sums over the states of a round.
struct Sums {
    count: f64,
    size: f64,
    log_density: f64,
    /// By row: the log odds, the probability of an event, and its variance.
    rows: Vec<[f64; 3]>,
    /// By column.
    coefficients: Vec<f64>,
    /// By reach.
    taken: [f64; REACHES.len()],
}

pub(super) fn fit(problem: &Problem) -> Guide {
    let (mut rng, mut subset) = (stream(0, INSTANCE_STREAM), problem.structure.least());
    subset.pop();
    let mut state = State::new(subset, vec![0.0; problem.columns.len()]);
    let log_odds = (problem.rate / (1.0 - problem.rate)).ln();
    state.reals[problem.columns.len() - 1] = log_odds;
    let mut first = Sums::new(problem);
    first.add(&vec![log_odds; problem.rows()], problem.chosen(&state).count(), 0.0);
    let (mut guide, mut height) = (first.guide(problem), f64::NEG_INFINITY);
    for number in 1..=CLIMBING_ROUNDS.1 {
        let sums = round(problem, &guide, &mut state, (CLIMBING_ATTEMPTS, true), &mut rng);
        let before = std::mem::replace(&mut height, sums.log_density / sums.count);
        guide = sums.guide(problem);
        if number >= CLIMBING_ROUNDS.0 && height < before + 1.0 {
            break;
        }
    }
    for _ in 0..FINAL_ROUNDS {
        guide =
            round(problem, &guide, &mut state, (FINAL_ATTEMPTS, false), &mut rng).guide(problem);
    }
    guide
}

fn round(
    problem: &Problem,
    guide: &Guide,
    state: &mut State,
    (attempts, is_greedy): (usize, bool),
    rng: &mut impl Rng,
) -> Sums {
    let (mut cursor, mut sums) =
        (LogisticCursor::new(problem, guide, state.clone()), Sums::new(problem));
    for attempt in 0..attempts {
        if attempt.is_multiple_of(ATTEMPTS_PER_AUGMENTATION) {
            cursor.augmented(1.0, rng);
        }
        let reach = attempt % REACHES.len();
        sums.taken[reach] += f64::from(cursor.guided(REACHES[reach], is_greedy, rng).moved);
        // The first half of a climb would hold the guide back.
        if reach == 0 && (!is_greedy || 2 * attempt >= attempts) {
            let (size, log_density) = (cursor.size(), cursor.log_density());
            sums.add(cursor.log_odds(), size, log_density);
            add_multiple(&mut sums.coefficients, 1.0, &cursor.state().reals);
        }
    }
    state.clone_from(cursor.state());
    sums
}

impl Sums {
    fn new(problem: &Problem) -> Self {
        let (count, size, log_density, taken) = Default::default();
        Self {
            count,
            size,
            log_density,
            rows: vec![[0.0; 3]; problem.rows()],
            coefficients: vec![0.0; problem.columns.len()],
            taken,
        }
    }

    fn add(&mut self, log_odds: &[f64], size: usize, log_density: f64) {
        self.count += 1.0;
        self.size += size as f64;
        self.log_density += log_density;
        for (sums, &own) in self.rows.iter_mut().zip(log_odds) {
            let rarer = 1.0 / (1.0 + own.abs().exp());
            let chance = if own > 0.0 { 1.0 - rarer } else { rarer };
            *sums = [sums[0] + own, sums[1] + chance, sums[2] + rarer * (1.0 - rarer)];
        }
    }

    fn guide(&self, problem: &Problem) -> Guide {
        let rows = self.rows.iter().zip(problem.outcomes.iter().zip(&problem.weights));
        let (slopes, curvatures) = rows
            .map(|(sums, (outcome, weight))| {
                let [log_odds, chance, variance] = sums.map(|sum| sum / self.count);
                let curvature = variance.max(LEAST_CURVATURE * (outcome - chance).powi(2));
                (weight * (outcome - chance + curvature * log_odds), weight * curvature)
            })
            .unzip();
        let mut terms = Coefficients::new(problem, slopes, curvatures);
        let coefficients: Vec<f64> = self.coefficients.iter().map(|sum| sum / self.count).collect();
        let log_odds: Vec<f64> = self.rows.iter().map(|sums| sums[0] / self.count).collect();
        walls::loosen(problem, (&coefficients, &log_odds), &mut terms);
        let (quadratic, size) = (Quadratic::new(problem, terms), self.size / self.count);
        let (mut walk, weighing) =
            (Walk::renewing(&quadratic.model, size), weighing_cost(problem, size));
        let steps = walk.steps as f64;
        walk.steps = (weighing / walk.step_cost).clamp(steps, LONGEST_WALK * steps) as usize;

        let cost_of = |reach: f64| weighing + (reach * walk.steps as f64).ceil() * walk.step_cost;
        let gains: [f64; REACHES.len()] = std::array::from_fn(|own| {
            (self.taken[own] + 0.01) * REACHES[own] / cost_of(REACHES[own])
        });
        let best = gains.into_iter().fold(0.0, f64::max);
        let reach_weights = gains.map(|gain| (gain / best).powi(2).max(LEAST_SHARE));
        let guided: f64 =
            REACHES.iter().zip(reach_weights).map(|(&own, weight)| weight * cost_of(own)).sum();
        let costs = [
            guided / reach_weights.iter().sum::<f64>(),
            cost_of(1.0) + augmenting_cost(problem, size + 4.0, 1.0),
        ];
        Guide { quadratic, walk, reach_weights, costs }
    }
}

impl Guide {
    /// A subset with coefficients from the guide's posterior.
    pub fn state_at(&self, problem: &Problem, mut subset: Vec<bool>, rng: &mut impl Rng) -> State {
        let mut terms =
            Terms { columns: problem.structure.columns_in(&subset).collect(), values: Vec::new() };
        self.quadratic.carry((&Terms::default(), &mut terms), 1.0, rng, &mut Scratch::default());
        subset.pop();
        let mut state = State::new(subset, vec![0.0; problem.columns.len()]);
        terms.iter().for_each(|(column, value)| state.reals[column] = value);
        state
    }
}
