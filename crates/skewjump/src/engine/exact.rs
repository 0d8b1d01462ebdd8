//! A run of a target that can be summed: exact answers and independent draws, with no warm-up.

use serde_json::Map;
use skewjump_core::deadline::{Deadline, Stop};
use skewjump_core::{Model, stream};

use super::chain::segment::{Replica, StreamPosition, Tuning, Walker};
use super::chain::worker::Worker;
use super::checkpoint::{Checkpoint, Identity};
use super::measure::estimates::deviation;
use super::plan::Plan;
use super::policy::reserve;
use super::schedule::{draw_bytes, most_states};
use super::state::RunState;
use super::threads::Threads;
use crate::coordinates::Packed;
use crate::options::{DEFAULT_DRAWS, Settings};
use crate::solved::Solved;
use crate::summary::FORMAT_VERSION;
use crate::target::pack;
use crate::{
    Draws, Error, Estimate, LogZ, Options, Profile, Run, Seconds, Summary, Target, TargetState,
};

/// Unless the user asks for a number, all draws together take at most this much work.
const MOST_WORK: f64 = 2e9;
const FEWEST_DRAWS: usize = 16;
/// A spread needs this many.
const FEWEST_WHEN_STOPPED: usize = 2;
/// The work of all chains between two looks at the deadline.
const TURN_WORK: f64 = 5e7;
/// Less work than this is not worth starting threads for.
const THREADED_WORK: f64 = 1e6;
/// A spread below this share of the mean is rounding.
const ROUNDING: f64 = 1e-12;

const VERDICT: &str = "Converged, and exact: the means and log Z are sums over all states, the best \
                       state is a likeliest one, and the draws are independent.";

/// Whether these options allow an exact answer.
pub(super) fn is_wanted(options: &Options) -> bool {
    options.exact && options.sampler.is_none() && options.temper != Some(true)
}

/// The run, unless the options or a stored run rule it out, or the target cannot be summed.
pub(super) fn run<T: Target>(
    target: &T,
    worker: &dyn Worker,
    options: &Options,
    stored: Option<&(Identity, RunState)>,
    deadline: &Deadline,
) -> Result<Option<Run>, Error> {
    // A run may have been sampled only because its time limit could not pay for the sum.
    let stays_sampled = |(_, state): &(Identity, RunState)| {
        !(state.plan().is_exact || (state.may_sum && state.gains_time(options.seconds)))
    };
    if !is_wanted(options) || stored.is_some_and(stays_sampled) {
        return Ok(None);
    }
    let (setup, profile) = (deadline.elapsed(), worker.profile());
    let Some(solved) =
        deadline.with_grace(reserve::grace(profile)).enforce(|| target.solve())??
    else {
        return Ok(None);
    };
    let [low, high] = solved.fit(profile)?;
    // A start has no use here, but a wrong one is still a mistake.
    options.starts.iter().try_for_each(|start| worker.watched(&Packed::new(start)).map(drop))?;
    let settings = stored.map_or_else(|| options.settings(), |own| own.0.settings.clone());
    let (plan, best) = (Plan::exact(worker.menu(), options), pack(target, &solved.best));
    if let Some(path) = options.checkpoint.as_deref().filter(|_| stored.is_none()) {
        let identity = Identity::new(worker, settings.clone(), &plan, best.clone())?;
        let walker =
            Walker::new(vec![Replica::at(best.clone())], StreamPosition::new(settings.seed, 0));
        let mut checkpoint = Checkpoint::new(path, identity, &profile.monitors);
        checkpoint.save(&RunState::new(
            vec![walker],
            Tuning::untuned(plan.clone(), vec![1.0]),
            None,
        ));
        checkpoint.failure.map_or(Ok(()), Err)?;
    }
    let (draws, stop) =
        draw(target, &solved, (profile, options, &settings), best.bytes(), deadline)?;
    let events = (draws.chains() * draws.length(0)) as u64;
    // An exact mean is worth any number of draws, but JSON has no infinity.
    let exact = |name, mean, sd: f64, unit: f64| Estimate {
        mcse: solved.rounding * unit,
        ess: (sd > 0.0).then_some(settings.ess.max(events as f64)),
        rhat: (sd > 0.0).then_some(1.0),
        ..Estimate::exact(name, mean, sd)
    };
    let Solved { log_z, statistics, marginals, names, draw, .. } = solved;
    // Its sums take as much memory as the marginals are about to.
    drop(draw);
    let statistics = profile.statistics.iter().cloned().zip(statistics).zip(&draws.statistics);
    let marginals = names
        .unwrap_or_else(|| Box::new(profile.marginals.iter().cloned()))
        .zip(marginals)
        .map(|(name, mean)| exact(name, mean, ((mean - low) * (high - mean)).max(0.0).sqrt(), 1.0));
    let cut_short = stop.map(|stop| match stop {
        Stop::Signalled => "the run was interrupted, and has fewer draws".to_owned(),
        Stop::OutOfTime => "the time ran out, so the run has fewer draws".to_owned(),
    });
    let summary = Summary {
        format_version: FORMAT_VERSION,
        target: profile.description.clone(),
        sampler: plan.sampler_name().to_owned(),
        balance: plan.balance,
        plan: crate::Plan { exact: true, ..Default::default() },
        seed: settings.seed,
        chains: settings.chains,
        copies: 1,
        events,
        warmup_events: 0,
        moves: events,
        reversals: 0,
        mean_excursion: None,
        update_counts: Vec::new(),
        converged: true,
        interrupted: stop == Some(Stop::Signalled),
        verdict: VERDICT.to_owned(),
        warnings: profile.warnings.iter().cloned().chain(cut_short).collect(),
        statistics: statistics
            .map(|((name, mean), values)| {
                let sd = Some(deviation(values)).filter(|sd| *sd > ROUNDING * mean.abs());
                // A statistic has units of its own, and its error must be in those.
                let unit = sd.or(Some(mean.abs()).filter(|&size| size > 0.0));
                exact(name, mean, sd.unwrap_or(0.0), unit.unwrap_or(1.0))
            })
            .collect(),
        marginals: marginals.collect(),
        best: worker.best(&best)?,
        log_z: Some(LogZ { mean: log_z, mcse: 0.0 }),
        tempering: None,
        details: Map::new(),
        findings: Vec::new(),
        tables: Vec::new(),
        seconds: Seconds { setup, warmup: 0.0, sampling: deadline.elapsed() - setup },
    };
    let mut run = Run { summary, draws };
    target.complete(&mut run, Vec::new())?;
    Ok(Some(run))
}

/// Also returns what cut them short, if anything did.
fn draw<T: Target>(
    target: &T,
    solved: &Solved<'_, TargetState<T>>,
    (profile, options, settings): (&Profile, &Options, &Settings),
    state_bytes: usize,
    deadline: &Deadline,
) -> Result<(Draws, Option<Stop>), Error> {
    let (chains, cost) = (settings.chains, solved.draw_cost + profile.costs.density());
    let count = match options.draws.is_some() || settings.draws != DEFAULT_DRAWS {
        true => settings.draws.next_power_of_two().max(FEWEST_DRAWS),
        false => {
            let wanted = ((settings.ess / chains as f64).ceil() as usize)
                .min(DEFAULT_DRAWS)
                .next_power_of_two();
            wanted
                .min(1 << ((MOST_WORK / (chains as f64 * cost)) as usize).max(1).ilog2())
                .max(FEWEST_DRAWS)
        }
    };
    let stride = count.div_ceil(most_states(profile, settings, state_bytes));
    let needed = chains as f64 * draw_bytes(profile, count, count / stride, state_bytes);
    skewjump_core::Error::require_memory(&format!("{chains} chains of {count} draws"), needed)?;
    let (draw_state, width) = (&solved.draw, profile.statistics.len());
    let threads =
        if (chains * count) as f64 * cost < THREADED_WORK { Some(1) } else { options.threads };
    let threads = Threads::new(threads, chains)?;
    let mut rngs: Vec<_> = (0..chains).map(|chain| stream(settings.seed, chain as u64)).collect();
    let (mut values, mut states) = (vec![Vec::new(); chains], vec![Vec::new(); chains]);
    // The chains take turns, so that a stop leaves all of them as long as the time allowed.
    let turn = ((TURN_WORK / (chains as f64 * cost)) as usize).max(stride);
    let deadline = deadline.with_grace(-reserve::for_summary(profile));
    let (mut length, mut stop) = (0, None);
    while length < count && stop.is_none() {
        let numbers = length + 1..=count.min(length + turn);
        let take_turn = |chain: usize| {
            let (mut rng, mut values, mut states) = (rngs[chain].clone(), Vec::new(), Vec::new());
            for number in numbers.clone() {
                let (state, first) = (draw_state(&mut rng), values.len());
                states.extend(number.is_multiple_of(stride).then(|| pack(target, &state)));
                values.resize(first + width, 0.0);
                target.statistics(&target.model().cursor(state)?, &mut values[first..]);
            }
            Ok((rng, values, states))
        };
        for (chain, (rng, more_values, more_states)) in
            threads.map(chains, take_turn)?.into_iter().enumerate()
        {
            rngs[chain] = rng;
            values[chain].extend(more_values);
            states[chain].extend(more_states);
        }
        length = *numbers.end();
        stop = deadline.passed().filter(|_| (FEWEST_WHEN_STOPPED..count).contains(&length));
    }
    let column = |index: usize| {
        values.iter().map(|own| own[index..].iter().step_by(width).copied().collect()).collect()
    };
    let (names, statistics) = (profile.statistics.clone(), (0..width).map(column).collect());
    let draws = Draws { names, statistics, states, state_stride: stride, dense_states: None };
    Ok((draws, stop))
}
