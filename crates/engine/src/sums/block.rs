//! Sums over consecutive states of a list. A *block* is the states that one cursor visits in turn.

use std::ops::Range;

use skewjump_core::groups::Move;
use skewjump_core::{Cursor, Model, deadline};

use super::moments::Moments;
use crate::target::states::{Route, States};
use crate::{Profile, Target, TargetCursor, TargetState};

/// The marginals are not read at a state whose log density is this far below another's. A million such states hold
/// under 5·10⁻¹² of the mass.
const NEGLIGIBLE: f64 = 40.0;

pub(super) struct Sums {
    pub log_weights: Vec<f64>,
    pub statistics: Moments,
    /// The marginals and monitors.
    pub watched: Moments,
    /// How far the cursor's log density had drifted at each block's likeliest state, weighted by the block's mass.
    pub drift: Moments,
}

impl Sums {
    pub fn new(profile: &Profile) -> Self {
        Self {
            log_weights: Vec::new(),
            statistics: Moments::new(profile.statistics.len()),
            watched: Moments::new(profile.watched()),
            drift: Moments::new(1),
        }
    }

    pub fn append(&mut self, mut next: Self) {
        self.log_weights.append(&mut next.log_weights);
        self.statistics.merge(&next.statistics);
        self.watched.merge(&next.watched);
        self.drift.merge(&next.drift);
    }

    /// Sums the states with these `numbers`. `peak` is the highest log density so far, or −∞. The error is the
    /// number of a state at which the model panics, or at which its density or a statistic is not finite.
    pub fn of_block<T: Target>(
        (target, profile): (&T, &Profile),
        states: &States<'_, TargetState<T>>,
        numbers: Range<usize>,
        peak: f64,
    ) -> Result<Self, usize> {
        let (mut values, mut watched) =
            (vec![0.0; profile.statistics.len()], vec![0.0; profile.watched()]);
        let mut block = Self::new(profile);
        block.log_weights = vec![f64::NEG_INFINITY; numbers.len()];
        let mut visitor = Visitor::<T> { model: target.model(), cursor: None, moves: Vec::new() };
        let mut likeliest = None;
        for (place, number) in numbers.enumerate() {
            deadline::check();
            let visit = || {
                let Some((log_weight, cursor)) = visitor.go_to(states, number)? else {
                    return Ok(());
                };
                target.statistics(cursor, &mut values);
                if !values.iter().chain([&log_weight]).all(|value| value.is_finite()) {
                    return Err(Failed);
                } else if log_weight > block.statistics.peak {
                    likeliest = Some(number);
                }
                block.log_weights[place] = log_weight;
                block.statistics.add(log_weight, &values);
                if log_weight >= peak.max(block.statistics.peak) - NEGLIGIBLE {
                    target.plain_marginals(cursor, &mut watched);
                    block.watched.add(log_weight, &watched);
                }
                Ok(())
            };
            deadline::catch_panic(visit).and_then(Result::ok).ok_or(number)?;
        }
        if let Some(number) = likeliest {
            let truth =
                states.route.as_ref().map(|_| target.model().log_density(&states.get(number)));
            // Drift is capped at 1, since only one of the two may forbid a set that is nearly dependent.
            let drift = truth.map_or(0.0, |truth| (block.statistics.peak - truth).abs().min(1.0));
            block.drift.add(block.statistics.log_mass(), &[drift]);
        }
        Ok(block)
    }
}

struct Failed;

/// Brings a cursor to one state after another.
struct Visitor<'a, T: Target + 'a> {
    model: &'a T::Model,
    cursor: Option<TargetCursor<'a, T>>,
    moves: Vec<Move>,
}

impl<'a, T: Target> Visitor<'a, T> {
    /// The log density of the state with this number and a cursor there, or none if it is forbidden.
    fn go_to(
        &mut self,
        states: &States<'_, TargetState<T>>,
        number: usize,
    ) -> Result<Option<(f64, &mut TargetCursor<'a, T>)>, Failed> {
        let has_arrived = match &states.route {
            // Rounding may let a dependent set pass from scratch, so here the moves decide, as they do for chains.
            Some(route) if route.stays_allowed => {
                if self.cursor.is_none() {
                    self.cursor = Some(self.model.cursor(states.get(0)).map_err(|_| Failed)?);
                }
                if !self.follow(route, &states.get(number)) {
                    return Ok(None);
                }
                true
            }
            Some(route) => self.follow(route, &states.get(number)),
            None => self.rebuild_closure(|| states.get(number)),
        };
        if has_arrived {
            let cursor = self.cursor.as_mut().ok_or(Failed)?;
            let log_density = cursor.log_density();
            return Ok((log_density != f64::NEG_INFINITY).then_some((log_density, cursor)));
        }
        let state = states.get(number);
        let log_density = self.model.log_density(&state);
        if log_density == f64::NEG_INFINITY {
            return Ok(None);
        }
        let cursor = self.model.cursor(state).map_err(|_| Failed)?;
        Ok(Some((log_density, self.cursor.insert(cursor))))
    }

    /// Moves the cursor to `goal`, stopping before any forbidden move. Returns whether it arrived.
    fn follow(&mut self, route: &Route<'_, TargetState<T>>, goal: &TargetState<T>) -> bool {
        let Some(cursor) = &mut self.cursor else { return false };
        self.moves.clear();
        (route.append_moves)(cursor.state(), goal, &mut self.moves);
        self.moves.iter().all(|&step| {
            let is_allowed = cursor.log_ratio(step).is_finite();
            is_allowed.then(|| cursor.apply(step)).is_some()
        })
    }

    /// Builds a cursor at `goal` if the model is a closure, whose cursor calls the density and so spares a second call.
    /// Other cursors may not know all that the density forbids. Returns whether there is a cursor at `goal`.
    fn rebuild_closure(&mut self, goal: impl FnOnce() -> TargetState<T>) -> bool {
        let is_closure =
            self.cursor.as_mut().and_then(|cursor| cursor.log_ratio_at_once(&[])).is_some();
        self.cursor = is_closure.then(|| self.model.cursor(goal()).ok()).flatten();
        self.cursor.is_some()
    }
}
