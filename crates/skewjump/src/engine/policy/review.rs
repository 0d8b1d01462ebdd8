//! What follows from the last look at a run that has no complaint.

use std::collections::BTreeMap;

use skewjump_core::Stride;

use super::holes;
use super::scouts::Findings;
use crate::coordinates::Packed;
use crate::engine::chain::worker::Worker;
use crate::engine::measure::contrast::Known;
use crate::engine::measure::evidence::Motion;
use crate::engine::measure::verdict::FROZEN;
use crate::engine::state::{Review, RunState};
use crate::profile::Support;
use crate::text::rounded;
use crate::{Error, Profile};

/// Chains that never moved are believed only if this many scouts came to the same place.
const WITNESSES: u32 = 3;
/// A region that the chains may have missed by chance is worth tempering for if it could move a
/// marginal by this share of its step, and by this many errors.
const SERIOUS_SHIFT: f64 = 0.003;
const SERIOUS_ERRORS: f64 = 2.0;
/// The chains may have missed a few stays, and the one that was seen may have been short.
const STAYS: f64 = 3.0;
/// A marginal that such stays leave this uncertain, as a share of its step, has not converged.
const UNBEARABLE_ERROR: f64 = 0.025;
/// A statistic with an error of this share of its spread lacks the default effective sample size.
const BLURRED: f64 = 0.03;

/// What would cure a run, if it may begin again.
#[derive(Clone, Debug, PartialEq)]
pub(in crate::engine) enum Cure {
    /// Starting the chains in a mode that holds nearly all the mass.
    MoveTo(Packed),
    /// Bringing these chains to a state of another, whose mode dwarfs theirs.
    Follow(Vec<usize>, Packed),
    /// Tempering, for this reason and perhaps with a state of the missed mode.
    Temper(String, Option<Packed>),
    /// A compound generator that leads to the mode of this state. The entries that differ there come
    /// with their means there and in the chains.
    HopTo(Packed, Vec<(usize, [f64; 2])>),
    /// This compound generator, which leads from one chain's mode to another's.
    Hop(Vec<Stride>),
    /// Tempering for this reason, or else a longer run, in which a stay that was seen counts for less.
    Outlast(String),
}

pub(in crate::engine) fn fewest_scouts(motion: Motion) -> u32 {
    if motion == Motion::Some { 1 } else { WITNESSES }
}

/// Any sign that the moves do not join all the allowed states. A ladder's fresh draws do.
pub(in crate::engine) fn barrier(
    worker: &dyn Worker,
    state: &RunState,
) -> Result<Option<String>, Error> {
    let has_hops = state.current.tuning.has_hops();
    Ok(match &worker.profile().support {
        _ if state.plan().tempered => None,
        _ if has_hops && holes::in_two_directions(worker, &state.current.kept_states()) => Some(
            "forbidden states cut the space into islands, and hops may not join them all"
                .to_owned(),
        ),
        _ if worker.menu().has_reals && have_one_value(&state.current.kept_states()) => {
            Some("no update ever changed the state's real numbers".to_owned())
        }
        Support::Known => None,
        Support::Split(_) if state.plan().mixes_by_updates() => None,
        Support::Split(cause) => Some(cause.clone()),
        Support::Unknown => worker.locked_variable(&state.current.kept_states())?.map(|name| {
            format!("every move of the variable `{name}` was forbidden, and nothing freed it")
        }),
    })
}

fn have_one_value(states: &[&Packed]) -> bool {
    states.windows(2).all(|two| two[0].reals() == two[1].reals())
}

/// The review if the run ends here, and the cure if it need not.
pub(in crate::engine) fn conclude(
    findings: Findings,
    known: &[Known],
    profile: &Profile,
    motion: Motion,
    barrier: Option<String>,
) -> (Review, Option<Cure>) {
    let mut review = Review { best_log_density: findings.best_log_density, ..Review::default() };
    let describe = |(index, mean): (usize, f64)| {
        let name = profile
            .statistics
            .get(index)
            .map_or_else(|| profile.watched_name(index - profile.statistics.len()), String::as_str);
        let [there, here] = [mean, known[index].mean].map(|value| rounded(value, 4));
        format!("where `{name}` is {there}, not {here}")
    };
    if let Some((sighting, state)) = findings.mode {
        let reason = format!("a fresh start found another mode, {}", describe(sighting.gaps[0]));
        review.doubt = Some(reason.clone());
        let cure = if sighting.dominates {
            Cure::MoveTo(state)
        } else if profile.hops {
            let entry = |&(index, there): &(usize, f64)| {
                Some((index.checked_sub(profile.statistics.len())?, [there, known[index].mean]))
            };
            Cure::HopTo(state, sighting.gaps.iter().filter_map(entry).collect())
        } else {
            Cure::Temper(reason, Some(state))
        };
        return (review, Some(cure));
    }
    let frozen = (motion != Motion::Some && findings.joined < WITNESSES).then(|| FROZEN.to_owned());
    review.doubt = barrier.or(frozen);
    let (obstacle, mut reason, mut floors) = (review.doubt.clone(), None, BTreeMap::new());
    for (sighting, stay) in &findings.stays {
        for &(index, mean) in &sighting.gaps {
            let Known { error, unit, .. } = known[index];
            // One stay more or fewer would move the estimate by this much.
            let gap = (mean - known[index].mean).abs();
            let shift = gap * stay.min(sighting.mass);
            let floor: &mut f64 = floors.entry(index).or_default();
            *floor = floor.max(gap * (STAYS * stay).min(sighting.mass));
            let is_wild = profile.has_wild_monitors
                && index >= profile.statistics.len() + profile.marginals.len();
            let Some(unit) = unit.filter(|_| !is_wild && shift > SERIOUS_ERRORS * error) else {
                continue;
            };
            let lingered = || format!("a fresh start lingered {}", describe((index, mean)));
            if shift > SERIOUS_SHIFT * unit {
                reason.get_or_insert_with(lingered);
            }
            if *floor > UNBEARABLE_ERROR * unit {
                review.doubt.get_or_insert_with(lingered);
            }
        }
    }
    review.floors = floors.into_iter().collect();
    let is_blurred = |&(index, floor): &(usize, f64)| {
        known[index].unit.is_none() && floor > BLURRED * known[index].sd
    };
    let is_too_short = review.doubt.is_some() || review.floors.iter().any(is_blurred);
    let cure = match (obstacle, reason) {
        (None, Some(reason)) if is_too_short => Some(Cure::Outlast(reason)),
        (obstacle, reason) => obstacle.or(reason).map(|reason| Cure::Temper(reason, None)),
    };
    (review, cure)
}
