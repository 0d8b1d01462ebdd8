//! Solves any target whose states are few, by visiting each of them.

use skewjump_core::deadline::Deadline;
use skewjump_core::rand::RngExt;
use skewjump_core::{Model, Stream, abridged};

use super::block::Sums;
use super::moments::Moments;
use crate::schedule::BUDGET;
use crate::target::solved::{Solved, Spreads};
use crate::target::states::States;
use crate::threads::Threads;
use crate::{Error, Options, Profile, Target, TargetState};

/// The most work of a sum: a fifth of the default budget of a sampled run.
const MOST_WORK: f64 = BUDGET / 5.0;
/// A sum may take this share of a time limit, which leaves the rest for sampling if it is given up.
const SHARE_OF_LIMIT: f64 = 0.5;
/// With no time limit, the share of a target's `granted_seconds` that a sum may take.
const SHARE_OF_GRANT: f64 = 0.25;
/// The pace of a sum is judged only after this share of its time, since its first steps may be slow by chance.
const JUDGED_SHARE: f64 = 0.05;
/// The number of states in a block. Each block builds its cursor afresh, which bounds drift.
const BLOCK: usize = 256;
/// The most blocks that run side by side, between two looks at the clock.
const LARGEST_WAVE: usize = 64;
/// Less work than this is not worth starting threads for.
pub(super) const THREADED_WORK: f64 = 1e6;
/// The factor from measured drift to a bound on it. Drift is measured at only one state of each block.
const DRIFT_MARGIN: f64 = 10.0;
/// How many of the likeliest states a run keeps.
const LIKELIEST: usize = 64;

/// Sums over all states. Returns `None` if they are too many or too costly, or if the model fails at one. A failure
/// adds a warning and is no error, since a model need only work where its chains go.
pub(super) fn solve<'a, T: Target>(
    target: &'a T,
    profile: &Profile,
    options: &Options,
    warnings: &mut Vec<String>,
) -> Result<Option<Solved<'a, TargetState<T>>>, Error> {
    let Some(states) = target.states().filter(|states| states.count() > 0) else { return Ok(None) };
    let (count, clock) = (states.count(), Deadline::current());
    let work = count as f64 * cost_of_state(target, profile, &states);
    let share_of_limit = options.seconds.map(|limit| SHARE_OF_LIMIT * limit);
    if work > MOST_WORK.min(1e9 * share_of_limit.unwrap_or(f64::INFINITY)) {
        return Ok(None);
    }
    let seconds = share_of_limit.or(profile.hints.granted_seconds.map(|all| SHARE_OF_GRANT * all));
    let threads = if work < THREADED_WORK { Some(1) } else { options.threads };
    let (threads, began) = (Threads::new(threads, LARGEST_WAVE)?, clock.elapsed());
    let mut sums = Sums::new(profile);
    while sums.log_weights.len() < count {
        let (done, peak) = (sums.log_weights.len(), sums.statistics.peak);
        let spent = clock.elapsed() - began;
        let is_late = |all| spent > JUDGED_SHARE * all && spent * count as f64 > all * done as f64;
        if done > 0 && seconds.is_some_and(is_late) {
            return Ok(None);
        }
        // The size of a wave depends only on counts, so the threads change neither `peak` nor the order of the sums.
        let blocks = (done / BLOCK).clamp(1, LARGEST_WAVE).min((count - done).div_ceil(BLOCK));
        let sum_block = |block: usize| {
            let first = done + block * BLOCK;
            Sums::of_block((target, profile), &states, first..count.min(first + BLOCK), peak)
        };
        let wave = threads.map(blocks, |block| Ok(sum_block(block)))?;
        for (number, block) in wave.into_iter().enumerate() {
            // A model that remembers a failure on one thread fails on the others too, so ask again.
            let again = |_| {
                target.model().forget_failure();
                sum_block(number)
            };
            match block.or_else(again) {
                Ok(block) => sums.append(block),
                Err(failing) => {
                    target.model().forget_failure();
                    warnings.push(format!(
                        "the model was sampled and not summed, since its density or a statistic fails at the \
                         state {}; the results leave out any states that the chains cannot reach",
                        abridged(&target.encode(&states.get(failing)))
                    ));
                    return Ok(None);
                }
            }
        }
    }
    Ok(sums.into_answer(profile, states))
}

/// The work of visiting one state and reading its marginals.
fn cost_of_state<T: Target>(
    target: &T,
    profile: &Profile,
    states: &States<'_, TargetState<T>>,
) -> f64 {
    let (costs, entries) = (profile.costs, target.encode(&states.get(0)).len());
    let arriving = if states.route.is_some() { costs.swap } else { costs.density() };
    arriving + costs.marginals + 2.0 * (entries + profile.watched()) as f64
}

impl Sums {
    /// The exact answer, or `None` if no state is allowed or a sum overflowed. Sampling then says what is wrong.
    fn into_answer<'a, S: 'a>(
        self,
        profile: &Profile,
        states: States<'a, S>,
    ) -> Option<Solved<'a, S>> {
        let Self { mut log_weights, statistics, watched, drift } = self;
        if !statistics.variances.iter().chain(&watched.variances).all(|value| value.is_finite()) {
            return None;
        }
        let numbers = likeliest(&log_weights);
        let best = states.get(*numbers.first()?);
        let likeliest = numbers.into_iter().map(|number| states.get(number)).collect();
        let unread = (1.0 - statistics.share_of(&watched)).abs();
        let error = unread + DRIFT_MARGIN * drift.means[0] + 2.0 * states.density_error;
        let mut total = 0.0;
        for entry in &mut log_weights {
            total += (*entry - statistics.peak).exp();
            *entry = total;
        }
        let running_sums = log_weights;
        let draw = move |rng: &mut Stream| {
            let point = (rng.random::<f64>() * total).min(total.next_down());
            states.get(running_sums.partition_point(|&sum| sum <= point))
        };
        let roots =
            |moments: &Moments| moments.variances.iter().map(|value| value.sqrt()).collect();
        let (marginals, monitors) = watched.means.split_at(profile.marginals.len());
        Some(Solved {
            monitors: monitors.to_vec(),
            spreads: Some(Spreads { statistics: roots(&statistics), watched: roots(&watched) }),
            error,
            likeliest,
            ..Solved::new(statistics.log_mass(), best, draw)
                .statistics(statistics.means.clone())
                .marginals(marginals.to_vec())
        })
    }
}

/// The numbers of the likeliest allowed states, in falling order.
fn likeliest(log_weights: &[f64]) -> Vec<usize> {
    let mut numbers: Vec<usize> = Vec::new();
    for (number, &log_weight) in log_weights.iter().enumerate() {
        let least = numbers.get(LIKELIEST - 1).map_or(f64::NEG_INFINITY, |&last| log_weights[last]);
        if log_weight > least {
            let place = numbers.partition_point(|&other| log_weights[other] >= log_weight);
            numbers.insert(place, number);
            numbers.truncate(LIKELIEST);
        }
    }
    numbers
}
