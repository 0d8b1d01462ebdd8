//! The sums over a few consecutive states of a list.

use std::ops::Range;

use skewjump_core::groups::Move;
use skewjump_core::{Cursor, Model, deadline};

use super::moments::Moments;
use crate::target::states::{Route, States};
use crate::{Profile, Target, TargetCursor, TargetState};

/// The marginals are not read at a state that lies this far below another, in logs. A million such states
/// hold under 5·10⁻¹² of the mass.
const NEGLIGIBLE: f64 = 40.0;

pub(super) struct Block {
    pub log_weights: Vec<f64>,
    pub statistics: Moments,
    /// The marginals and monitors.
    pub watched: Moments,
    /// How far moves had taken the cursor's log density from the true one, at the likeliest state.
    pub drift: f64,
}

impl Block {
    /// `peak` is the log density of some state, or −∞. The error is the number of a state at which the model
    /// panics, or at which it or a statistic is not finite.
    pub fn sum<T: Target>(
        (target, profile): (&T, &Profile),
        states: &States<'_, TargetState<T>>,
        numbers: Range<usize>,
        peak: f64,
    ) -> Result<Self, usize> {
        let (mut values, mut watched) =
            (vec![0.0; profile.statistics.len()], vec![0.0; profile.watched()]);
        let mut block = Self {
            log_weights: vec![f64::NEG_INFINITY; numbers.len()],
            statistics: Moments::new(values.len()),
            watched: Moments::new(watched.len()),
            drift: 0.0,
        };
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
        if let Some(number) = likeliest.filter(|_| states.route.is_some()) {
            let truth = target.model().log_density(&states.get(number));
            // At the edge of dependence only one of the two may forbid the state.
            block.drift = (block.statistics.peak - truth).abs().min(1.0);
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

    /// Returns whether the cursor got there. It stops before a forbidden move.
    fn follow(&mut self, route: &Route<'_, TargetState<T>>, goal: &TargetState<T>) -> bool {
        let Some(cursor) = &mut self.cursor else { return false };
        self.moves.clear();
        (route.append_moves)(cursor.state(), goal, &mut self.moves);
        self.moves.iter().all(|&step| {
            let is_allowed = cursor.log_ratio(step).is_finite();
            is_allowed.then(|| cursor.apply(step)).is_some()
        })
    }

    /// A closure's cursor calls the density when it is built, which spares a second call. Any other may not
    /// know all that the density forbids. Returns whether there is now a cursor at the goal.
    fn rebuild_closure(&mut self, goal: impl FnOnce() -> TargetState<T>) -> bool {
        let is_closure =
            self.cursor.as_mut().and_then(|cursor| cursor.log_ratio_at_once(&[])).is_some();
        self.cursor = is_closure.then(|| self.model.cursor(goal()).ok()).flatten();
        self.cursor.is_some()
    }
}
