//! Turns the state of a finished run into its summary and draws.

use std::time::Instant;

use skewjump_advice::Setting;

use crate::chain::worker::Worker;
use crate::measure::assessment::Assessment;
use crate::measure::floors::Floor;
use crate::measure::record::Record;
use crate::measure::verdict::{Ending, Untried, converged, not_converged, rounding_complaint};
use crate::measure::{estimates, log_z};
use crate::options::Settings;
use crate::plan::Plan;
use crate::policy::reserve;
use crate::policy::stopping::{StoppingRule, is_impossible, is_lost_in_rounding};
use crate::results::summary::{FORMAT_VERSION, Plan as PlanSummary};
use crate::state::{Review, RunState, Window};
use crate::text::rounded;
use crate::threads::Threads;
use crate::{
    Best, Draws, Error, Estimate, LogZ, Profile, Run, Seconds, Summary, UpdateCount, Variation,
};

/// What the summaries of sampled and exact runs share: the target, the settings, the plan and the best state. It has no
/// estimates, counts or verdict yet.
pub(crate) fn blank_summary(
    profile: &Profile,
    settings: &Settings,
    plan: &Plan,
    best: Best,
) -> Summary {
    let updates = plan.updates.iter().map(|update| update.name.clone()).collect();
    Summary {
        format_version: FORMAT_VERSION,
        target: profile.description.clone(),
        sampler: plan.sampler_name().to_owned(),
        balance: plan.balance.clone(),
        plan: PlanSummary { updates, tempered: plan.tempered, exact: plan.is_exact },
        seed: settings.seed,
        chains: settings.chains,
        copies: 1,
        events: 0,
        warmup_events: 0,
        moves: 0,
        reversals: 0,
        mean_excursion: None,
        update_counts: Vec::new(),
        seconds: Seconds::default(),
        converged: false,
        interrupted: false,
        verdict: String::new(),
        warnings: Vec::new(),
        statistics: Vec::new(),
        marginals: Vec::new(),
        best,
        log_z: None,
        tempering: None,
        details: Default::default(),
        inputs: Vec::new(),
        findings: Vec::new(),
        tables: Vec::new(),
    }
}

/// The results of a sampled run, and the estimates of its monitors.
pub(crate) fn conclude(
    worker: &dyn Worker,
    settings: &Settings,
    rule: &StoppingRule,
    threads: &Threads,
    state: &RunState,
    assessment: Assessment,
    ending: Ending,
) -> Result<(Run, Vec<Estimate>), Error> {
    let began = Instant::now();
    let (profile, window) = (worker.profile(), state.reportable().unwrap_or(&state.current));
    let (records, plan, review) =
        (&window.records, &window.tuning.plan, state.review.clone().unwrap_or_default());
    // Careful errors for a million marginals take seconds, which a run that failed to converge cannot use.
    let is_hurried = matches!(ending, Ending::OutOfTime | Ending::Interrupted)
        && reserve::for_summary(profile) > 0.0
        && !rule.standard.complaints(&assessment, profile).is_empty();
    let [mut statistics, marginals, monitors] =
        all_estimates(profile, window, &assessment, &review, threads, is_hurried)?;
    if let Some(offer) = worker.menu().offer_for(plan) {
        let errors = statistics.iter_mut().zip(&offer.rounding);
        errors.for_each(|(statistic, &error)| statistic.add_floor(error));
    }
    let roughest = marginals.iter().max_by(|a, b| a.mcse.total_cmp(&b.mcse));
    let shortfall = roughest.zip(rule.marginal_aim).filter(|(marginal, aim)| marginal.mcse > *aim);
    let is_coarse = shortfall.is_some_and(|(marginal, _)| rule.is_coarse(marginal.mcse));
    let shortfall = shortfall.map(|(marginal, aim)| {
        let (error, aim) = (rounded(marginal.mcse, 2), rounded(aim, 2));
        format!("the standard error of `{}` is {error}, above the aim of {aim}", marginal.name)
    });

    let interrupted = ending == Ending::Interrupted;
    let mut complaints = Vec::from_iter(interrupted.then(|| "the run was interrupted".to_owned()));
    complaints.extend(rule.standard.complaints(&assessment, profile));
    complaints.extend(shortfall.clone().filter(|_| is_coarse));
    complaints.extend(window.warmup.then(|| "the run ended during warm-up".to_owned()));
    if complaints.is_empty() && state.review.is_none() {
        complaints.push("the run ended before challenges had looked for other modes".to_owned());
    }
    let bests = state.walkers.iter().filter_map(|walker| walker.best.as_ref());
    let best = bests.max_by(|a, b| a.0.total_cmp(&b.0));
    let peak = best.map(|best| best.0).into_iter().chain(review.best_log_density).reduce(f64::max);
    // A density of real numbers is no bound on their total mass.
    let peak = peak.filter(|_| !worker.menu().has_reals);
    let magnitude = best.map_or(0.0, |best| best.0.abs()).max(profile.largest_term);
    let best = best.map_or(&state.walkers[0].replicas[0].state, |best| &best.1);
    let mut warnings = profile.warnings.clone();
    warnings.extend(worker.menu().warning(plan));
    let why_tempered = state.why_tempered.as_ref().filter(|_| plan.tempered);
    let tempering_note = |reason| format!("tempering was turned on, since without it {reason}");
    warnings.extend(why_tempered.map(tempering_note));
    if !plan.jumps.is_empty() {
        warnings.push("separate modes were found and joined by jumps; there may be others that no challenge reached".to_owned());
    }
    if complaints.is_empty() && ending == Ending::OutOfTime {
        warnings
            .push("the time ran out before the run was as thorough as it aims to be".to_owned());
    }
    let reference_mass = worker.log_reference_mass();
    let log_z = reference_mass
        .filter(|_| plan.redraws_bottom())
        .map(|mass| log_z::log_z(records, window.rungs() - 1, mass))
        .transpose()?;
    let (tally, update_counts) = (window.total(), update_counts(window));
    let has_ladder = reference_mass.is_some() && !state.has_no_ladder;
    let untried = Untried { plan: !state.chooses_plan(), ladder: has_ladder && !plan.tempered };
    let (draws, best) = (draws(profile, records), worker.best(best)?);
    let sampling = state.sampling_seconds + began.elapsed().as_secs_f64();
    let at_least_peak =
        |log_z: LogZ| LogZ { mean: log_z.mean.max(peak.unwrap_or(log_z.mean)), ..log_z };
    let mut summary = Summary {
        copies: assessment.copies,
        events: window.events(),
        warmup_events: state.events - window.events(),
        moves: tally.moves + update_counts.iter().map(|count| count.moves).sum::<u64>(),
        reversals: tally.reversals,
        mean_excursion: tally.counts().mean_excursion(),
        update_counts,
        converged: complaints.is_empty(),
        interrupted,
        verdict: match complaints.first() {
            None => converged(&statistics, rule.standard.ess),
            Some(first) => not_converged(first, ending, untried),
        },
        warnings: [warnings, complaints].concat(),
        statistics,
        marginals,
        log_z: log_z.map(at_least_peak),
        tempering: log_z::tempering(records, &window.tuning.powers),
        seconds: Seconds { setup: 0.0, warmup: state.warmup_seconds, sampling },
        ..blank_summary(profile, settings, plan, best)
    };
    if let Some(shortfall) = shortfall.filter(|_| summary.converged) {
        summary.verdict +=
            &format!("\nBut {shortfall}. A larger {} sharpens it.", Setting::named("--ess"));
        summary.warnings.push(shortfall);
    }
    if let Some((log_z, peak)) =
        log_z.zip(peak).filter(|&(log_z, peak)| summary.converged && is_impossible(log_z, peak))
    {
        let (estimate, peak) = (rounded(log_z.mean, 8), rounded(peak, 8));
        let reason = format!(
            "one state has a log density of {peak}, above the ladder's log Z of {estimate}"
        );
        let advice =
            "The ladder does not reach that state's mode, and log Z is only a lower bound.";
        summary.doubt(reason, advice);
    }
    if let Some(reason) = review.doubt {
        let preface = "The error bars leave out what the chains did not reach.";
        summary.doubt(reason, &format!("{preface} {}", untried.advice()));
    }
    if is_lost_in_rounding(magnitude) {
        let advice = "No longer run can help. Bring the largest weights closer to the others.";
        summary.doubt(rounding_complaint(magnitude), advice);
    }
    Ok((Run { summary, draws }, monitors))
}

fn draws(profile: &Profile, records: &[Record]) -> Draws {
    let (of_states, of_draws) = (records[0].states.shift, records[0].draws.shift);
    let every = |stride: usize| {
        let kept = records
            .iter()
            .map(|record| record.states.items.iter().skip(stride - 1).step_by(stride));
        kept.map(|states| states.cloned().collect()).collect()
    };
    Draws {
        names: profile.statistics.clone(),
        statistics: (0..profile.statistics.len())
            .map(|index| records.iter().map(|record| record.draws_of(index)).collect())
            .collect(),
        states: every(1 << of_draws.saturating_sub(of_states)),
        state_stride: 1 << of_states.saturating_sub(of_draws),
        dense_states: (of_states < of_draws).then(|| every(1)),
        likeliest: Vec::new(),
    }
}

/// The estimates of the statistics, the marginals and the monitors, with the errors that the review added.
fn all_estimates(
    profile: &Profile,
    window: &Window,
    assessment: &Assessment,
    review: &Review,
    threads: &Threads,
    is_hurried: bool,
) -> Result<[Vec<Estimate>; 3], Error> {
    let records = (!is_hurried).then_some(&window.records[..]);
    let samples = assessment.independent_samples();
    let watched = |index| {
        let (name, spread) = (profile.watched_name(index), assessment.spreads[index]);
        // A monitor's step is not known, so its error gets a floor only if the monitor never varied.
        let is_floored = index < profile.marginals.len() || spread.variation == Variation::Constant;
        let place = (index, window.tuning.origins[index]);
        estimates::marginal(name, records, place, spread, is_floored.then_some(samples))
    };
    let (mut statistics, mut marginals) =
        (assessment.statistics.clone(), threads.map(profile.watched(), watched)?);
    for &Floor(index, floor) in &review.floors {
        match index.checked_sub(statistics.len()) {
            Some(place) => marginals[place].add_floor(floor),
            None => statistics[index].add_floor(floor),
        }
    }
    let monitors = marginals.split_off(profile.marginals.len());
    Ok([statistics, marginals, monitors])
}

fn update_counts(window: &Window) -> Vec<UpdateCount> {
    let updates = window.tuning.plan.updates.iter().zip(&window.updates);
    let counts = updates.map(|(update, tally)| UpdateCount {
        name: update.name.clone(),
        attempts: tally.attempts,
        moves: tally.moves,
        share_of_work: tally.work / window.work,
    });
    counts.collect()
}
