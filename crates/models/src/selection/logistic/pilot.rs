//! The pilot run that fits the guide: the quadratic whose slope and curvature are, on average over the posterior, those
//! of the log likelihood. Greedy rounds first climb to the posterior, and exact rounds then refine the fit.

use skewjump_core::rand::Rng;
use skewjump_core::{Cursor, stream};

use super::cursor::{LogisticCursor, augmenting_cost, weighing_cost};
use super::guide::{Guide, REACHES, Walk};
use super::problem::Problem;
use super::quadratic::{Coefficients, Quadratic};
use super::space::State;
use super::walls;
use crate::INSTANCE_STREAM;
use crate::vector::add_multiple;

/// Every reach gets at least this share of the best reach's attempts, since short reaches lead out of the tails.
const LEAST_SHARE: f64 = 0.05;
/// The fewest and most greedy rounds. Between those, the climb ends when a round gains under 1 in mean log density.
const CLIMBING_ROUNDS: std::ops::RangeInclusive<usize> = 3..=40;
/// The guided attempts in one greedy round.
const CLIMBING_ATTEMPTS: usize = 32;
/// The number of exact rounds that follow the climb.
const FINAL_ROUNDS: usize = 2;
/// The guided attempts in one exact round.
const FINAL_ATTEMPTS: usize = 192;
/// The pilot makes one Pólya-Gamma update, which never stalls, for this many guided attempts.
const ATTEMPTS_PER_AUGMENTATION: usize = 16;
/// Where the likelihood is costly, a walk may have this many times the steps that it needs to renew a subset.
const LONGEST_WALK: f64 = 6.0;
/// A row's curvature is at least this share of its squared slope, or rounding would swamp the guide's fits.
const LEAST_CURVATURE: f64 = 1e-6;

/// Sums over the states of a round.
#[derive(Default)]
struct Sums {
    count: f64,
    size: f64,
    log_density: f64,
    /// For each row, the sums of its log odds, of its probability p of an event, and of p(1 − p).
    rows: Vec<[f64; 3]>,
    coefficients: Vec<f64>,
    /// The number of accepted attempts at each of the [`REACHES`].
    taken: [f64; REACHES.len()],
}

pub(super) fn fit(problem: &Problem) -> Guide {
    let (mut rng, mut subset) = (stream(0, INSTANCE_STREAM), problem.structure.least());
    subset.pop();
    let mut state = State::new(subset, vec![0.0; problem.columns.len()]);
    let log_odds = (problem.rate / (1.0 - problem.rate)).ln();
    state.reals[problem.columns.len() - 1] = log_odds;
    let mut first = Sums::new(problem);
    first.add(&vec![log_odds; problem.rows()], problem.terms(&state).count(), 0.0);
    let (mut guide, mut height) = (first.guide(problem), f64::NEG_INFINITY);
    for number in 1..=*CLIMBING_ROUNDS.end() {
        let sums = round(problem, &guide, &mut state, (CLIMBING_ATTEMPTS, true), &mut rng);
        let before = std::mem::replace(&mut height, sums.log_density / sums.count);
        guide = sums.guide(problem);
        if CLIMBING_ROUNDS.contains(&number) && height < before + 1.0 {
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
        // The first half of a greedy round is left out of the sums: its states would hold the guide back.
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
        let rows = vec![[0.0; 3]; problem.rows()];
        Self { rows, coefficients: vec![0.0; problem.columns.len()], ..Self::default() }
    }

    fn add(&mut self, log_odds: &[f64], size: usize, log_density: f64) {
        self.count += 1.0;
        self.size += size as f64;
        self.log_density += log_density;
        for ([logits, chances, variances], &logit) in self.rows.iter_mut().zip(log_odds) {
            let rarer = 1.0 / (1.0 + logit.abs().exp());
            *logits += logit;
            *chances += if logit > 0.0 { 1.0 - rarer } else { rarer };
            *variances += rarer * (1.0 - rarer);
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
        let log_odds: Vec<f64> = self.rows.iter().map(|[sum, ..]| sum / self.count).collect();
        walls::loosen(problem, (&coefficients, &log_odds), &mut terms);
        let (quadratic, size) = (Quadratic::new(problem, terms), self.size / self.count);
        let (mut walk, weighing) =
            (Walk::renewing(&quadratic.model, size), weighing_cost(problem, size));
        let steps = walk.steps as f64;
        walk.steps = (weighing / walk.step_cost).clamp(steps, LONGEST_WALK * steps) as usize;

        let cost_of = |reach: f64| weighing + (reach * walk.steps as f64).ceil() * walk.step_cost;
        let gains: [f64; REACHES.len()] = std::array::from_fn(|index| {
            (self.taken[index] + 0.01) * REACHES[index] / cost_of(REACHES[index])
        });
        let best = gains.into_iter().fold(0.0, f64::max);
        let reach_weights = gains.map(|gain| (gain / best).powi(2).max(LEAST_SHARE));
        let guided: f64 =
            REACHES.iter().zip(reach_weights).map(|(&reach, weight)| weight * cost_of(reach)).sum();
        let guided_cost = guided / reach_weights.iter().sum::<f64>();
        let augmented_cost = cost_of(1.0) + augmenting_cost(problem, size + 4.0, 1.0);
        Guide { quadratic, walk, reach_weights, guided_cost, augmented_cost }
    }
}
