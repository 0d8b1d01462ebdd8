//! From a run's state to its summary and draws.

use std::time::Instant;

use serde_json::Map;

use super::state::RunState;
use super::threads::Threads;
use super::verdict::{Ending, marginal_complaint, rounding_complaint};
use super::worker::Worker;
use super::{Run, estimates, ladder};
use crate::summary::FORMAT_VERSION;
use crate::{Draws, Error, Estimate, Options, Seconds, Summary};

/// Returns the run and the estimates of the monitors.
pub(super) fn conclude(
    worker: &dyn Worker,
    options: &Options,
    threads: &Threads,
    state: &RunState,
    ending: Ending,
) -> Result<(Run, Vec<Estimate>), Error> {
    let began = Instant::now();
    let (profile, stretch) = (worker.profile(), state.reportable().unwrap_or(&state.current));
    let (records, origins) = (&stretch.records, &stretch.tuning.origins);
    let (assessment, interrupted) =
        (stretch.assess(profile, threads)?, ending == Ending::Interrupted);
    let mut complaints = Vec::from_iter(interrupted.then(|| "the run was interrupted".to_owned()));
    complaints.extend(assessment.complaints(options.ess));
    complaints.extend(marginal_complaint(profile, records, origins, threads)?);
    complaints.extend(stretch.warmup.then(|| "the run ended during warm-up".to_owned()));

    let marginal =
        |index| estimates::marginal(profile.watched_name(index), records, index, origins[index]);
    let mut marginals = threads.map(profile.watched(), marginal)?;
    let monitors = marginals.split_off(profile.marginals.len());
    let bests = state.walkers.iter().filter_map(|walker| walker.best.as_ref());
    let best = bests.max_by(|a, b| a.0.total_cmp(&b.0));
    let magnitude = best.map_or(0.0, |best| best.0.abs()).max(profile.largest_term);
    let best = best.map_or(&state.walkers[0].replicas[0].state, |best| &best.1);
    let mut warnings = profile.warnings.clone();
    if complaints.is_empty() && ending == Ending::OutOfTime {
        warnings
            .push("the time ran out before the run was as thorough as it aims to be".to_owned());
    }
    let reference_mass = worker.log_reference_mass();
    let log_z = reference_mass
        .filter(|_| options.temper)
        .map(|mass| ladder::log_z(records, stretch.rungs() - 1, mass));
    let tally = stretch.total();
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
        sampler: profile.sampler.to_string(),
        balance: profile.balance.to_string(),
        seed: options.seed,
        chains: options.chains,
        events: tally.events,
        warmup_events: state.events - tally.events,
        moves: tally.moves,
        reversals: tally.reversals,
        mean_excursion: tally.counts().mean_excursion(),
        converged: complaints.is_empty(),
        interrupted,
        verdict: assessment.verdict(&complaints, ending, reference_mass.is_some()),
        warnings: [warnings, complaints].concat(),
        statistics: assessment.statistics,
        marginals,
        best: worker.best(best)?,
        log_z: log_z.transpose()?,
        tempering: ladder::tempering(records, &stretch.tuning.powers),
        details: Map::new(),
        tables: Vec::new(),
        seconds: Seconds {
            setup: 0.0,
            warmup: state.warmup_seconds,
            sampling: state.sampling_seconds + began.elapsed().as_secs_f64(),
        },
    };
    if let Some(reason) = rounding_complaint(magnitude) {
        summary.doubt(
            reason,
            "No longer run can help. Bring the largest weights closer to the others.",
        );
    }
    Ok((Run { summary, draws }, monitors))
}
