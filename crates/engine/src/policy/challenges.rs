//! A last look for a mode that all the chains missed.
//!
//! A *challenge* is a short chain that is pushed away from the run's states, and then released. This
//! module decides how many there are. `mode_search` follows each one.

use skewjump_core::Stream;
use skewjump_core::rand::RngExt;

use super::lone::{VISITED_STATES, spaced};
use super::mode_search::{Findings, ModeSearch};
use super::starts::Start;
use crate::chain::push::{LEAST_SWEEPS, sweep_cost};
use crate::chain::worker::forgiving;
use crate::hints::Support;
use crate::schedule::{FIRST_ROUND_INTERVALS, MOMENT};
use crate::{Error, Profile};

/// The challenges' share of the run's work: for a built-in model, and for a user's, of whose shape nothing
/// is known. Once several modes are known, more are likely, and they get the third.
const SHARES: [f64; 3] = [0.16, 0.3, 0.5];
/// Challenges are shortened so that about this many fit in their share. Where they are cheaper, or must
/// vouch for chains that were brought together, there are up to ten times as many, for ten moments.
const WANTED: u32 = 48;
/// Chains that never moved are believed only if this many challenges came back to them.
pub(super) const WITNESSES: u32 = 3;
/// More sweeps in a push find little that further challenges would not.
pub(super) const MOST_SWEEPS: u64 = 256;
/// The effective samples in a challenge's first round, if it can afford them.
const FIRST_ESS: f64 = 16.0;

/// The work that challenges may do, as a share of the run's.
pub(super) fn share_of_work(profile: &Profile, has_met_modes: bool) -> f64 {
    SHARES[if has_met_modes { 2 } else { usize::from(profile.hints.support == Support::Unknown) }]
}

/// Whether the light regions that were met only once show that many more were not found, as in Good and Turing's
/// estimate. Either they add up to a mode, or they are many and few challenges came back to the chains.
pub(super) fn is_rugged(search: &ModeSearch<'_>) -> bool {
    let masses = search.weighed.iter().filter_map(|known| known.mass_if_met_once);
    let count = masses.clone().count() as u32;
    // Enough came back if they are as many as vouch for a user's model, and a quarter of the regions.
    let are_many = count > 1 && search.findings.rejoined < (WANTED / 3).max(count / 4);
    (search.state.has_met_modes() && are_many)
        || (!search.state.plan().tempered && masses.sum::<f64>() > search.light())
}

/// Whether other regions are known, and no ladder visits them.
fn has_regions(search: &ModeSearch<'_>) -> bool {
    !search.weighed.is_empty() && !search.state.plan().tempered
}

/// The least that a search must do before it ends.
struct Quota {
    work: f64,
    /// The challenges from the run's own states.
    challenges: u32,
    /// The challenges that must come back from afar.
    witnesses: u32,
    /// The work after which the search does without those.
    most_work: f64,
}

/// It grows with what the search has found.
fn quota(search: &ModeSearch<'_>, is_frozen: bool) -> Quota {
    let ModeSearch { chains, state, findings: Findings { modes, rejoined, .. }, .. } = search;
    let (worker, has_met_modes) = (chains.worker, state.has_met_modes() || !modes.is_empty());
    let usual = match worker.profile().hints.support {
        // Nothing is known of a user's model, and along a line each variable may hide a mode at either end.
        Support::Unknown if worker.values().are_on_line() => {
            (5 * worker.menu().entries.min(WANTED as usize) as u32).clamp(WANTED / 3, 2 * WANTED)
        }
        Support::Unknown => WANTED / 3,
        _ => 0,
    };
    let witnesses = match has_met_modes || has_regions(search) {
        // Nothing need vouch for a region that the run is about to leave.
        _ if modes.iter().any(|mode| mode.dominates) => 0,
        true => usual.max(WANTED),
        false => usual,
    };
    Quota {
        work: share_of_work(worker.profile(), has_met_modes) * MOMENT.max(state.recent_work()),
        // One challenge in six is a fresh start, and no other kind may be able to leave a frozen state.
        challenges: match state.has_met_modes() {
            _ if is_frozen && *rejoined < WITNESSES => 6 * WITNESSES,
            true => 3 * WITNESSES,
            false => 1 + WITNESSES,
        },
        witnesses,
        most_work: MOMENT * if is_rugged(search) { 40.0 } else { 10.0 },
    }
}

/// Whether the search ends after this many challenges from the run's own states.
fn is_over(search: &ModeSearch<'_>, made: u32, is_frozen: bool) -> bool {
    let (ModeSearch { chains, findings, .. }, quota) = (search, quota(search, is_frozen));
    // Weighing what was found must not use up the search, though it has a limit too.
    let searching = (chains.work() - search.weighing).max(chains.work() / 3.0);
    let is_vouched = findings.rejoined >= quota.witnesses || chains.work() >= quota.most_work;
    let is_decided = findings.modes.last().is_some_and(|mode| mode.link.is_none());
    (searching > quota.work && made >= quota.challenges && is_vouched)
        || is_decided
        || (chains.stop)()
}

/// Makes challenges until their work is spent, and a few in any case.
pub(super) fn make(search: &mut ModeSearch<'_>, is_frozen: bool, rng: &mut Stream) {
    let ModeSearch { chains, baseline, .. } = *search;
    let (worker, menu) = (chains.worker, &chains.schedule.menu);
    let each = quota(search, is_frozen).work / f64::from(WANTED);
    // Rare events make a low ESS in just the cold targets that most need challenges.
    let wanted_intervals = (FIRST_ESS * baseline.intervals / baseline.least_ess) as u64;
    let intervals =
        wanted_intervals.min(chains.pace.intervals_for(0.5 * each)).max(FIRST_ROUND_INTERVALS);
    let sweeps = (0.5 * each / sweep_cost(&menu.costs, menu.sweep_length)) as u64;
    let sweeps = sweeps.clamp(LEAST_SWEEPS, MOST_SWEEPS);
    let (mut made, is_on_line) = (0, worker.values().are_on_line());
    for turn in 0..10 * WANTED {
        if is_over(search, made, is_frozen) {
            break;
        }
        // Some modes can be reached only by way of others.
        let start = match has_regions(search) && turn % 2 == 1 {
            true => Start::onwards(turn / 2, is_on_line),
            false => Start::numbered(made, is_on_line),
        };
        made += u32::from(!start.goes_onwards);
        // A challenge at which the model fails is replaced by another of its kind.
        for _ in 0..WANTED / 3 {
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
    let (chains, weighed) = (search.chains, &search.weighed);
    let mut from = search.visited.states[rng.random_range(0..search.visited.states.len())];
    let mut everywhere = None;
    if start.goes_onwards {
        // The higher of two regions is the likelier to lie beside a heavy one.
        let [first, second] = [(); 2].map(|()| &weighed[rng.random_range(0..weighed.len())]);
        from = &if first.region.highest > second.region.highest { first } else { second }.seed;
        // Without a memory of where earlier ones led, every push would take the same easiest way out.
        let seeds =
            Vec::from_iter(weighed.iter().map(|known| &known.seed).chain(&search.pushed_to));
        everywhere = Some(search.visited.with(chains, &spaced(&seeds, VISITED_STATES))?);
    }
    let visited = everywhere.as_ref().unwrap_or(&search.visited);
    let reached = start.way.begin(chains, visited, (from, sweeps), rng)?;
    let Some(reached) = reached else { return Ok(()) };
    let usual = chains.work() + chains.pace.planned_work(2 * intervals);
    let regions = search.weighed.len();
    let has_rejoined = search.follow(reached.clone(), intervals, rng)?;
    if start.goes_onwards && search.weighed.len() == regions {
        search.pushed_to.push(reached.clone());
    }
    search.findings.joined.extend((start.is_hold() || has_rejoined).then_some((start, reached)));
    search.weighing += (chains.work() - usual).max(0.0);
    search.findings.rejoined += u32::from(has_rejoined && start.is_far());
    Ok(())
}
