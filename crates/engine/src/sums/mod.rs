//! A run of a target that can be summed: exact answers and independent draws, with no warm-up.

mod block;
mod moments;
mod sum;

use skewjump_advice::Setting;
use skewjump_core::deadline::{Deadline, Stop};
use skewjump_core::{Cursor, Model, Stream, stream};

use self::sum::THREADED_WORK;
use crate::chain::segment::{Replica, StreamPosition, Tuning, Walker};
use crate::chain::target::TargetWorker;
use crate::chain::worker::Worker;
use crate::checkpoint::{Checkpoint, Identity};
use crate::conclude::blank_summary;
use crate::measure::estimates::deviation;
use crate::options::{DEFAULT_DRAWS, GRACE_SECONDS, Settings};
use crate::plan::Plan;
use crate::policy::reserve;
use crate::schedule::{BUDGET, SEGMENT, draw_bytes, most_states};
use crate::state::RunState;
use crate::target::pack;
use crate::target::solved::{Precision, Solved};
use crate::threads::Threads;
use crate::{
    Draws, Error, Estimate, Options, PackedState, Profile, Run, Seconds, Summary, Target,
    TargetCursor, TargetState,
};

/// The most work of all draws together, unless the user asks for a number of them: two seconds.
const MOST_WORK: f64 = 2e9;
/// The most draws in a chain for a statistic that has no exact mean, and must reach its ESS by draws.
const MOST_DRAWS_FOR_MEANS: usize = 1 << 20;
/// The fewest draws in a chain, however costly they are.
const FEWEST_DRAWS: usize = 16;
/// The fewest draws in a chain when the run is stopped early. A standard deviation needs two.
const FEWEST_WHEN_STOPPED: usize = 2;
/// How often a draw is made again if rounding has left it forbidden.
const REDRAWS: usize = 8;
/// The largest error in a probability for which an answer is still called exact.
const LARGEST_ERROR: f64 = 1e-3;
/// A standard deviation below this share of the mean is only rounding, and is reported as 0.
const ROUNDING: f64 = 1e-12;

/// Whether these options allow an exact answer.
pub(crate) fn is_wanted(options: &Options) -> bool {
    !options.always_samples && options.sampler.is_none() && options.temper != Some(true)
}

/// Makes an exact run. Returns `None` if the options or a stored run rule that out, or the target cannot be summed. If
/// the user should know why, the reason is added to `warnings`.
pub(crate) fn run<'a, T: Target>(
    target: &T,
    given_worker: &dyn Fn() -> Result<&'a dyn Worker, Error>,
    options: &Options,
    stored: Option<&(Identity, RunState)>,
    deadline: &Deadline,
    warnings: &mut Vec<String>,
) -> Result<Option<Run>, Error> {
    // A run may have been sampled only because its time limit could not pay for the sum.
    let stays_sampled = |(_, state): &(Identity, RunState)| {
        !(state.plan().is_exact || (state.may_sum && state.gains_time(options.seconds)))
    };
    if !is_wanted(options) || stored.is_some_and(stays_sampled) {
        return Ok(None);
    }
    let set_up = deadline.with_grace(GRACE_SECONDS);
    let form = set_up
        .enforce(|| target.solvable_form(options.seconds.map_or(BUDGET, |limit| limit * 1e9)))?;
    let of_form = |form| set_up.enforce(|| TargetWorker::new(form, T::profile(form), options))?;
    let of_form = form.as_ref().map(of_form).transpose()?;
    let (target, worker): (_, &dyn Worker) = match form.as_ref().zip(of_form.as_ref()) {
        Some((form, worker)) => (form, worker),
        None => (target, given_worker()?),
    };
    let (setup, profile) = (deadline.elapsed(), worker.profile());
    let solve = || match target.solve()? {
        Some(solved) => solved.fit(profile).map(|()| Some(solved)),
        None => sum::solve(target, profile, options, warnings),
    };
    let Some(solved) = deadline.with_grace(reserve::grace(profile)).enforce(solve)?? else {
        return Ok(None);
    };
    let precision = solved.precision(profile, target.encode(&solved.best).len());
    if precision.of_weights > LARGEST_ERROR {
        return Ok(None);
    }
    // An exact run has no use for starts, but a wrong one is still an error.
    for start in &options.starts {
        worker.watched(&PackedState::new(start))?;
    }
    let settings =
        stored.map_or_else(|| options.settings(), |(identity, _)| identity.settings.clone());
    let (plan, best) = (Plan::exact(worker.menu(), options), pack(target, &solved.best));
    if let Some(path) = options.checkpoint.as_deref().filter(|_| stored.is_none()) {
        let worker = given_worker()?;
        let identity = Identity::new(worker, settings.clone(), &plan, best.clone())?;
        let walker =
            Walker::new(vec![Replica::at(best.clone())], StreamPosition::new(settings.seed, 0));
        let state = RunState::new(vec![walker], Tuning::untuned(plan.clone(), vec![1.0]), None);
        Checkpoint::create(path, identity, &worker.profile().monitors, &state)?;
    }
    let Drawn { draws, likeliest, stop } =
        draw(target, &solved, (profile, options, &settings), best.bytes(), deadline)?;
    let is_likelier = |&(log_density, _): &(f64, _)| {
        !solved.is_best_known && log_density > target.model().log_density(&solved.best)
    };
    let best = likeliest.filter(is_likelier).map_or(best, |(_, state)| state);
    let events = (draws.chains() * draws.length(0)) as u64;
    // An exact mean is worth any number of draws, but JSON has no infinity.
    let ess = settings.ess.max(events as f64);
    let cut_short = stop.map(|stop| match stop {
        Stop::Signalled => "the run was interrupted, and has fewer draws".to_owned(),
        Stop::OutOfTime => "the time ran out, so the run has fewer draws".to_owned(),
    });
    let best = worker.best(&best)?;
    let mut summary = Summary {
        events,
        moves: events,
        converged: true,
        interrupted: stop == Some(Stop::Signalled),
        verdict: verdict(&solved, profile),
        warnings: profile.warnings.iter().cloned().chain(cut_short).collect(),
        statistics: statistics(&solved, &draws, precision, ess),
        seconds: Seconds { setup, warmup: 0.0, sampling: deadline.elapsed() - setup },
        ..blank_summary(profile, &settings, &plan, best)
    };
    let has_all_means = solved.statistics.iter().all(Option::is_some);
    if !has_all_means && (events as f64) < settings.ess {
        let reason =
            format!("there are {events} independent draws, fewer than the asked sample size");
        let ess = Setting::named("--ess");
        let advice = format!("The marginals and log Z are exact all the same. Lower {ess}.");
        summary.doubt(reason, &advice);
    }
    let monitors = solved.report(profile, Some(ess), &mut summary);
    let mut run = Run { summary, draws };
    target.complete(&mut run, monitors)?;
    Ok(Some(run))
}

fn verdict<S>(solved: &Solved<'_, S>, profile: &Profile) -> String {
    let unknown =
        profile.statistics.iter().zip(&solved.statistics).filter(|(_, mean)| mean.is_none());
    let unknown: Vec<&str> = unknown.map(|(name, _)| &**name).collect();
    let but = match unknown[..] {
        [] => String::new(),
        _ => format!(" Only {} is a mean over the draws.", unknown.join(" and ")),
    };
    format!(
        "Converged, and exact: the means and log Z are sums over all states, and the draws are \
         independent.{but}"
    )
}

/// The estimates of the headline statistics. One whose mean is exact reports `ess` as its effective sample size.
fn statistics<S>(
    solved: &Solved<'_, S>,
    draws: &Draws,
    precision: Precision,
    ess: f64,
) -> Vec<Estimate> {
    let estimate = |(index, name): (usize, &String)| {
        let (known, values) = (solved.statistics[index], &draws.statistics[index]);
        let count = values.iter().map(Vec::len).sum::<usize>() as f64;
        let mean = known.unwrap_or_else(|| values.iter().flatten().sum::<f64>() / count);
        let sd =
            solved.spreads.as_ref().map_or_else(|| deviation(values), |all| all.statistics[index]);
        let sd = if sd > ROUNDING * mean.abs() { sd } else { 0.0 };
        let ess = if known.is_some() { ess } else { count };
        let exact = precision.estimate(name.clone(), [mean, sd], Some(ess));
        let noise = if known.is_some() { 0.0 } else { sd / count.sqrt() };
        Estimate { mcse: exact.mcse.max(noise), ..exact }
    };
    draws.names.iter().enumerate().map(estimate).collect()
}

struct Drawn {
    draws: Draws,
    /// The likeliest draw, after its log density.
    likeliest: Option<(f64, PackedState)>,
    /// What cut the draws short, if anything did.
    stop: Option<Stop>,
}

/// How many draws to make in each chain, if each takes the work `cost`. The run may keep fewer.
fn draw_count<S>(
    solved: &Solved<'_, S>,
    (profile, options, settings): (&Profile, &Options, &Settings),
    cost: f64,
) -> usize {
    let chains = settings.chains as f64;
    let for_each_chain = |all: f64, most: usize, most_work: f64| {
        let wanted = ((all / chains).ceil() as usize).min(most).next_power_of_two();
        wanted.min(1 << ((most_work / (chains * cost)) as usize).max(1).ilog2())
    };
    let kept = match options.draws.is_some() || settings.draws != DEFAULT_DRAWS {
        true => settings.draws.next_power_of_two(),
        false => for_each_chain(settings.ess, DEFAULT_DRAWS, MOST_WORK),
    };
    let most_read = most_states(profile, settings, 1);
    let read = for_each_chain(profile.hints.states_per_ess * settings.ess, most_read, MOST_WORK);
    let averaged = if solved.statistics.contains(&None) { settings.ess } else { 0.0 };
    let averaged = for_each_chain(averaged, MOST_DRAWS_FOR_MEANS, BUDGET);
    kept.max(read).max(averaged).max(FEWEST_DRAWS)
}

fn cursor_at_draw<'a, T: Target>(
    target: &'a T,
    draw: &(dyn Fn(&mut Stream) -> TargetState<T> + Sync),
    rng: &mut Stream,
) -> Result<TargetCursor<'a, T>, Error> {
    let mut attempt = || target.model().cursor(draw(rng));
    Ok((0..REDRAWS).find_map(|_| attempt().ok()).map_or_else(attempt, Ok)?)
}

fn draw<T: Target>(
    target: &T,
    solved: &Solved<'_, TargetState<T>>,
    (profile, options, settings): (&Profile, &Options, &Settings),
    state_bytes: usize,
    deadline: &Deadline,
) -> Result<Drawn, Error> {
    let (chains, cost) = (settings.chains, solved.draw_cost + profile.costs.density());
    let count = draw_count(solved, (profile, options, settings), cost);
    let stride = count.div_ceil(most_states(profile, settings, state_bytes));
    let needed = chains as f64 * draw_bytes(profile, count, count / stride, state_bytes);
    skewjump_core::Error::require_memory(&format!("{chains} chains of {count} draws"), needed)?;
    let (draw_state, width) = (&*solved.draw, profile.statistics.len());
    let threads =
        if (chains * count) as f64 * cost < THREADED_WORK { Some(1) } else { options.threads };
    let threads = Threads::new(threads, chains)?;
    let mut rngs: Vec<_> = (0..chains).map(|chain| stream(settings.seed, chain as u64)).collect();
    let (mut values, mut states) = (vec![Vec::new(); chains], vec![Vec::new(); chains]);
    // The chains take turns, so that a stop leaves all of them as long as the time allowed.
    let turn = ((SEGMENT / (chains as f64 * cost)) as usize).max(stride);
    let deadline = deadline.with_grace(-reserve::for_summary(profile));
    let (mut length, mut stop) = (0, None);
    let mut likeliest: Vec<Option<(f64, PackedState)>> = vec![None; chains];
    while length < count && stop.is_none() {
        let numbers = length + 1..=count.min(length + turn);
        let take_turn = |chain: usize| {
            let (mut rng, mut values, mut states) = (rngs[chain].clone(), Vec::new(), Vec::new());
            let mut best = likeliest[chain].clone();
            for number in numbers.clone() {
                let (cursor, first) = (cursor_at_draw(target, draw_state, &mut rng)?, values.len());
                states.extend(number.is_multiple_of(stride).then(|| pack(target, cursor.state())));
                values.resize(first + width, 0.0);
                target.statistics(&cursor, &mut values[first..]);
                if best.as_ref().is_none_or(|(highest, _)| cursor.log_density() > *highest) {
                    best = Some((cursor.log_density(), pack(target, cursor.state())));
                }
            }
            Ok((rng, values, states, best))
        };
        for (chain, (rng, more_values, more_states, best)) in
            threads.map(chains, take_turn)?.into_iter().enumerate()
        {
            (rngs[chain], likeliest[chain]) = (rng, best);
            values[chain].extend(more_values);
            states[chain].extend(more_states);
        }
        length = *numbers.end();
        stop = deadline.passed().filter(|_| (FEWEST_WHEN_STOPPED..count).contains(&length));
    }
    let column = |index: usize| {
        values.iter().map(|chain| chain[index..].iter().step_by(width).copied().collect()).collect()
    };
    let (names, statistics) = (profile.statistics.clone(), (0..width).map(column).collect());
    let draws = Draws {
        names,
        statistics,
        states,
        state_stride: stride,
        dense_states: None,
        likeliest: solved.likeliest.iter().map(|state| pack(target, state)).collect(),
    };
    let likeliest = likeliest.into_iter().flatten().max_by(|a, b| a.0.total_cmp(&b.0));
    Ok(Drawn { draws, likeliest, stop })
}
