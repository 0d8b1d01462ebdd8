//! Looks at the moves around a state: which are allowed, and how they change the statistics.

use skewjump_core::deadline::catch_panic;
use skewjump_core::groups::{Move, Space};
use skewjump_core::{Cursor, Model, random_move, stream};

use crate::measure::floors::Step;
use crate::target::profile::is_vast;
use crate::{Error, Target, TargetCursor, TargetState};

/// In the search for moves that change each statistic, this many of the likeliest are tried, and as many others.
const MOST_TRIED: usize = 64;
/// The attempts at each update that are always made in the search for a change in each statistic.
const FEWEST_ATTEMPTS: usize = 24;
/// The attempts at each update after which a statistic that has not changed is given up.
const MOST_ATTEMPTS: usize = 256;
/// The power at which updates are tried. It is low so that they reach states which are rare but not negligible.
const TRYING_POWER: f64 = 0.1;
/// The distant states that are tried when no single move changes some statistic.
const DISTANT_STATES: u32 = 8;
/// The random moves that stand for all moves of a space that has too many to list.
const SAMPLED_MOVES: usize = 512;

/// Every move from the cursor's state in these directions, with its log ratio. A vast space gives a random sample.
pub(super) fn moves<S: Space>(
    space: &S,
    cursor: &mut impl Cursor<State = S::State>,
    directions: &[bool],
) -> Vec<(Move, f64)> {
    let (mut moves, mut ratios) = (Vec::new(), Vec::new());
    if is_vast(space) {
        let mut rng = stream(0, 0);
        let sampled = (0..SAMPLED_MOVES).map(|_| random_move(space, cursor.state(), &mut rng));
        let steps: Vec<Move> = sampled.collect();
        return steps.into_iter().map(|step| (step, cursor.log_ratio(step))).collect();
    }
    ratios.resize(space.generators(), 0.0);
    for &inverse in directions {
        cursor.log_ratios(inverse, &mut ratios);
        let steps = (0..).map(|generator| Move { generator, inverse });
        moves.extend(steps.zip(ratios.iter().copied()));
    }
    moves
}

/// The moves that change the state, and are allowed.
pub(super) fn open_moves<S: Space>(
    space: &S,
    cursor: &mut impl Cursor<State = S::State>,
) -> Vec<(Move, f64)> {
    let mut moves =
        moves(space, cursor, &[false, true][..if space.is_involutive() { 1 } else { 2 }]);
    moves.retain(|(step, ratio)| {
        ratio.is_finite() && !space.is_idle(cursor.state(), step.generator)
    });
    moves
}

/// For each of `count` statistics, how much it changes under the likeliest move or update from `state` that changes
/// it, or else at a distant state. `distant` makes such a state from its number. A size of 0 means that none was found.
pub(super) fn steps<T: Target>(
    target: &T,
    state: TargetState<T>,
    count: usize,
    distant: Option<&dyn Fn(u32) -> Result<TargetState<T>, Error>>,
) -> Result<Vec<Step>, Error> {
    let mut cursor = target.model().cursor(state)?;
    let mut moves = open_moves(target.model().space(), &mut cursor);
    moves.sort_by(|a, b| b.1.total_cmp(&a.1));
    let (mut here, mut there, mut steps) =
        (vec![0.0; count], vec![0.0; count], vec![Step::default(); count]);
    target.statistics(&cursor, &mut here);
    // The likeliest moves may all be of one sort, so further ones are picked evenly from the rest.
    let stride = moves.len().div_ceil(MOST_TRIED).max(1);
    let (first, rest) = moves.split_at(moves.len().min(MOST_TRIED));
    // Notes how `next` changes each statistic, and returns whether all have a step. An earlier step is kept, unless
    // `may_replace` is set and the new one is likelier.
    let mut note = |next: &TargetCursor<'_, T>, ratio: f64, may_replace: bool| {
        target.statistics(next, &mut there);
        for ((step, &a), &b) in steps.iter_mut().zip(&here).zip(&there) {
            let is_better = step.size == 0.0 || (may_replace && ratio > step.ratio);
            *step = Step::between(a, b, ratio).filter(|_| is_better).unwrap_or(*step);
        }
        steps.iter().all(|step| step.size > 0.0)
    };
    let mut tried = first.iter().chain(rest.iter().step_by(stride));
    let mut are_found = tried.any(|&(step, log_ratio)| {
        let mut next = cursor.clone();
        next.apply(step);
        note(&next, log_ratio.min(0.0).exp(), false)
    });
    // A statistic may mark an event that is many moves away. The model may fail out there.
    if let Some(distant) = distant.filter(|_| !are_found) {
        for number in 0..DISTANT_STATES {
            let far = || target.model().cursor(distant(number).ok()?).ok();
            catch_panic(|| far().map(|far| are_found = note(&far, 1.0, false)));
            target.model().forget_failure();
        }
    }
    // An update may reach a far likelier state than any move does, such as the mirror image of an ordered magnet.
    let (mut rng, kinds) = (stream(0, 0), target.model().updates().len());
    for attempt in 0..kinds * MOST_ATTEMPTS {
        if attempt >= kinds * FEWEST_ATTEMPTS && are_found {
            break;
        }
        let mut next = cursor.clone();
        let has_moved = next.update(attempt % kinds, TRYING_POWER, &mut rng, &mut Vec::new()).moved;
        let log_ratio = next.log_density() - cursor.log_density();
        if has_moved && log_ratio.is_finite() {
            are_found = note(&next, log_ratio.min(0.0).exp(), true);
        }
    }
    Ok(steps)
}
