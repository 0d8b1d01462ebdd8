//! From a run's state to its summary and draws.

use std::time::Instant;

use serde_json::Map;

use super::chain::worker::Worker;
use super::measure::verdict::{Ending, rounding_complaint, verdict};
use super::measure::{estimates, log_z};
use super::policy::stopping::{Rule, is_lost_in_rounding, is_trapped};
use super::schedule::Schedule;
use super::state::{RunState, Stretch};
use super::threads::Threads;
use crate::options::Settings;
use crate::summary::FORMAT_VERSION;
use crate::{Draws, Error, Estimate, Plan, Run, Seconds, Summary, UpdateCount};

/// Returns the run and the estimates of the monitors.
pub(super) fn conclude(
    worker: &dyn Worker,
    settings: &Settings,
    schedule: &Schedule,
    rule: &Rule,
    threads: &Threads,
    state: &RunState,
    ending: Ending,
) -> Result<(Run, Vec<Estimate>), Error> {
    let began = Instant::now();
    let (profile, stretch) = (worker.profile(), state.reportable().unwrap_or(&state.current));
    let (records, origins, plan) =
        (&stretch.records, &stretch.tuning.origins, &stretch.tuning.plan);
    let (evidence, interrupted) =
        (stretch.evidence(profile, schedule, threads)?, ending == Ending::Interrupted);
    let mut complaints = Vec::from_iter(interrupted.then(|| "the run was interrupted".to_owned()));
    complaints.extend(rule.standard.complaints(&evidence, profile));
    complaints.extend(stretch.warmup.then(|| "the run ended during warm-up".to_owned()));

    let marginal = |index| {
        let (name, spread) = (profile.watched_name(index), evidence.spreads[index]);
        estimates::marginal(name, records, index, origins[index], spread)
    };
    let mut marginals = threads.map(profile.watched(), marginal)?;
    let monitors = marginals.split_off(profile.marginals.len());
    let bests = state.walkers.iter().filter_map(|walker| walker.best.as_ref());
    let best = bests.max_by(|a, b| a.0.total_cmp(&b.0));
    let magnitude = best.map_or(0.0, |best| best.0.abs()).max(profile.largest_term);
    let best = best.map_or(&state.walkers[0].replicas[0].state, |best| &best.1);
    let mut warnings = profile.warnings.clone();
    warnings.extend(worker.menu().warning(plan));
    if complaints.is_empty() && ending == Ending::OutOfTime {
        warnings
            .push("the time ran out before the run was as thorough as it aims to be".to_owned());
    }
    let reference_mass = worker.log_reference_mass();
    let log_z = reference_mass
        .filter(|_| plan.tempered)
        .map(|mass| log_z::log_z(records, stretch.rungs() - 1, mass));
    let (tally, update_counts) = (stretch.total(), update_counts(stretch));
    let might_temper = reference_mass.is_some() && !plan.tempered;
    let draws = Draws {
        names: profile.statistics.clone(),
        statistics: (0..profile.statistics.len())
            .map(|index| records.iter().map(|record| record.draws_of(index)).collect())
            .collect(),
        states: records.iter().map(|record| record.states.items.clone()).collect(),
        state_stride: 1 << (records[0].states.shift - records[0].draws.shift),
    };
    let mut summary = Summary {
        format_version: FORMAT_VERSION,
        target: profile.description.clone(),
        sampler: plan.sampler_name().to_owned(),
        balance: plan.balance.clone(),
        plan: Plan {
            updates: update_counts.iter().map(|count| count.name.clone()).collect(),
            tempered: plan.tempered,
            exact: false,
        },
        seed: settings.seed,
        chains: settings.chains,
        events: stretch.events(),
        warmup_events: state.events - stretch.events(),
        moves: tally.moves + update_counts.iter().map(|count| count.moves).sum::<u64>(),
        reversals: tally.reversals,
        mean_excursion: tally.counts().mean_excursion(),
        update_counts,
        converged: complaints.is_empty(),
        interrupted,
        verdict: verdict(&complaints, ending, is_trapped(&evidence), might_temper),
        warnings: [warnings, complaints].concat(),
        statistics: evidence.statistics,
        marginals,
        best: worker.best(best)?,
        log_z: log_z.transpose()?,
        tempering: log_z::tempering(records, &stretch.tuning.powers),
        details: Map::new(),
        tables: Vec::new(),
        seconds: Seconds {
            setup: 0.0,
            warmup: state.warmup_seconds,
            sampling: state.sampling_seconds + began.elapsed().as_secs_f64(),
        },
    };
    if is_lost_in_rounding(magnitude) {
        summary.doubt(
            rounding_complaint(magnitude),
            "No longer run can help. Bring the largest weights closer to the others.",
        );
    }
    Ok((Run { summary, draws }, monitors))
}

fn update_counts(stretch: &Stretch) -> Vec<UpdateCount> {
    let updates = stretch.tuning.plan.updates.iter().zip(&stretch.updates);
    let counts = updates.map(|(update, tally)| UpdateCount {
        name: update.name.clone(),
        attempts: tally.attempts,
        moves: tally.moves,
        share_of_work: tally.work / stretch.work,
    });
    counts.collect()
}
