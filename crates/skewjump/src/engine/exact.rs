//! A run of a target that can be summed: exact answers and independent draws, with no warm-up.

use std::time::Instant;

use serde_json::Map;
use skewjump_core::{Model, stream};

use super::chain::segment::{Replica, StreamPosition, Tuning, Walker};
use super::chain::worker::Worker;
use super::checkpoint::{Checkpoint, Identity};
use super::measure::estimates::deviation;
use super::plan::Plan;
use super::schedule::most_states;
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
/// Less work than this is not worth starting threads for.
const THREADED_WORK: f64 = 1e6;
/// A spread below this share of the mean is rounding.
const ROUNDING: f64 = 1e-12;

const VERDICT: &str = "Converged, and exact: the means and log Z are sums over all states, the best \
                       state is a likeliest one, and the draws are independent.";

/// The run, unless the options or a stored run rule it out, or the target cannot be summed.
pub(super) fn run<T: Target>(
    target: &T,
    worker: &dyn Worker,
    options: &Options,
    stored: Option<&(Identity, RunState)>,
    began: Instant,
) -> Result<Option<Run>, Error> {
    let is_wanted = options.exact && options.sampler.is_none() && options.temper != Some(true);
    if !is_wanted || stored.is_some_and(|(_, state)| !state.plan().is_exact) {
        return Ok(None);
    }
    let (setup, profile) = (began.elapsed().as_secs_f64(), worker.profile());
    let Some(solved) = target.solve()? else { return Ok(None) };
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
    let (draws, interrupted) = draw(target, &solved, (profile, options, &settings), best.bytes())?;
    let events = (draws.chains() * draws.length(0)) as u64;
    // An exact mean is worth any number of draws, but JSON has no infinity.
    let exact = |name, mean, sd: f64| Estimate {
        mcse: solved.rounding * sd.max(1.0),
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
        .map(|(name, mean)| exact(name, mean, ((mean - low) * (high - mean)).max(0.0).sqrt()));
    let cut_short = interrupted.then(|| "the run was interrupted, and has fewer draws".to_owned());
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
        interrupted,
        verdict: VERDICT.to_owned(),
        warnings: profile.warnings.iter().cloned().chain(cut_short).collect(),
        statistics: statistics
            .map(|((name, mean), values)| {
                let sd = Some(deviation(values)).filter(|sd| *sd > ROUNDING * mean.abs());
                exact(name, mean, sd.unwrap_or(0.0))
            })
            .collect(),
        marginals: marginals.collect(),
        best: worker.best(&best)?,
        log_z: Some(LogZ { mean: log_z, mcse: 0.0 }),
        tempering: None,
        details: Map::new(),
        findings: Vec::new(),
        tables: Vec::new(),
        seconds: Seconds { setup, warmup: 0.0, sampling: began.elapsed().as_secs_f64() - setup },
    };
    let mut run = Run { summary, draws };
    target.complete(&mut run, Vec::new())?;
    Ok(Some(run))
}

/// Also returns whether a signal cut them short.
fn draw<T: Target>(
    target: &T,
    solved: &Solved<'_, TargetState<T>>,
    (profile, options, settings): (&Profile, &Options, &Settings),
    state_bytes: usize,
) -> Result<(Draws, bool), Error> {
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
    let (draw_state, width) = (&solved.draw, profile.statistics.len());
    let chain = |chain: usize| {
        let (mut rng, mut values, mut states) =
            (stream(settings.seed, chain as u64), Vec::new(), Vec::new());
        for number in (1..=count)
            .take_while(|&own| own <= FEWEST_DRAWS.max(stride) || !options.is_signalled())
        {
            let state = draw_state(&mut rng);
            states.extend(number.is_multiple_of(stride).then(|| pack(target, &state)));
            values.resize(number * width, 0.0);
            target.statistics(&target.model().cursor(state)?, &mut values[(number - 1) * width..]);
        }
        Ok((values, states))
    };
    let threads =
        if (chains * count) as f64 * cost < THREADED_WORK { Some(1) } else { options.threads };
    let (values, mut states): (Vec<_>, Vec<_>) =
        Threads::new(threads, chains)?.map(chains, chain)?.into_iter().unzip();
    let length = values.iter().map(|own| own.len() / width).min().unwrap_or(0);
    states.iter_mut().for_each(|own| own.truncate(length / stride));
    let column = |index: usize| {
        values
            .iter()
            .map(|own| own[index..].iter().step_by(width).take(length).copied().collect())
            .collect()
    };
    let (names, statistics) = (profile.statistics.clone(), (0..width).map(column).collect());
    let draws = Draws { names, statistics, states, state_stride: stride, dense_states: None };
    Ok((draws, length < count))
}
