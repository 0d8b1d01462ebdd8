//! How many challenges a run gets, and how long each is.
//!
//! A challenge *returns* if it rejoins the chains from a distant start, which is evidence that no mode was missed.
//! Regions that only one challenge met suggest that more remain, as in Good–Turing estimation of unseen mass.

use skewjump_core::Stream;
use skewjump_core::rand::RngExt;

use super::follow::{Findings, ModeSearch};
use super::side_chains::{VISITED_STATES, spaced};
use super::starts::Start;
use crate::chain::push::{LEAST_SWEEPS, sweep_cost};
use crate::chain::worker::forgiving;
use crate::hints::Support;
use crate::schedule::{FIRST_ROUND_INTERVALS, MOMENT};
use crate::{Error, Profile};

/// Challenges are shortened so that about this many fit in their share of the work. At most ten times as many are made.
const PLANNED_CHALLENGES: u32 = 48;
/// The challenges that must return for a user's model, whose shape is unknown. Larger quotas are multiples of this.
const USUAL_RETURNS: u32 = 16;
/// Chains that never moved are believed only if this many challenges returned to them.
pub(crate) const RETURNS_IF_FROZEN: u32 = 3;
/// The most sweeps in one push. More would find little that further challenges would not.
pub(super) const MOST_SWEEPS: u64 = 256;
/// The ESS to aim for in a challenge's first round, so that its means can be compared with the run's.
const FIRST_ROUND_ESS: f64 = 16.0;

/// The challenges' share of the run's work. It is larger where modes are likelier to have been missed.
pub(crate) fn share_of_work(profile: &Profile, has_met_modes: bool) -> f64 {
    match profile.hints.support {
        _ if has_met_modes => 0.5,
        Support::Unknown => 0.3,
        _ => 0.16,
    }
}

/// Whether the light regions that were met only once show that many more were not found. Either they add up to a mode,
/// or they are many beside the challenges that returned.
pub(crate) fn is_rugged(search: &ModeSearch<'_>) -> bool {
    let masses = search.findings.weighed.iter().filter_map(|weighed| weighed.mass_if_met_once);
    let count = masses.clone().count() as u32;
    let are_many = count > 1 && search.findings.returns < USUAL_RETURNS.max(count / 4);
    (search.state.has_met_modes() && are_many)
        || (!search.state.plan().tempered && masses.sum::<f64>() > search.light_mass())
}

/// Whether other regions are known, and no ladder visits them.
fn has_regions(search: &ModeSearch<'_>) -> bool {
    !search.findings.weighed.is_empty() && !search.state.plan().tempered
}

/// The work that challenges must do before the search ends. It grows once a mode is found. Until then it grows only as
/// the root of the asked ESS, since a longer run hides no further modes and only makes lighter ones matter.
fn work_quota(search: &ModeSearch<'_>) -> f64 {
    let has_met_modes = search.state.has_met_modes() || !search.findings.modes.is_empty();
    let length = if has_met_modes { 1.0 } else { search.chains.schedule.length };
    share_of_work(search.chains.worker.profile(), has_met_modes)
        * MOMENT.max(search.state.recent_work() / length.sqrt())
}

/// The challenges that must return before the search ends.
fn returns_quota(search: &ModeSearch<'_>) -> u32 {
    let (worker, modes) = (search.chains.worker, &search.findings.modes);
    let usual = match worker.profile().hints.support {
        // Along a line, each variable may hide a mode at either end.
        Support::Unknown if worker.values().are_on_line() => (5 * worker.menu().entries)
            .clamp(USUAL_RETURNS as usize, 6 * USUAL_RETURNS as usize)
            as u32,
        Support::Unknown => USUAL_RETURNS,
        _ => 0,
    };
    match search.state.has_met_modes() || !modes.is_empty() || has_regions(search) {
        // The run is about to leave for a dominant mode, so its own region needs no more evidence.
        _ if modes.iter().any(|mode| mode.dominates) => 0,
        true => usual.max(3 * USUAL_RETURNS),
        false => usual,
    }
}

/// Whether the search ends after this many challenges from the run's own states.
fn is_over(search: &ModeSearch<'_>, made: u32, is_frozen: bool) -> bool {
    let (work, Findings { modes, returns, weighing_work, .. }) =
        (search.chains.work(), &search.findings);
    let least_made = match search.state.has_met_modes() {
        // One challenge in six is a fresh start, and no other kind may be able to leave a frozen state.
        _ if is_frozen && *returns < RETURNS_IF_FROZEN => 6 * RETURNS_IF_FROZEN,
        true => 9,
        false => 4,
    };
    // Weighing does not count against the quota of work, until it is two thirds of all.
    let has_worked = (work - weighing_work).max(work / 3.0) > work_quota(search);
    // The search waits for returns for about 0.4 s of work, or 1.6 s if they could clear the run of seeming rugged.
    let longest_wait = MOMENT * if is_rugged(search) { 40.0 } else { 10.0 };
    let has_waited = *returns >= returns_quota(search) || work >= longest_wait;
    let is_decided = modes.last().is_some_and(|mode| mode.link.is_none());
    (has_worked && made >= least_made && has_waited) || is_decided || (search.chains.stop)()
}

/// Makes challenges until their work is spent, and a few in any case.
pub(crate) fn make(search: &mut ModeSearch<'_>, is_frozen: bool, rng: &mut Stream) {
    let ModeSearch { chains, baseline, .. } = *search;
    let (worker, menu) = (chains.worker, &chains.schedule.menu);
    // Half of a challenge's work is for its push, and half for its first round.
    let half = 0.5 * (work_quota(search) / f64::from(PLANNED_CHALLENGES));
    // The first round is capped by its work, since rare events make a low ESS in just the targets that need challenges.
    let wanted = (FIRST_ROUND_ESS * baseline.intervals / baseline.least_ess) as u64;
    let intervals = wanted.min(chains.pace.intervals_for(half)).max(FIRST_ROUND_INTERVALS);
    let sweeps = (half / sweep_cost(&menu.costs, menu.sweep_length)) as u64;
    let sweeps = sweeps.clamp(LEAST_SWEEPS, MOST_SWEEPS);
    let (mut made, is_on_line) = (0, worker.values().are_on_line());
    for turn in 0..10 * PLANNED_CHALLENGES {
        if is_over(search, made, is_frozen) {
            break;
        }
        // Some modes can be reached only by way of others.
        let start = match has_regions(search) && turn % 2 == 1 {
            true => Start::onwards(turn / 2, is_on_line),
            false => Start::numbered(made, is_on_line),
        };
        made += u32::from(!start.goes_onwards);
        // A challenge at which the model fails is replaced by another of its kind, for up to 16 tries.
        for _ in 0..16 {
            let outcome = forgiving(worker, || challenge(search, start, [sweeps, intervals], rng));
            if matches!(outcome, Some(Ok(()))) || (chains.stop)() {
                break;
            }
        }
    }
}

fn challenge(
    search: &mut ModeSearch<'_>,
    start: Start,
    [sweeps, intervals]: [u64; 2],
    rng: &mut Stream,
) -> Result<(), Error> {
    let (chains, weighed) = (search.chains, &search.findings.weighed);
    let mut from = search.visited.states[rng.random_range(0..search.visited.states.len())];
    let mut everywhere = None;
    if start.goes_onwards {
        // Of two random regions, the one with the higher density is the likelier to lie beside a heavy one.
        let [first, second] = [(); 2].map(|()| &weighed[rng.random_range(0..weighed.len())]);
        from = &if first.region.highest > second.region.highest { first } else { second }.state;
        // A push also avoids where earlier ones led, or else each would take the same easiest way out.
        let avoided =
            weighed.iter().map(|weighed| &weighed.state).chain(&search.findings.pushed_to);
        let avoided = spaced(&Vec::from_iter(avoided), VISITED_STATES);
        everywhere = Some(search.visited.with(chains, &avoided)?);
    }
    let visited = everywhere.as_ref().unwrap_or(&search.visited);
    let reached = start.way.begin(chains, visited, (from, sweeps), rng)?;
    let Some(reached) = reached else { return Ok(()) };
    let unweighed = chains.work() + chains.pace.planned_work(2 * intervals);
    let regions = weighed.len();
    let has_rejoined = search.follow(reached.clone(), intervals, rng)?;
    let findings = &mut search.findings;
    if start.goes_onwards && findings.weighed.len() == regions {
        findings.pushed_to.push(reached.clone());
    }
    findings.joined.extend((start.is_hold() || has_rejoined).then_some((start, reached)));
    findings.weighing_work += (chains.work() - unweighed).max(0.0);
    findings.returns += u32::from(has_rejoined && start.is_far());
    Ok(())
}
