//! What the moves around a few states show about a target.

use skewjump_core::deadline::catch_panic;
use skewjump_core::groups::{Move, Space};
use skewjump_core::{Cursor, Model, random_move, stream};

use crate::measure::floors::Step;
use crate::target::profile::is_vast;
use crate::{Error, Target, TargetCursor, TargetState};

/// The likeliest moves that are tried for a change in each statistic.
const MOST_TRIED: usize = 64;
/// The attempts at each update: in any case, and while some statistic has not changed. Their power lets them
/// reach what is rare but not negligible.
const TRIED_UPDATES: [usize; 2] = [24, 256];
const TRYING_POWER: f64 = 0.1;
const DISTANT_STATES: u32 = 8;
const SAMPLED_MOVES: usize = 512;

/// Every move from the cursor's state in these directions, with its log ratio. Of a vast space it is
/// a sample.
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

/// For each statistic, the likeliest move or update from this state that changes it, or else one of the
/// `distant` states that does. Those are made by number.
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
    // The likeliest may all be of one sort, so the rest are spread over all.
    let stride = moves.len().div_ceil(MOST_TRIED).max(1);
    let (first, rest) = moves.split_at(moves.len().min(MOST_TRIED));
    // A step takes the place of the one in hand if there is none, or if it `may_replace` a less likely one.
    let mut note = |next: &TargetCursor<'_, T>, ratio: f64, may_replace: bool| {
        target.statistics(next, &mut there);
        for ((found, &a), &b) in steps.iter_mut().zip(&here).zip(&there) {
            let is_better = found.size == 0.0 || (may_replace && ratio > found.ratio);
            *found = Step::between(a, b, ratio).filter(|_| is_better).unwrap_or(*found);
        }
        steps.iter().all(|found| found.size > 0.0)
    };
    let mut tried = first.iter().chain(rest.iter().step_by(stride));
    let mut are_found = tried.any(|&(step, log_ratio)| {
        let mut next = cursor.clone();
        next.apply(step);
        note(&next, log_ratio.min(0.0).exp(), false)
    });
    // A statistic may mark an event that is many moves away. The model may fail out there.
    for (number, distant) in
        (0..DISTANT_STATES).zip(distant.filter(|_| !are_found).into_iter().cycle())
    {
        catch_panic(|| {
            target
                .model()
                .cursor(distant(number).ok()?)
                .ok()
                .map(|far| are_found = note(&far, 1.0, false))
        });
        target.model().forget_failure();
    }
    // The mirror image of an ordered magnet is far likelier than any of its neighbours.
    let (mut rng, kinds) = (stream(0, 0), target.model().updates().len());
    for attempt in 0..kinds * TRIED_UPDATES[1] {
        if attempt >= kinds * TRIED_UPDATES[0] && are_found {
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
