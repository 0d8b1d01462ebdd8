//! A *pilot* is a short walk on a user's model, to see how often it moves, how slow it is and if its cursor is right.

use std::time::Instant;

use skewjump_core::groups::{Move, Space};
use skewjump_core::{Balance, Choices, Cursor, ErrorKind, Model, random_move, stream};

/// The sweeps in which the pilot settles. It then makes as many again to count accepted moves.
const SWEEPS: usize = 8;
/// The fewest and the most ratios that are checked against the log density.
const CHECKS: (usize, usize) = (16, 256);
/// The entries that all checks together should read, so that a large model gets fewer checks.
const CHECKED_ENTRIES: usize = 1 << 22;
/// The relative error at which a ratio counts as wrong. It is far above rounding, even in single precision.
const TOLERANCE: f64 = 1e-4;
/// The further error that is allowed for single-precision rounding, as a share of the log density.
const ROUNDING: f64 = 5e-7;

pub(super) struct Pilot {
    /// The share of attempts that a sweep takes once it has settled.
    pub acceptance: f64,
    /// Measured by the clock, so it may set a time limit but must not affect the draws.
    pub seconds_per_sweep: f64,
    /// Whether the cursor makes any strides for the price of one move, as a closure's does.
    pub goes_at_once: bool,
    /// How the cursor differs from the model's log density, if it does.
    pub fault: Option<String>,
}

/// Why there is no pilot. A run that samples then reports any fault itself.
pub(super) enum NoPilot {
    /// No allowed state was found, or there is no move to make.
    NoStart,
    /// The model's start is wrong, or it fails at a state that chains can reach.
    Fails,
}

impl Pilot {
    pub fn of<M: Model>(model: &M) -> Result<Self, NoPilot> {
        let (space, mut rng) = (model.space(), stream(0, 0));
        let cursor = model.start(&mut rng).and_then(|start| model.cursor(start));
        let mut cursor = cursor.map_err(|error| match error.kind() {
            ErrorKind::NoStart => NoPilot::NoStart,
            _ => NoPilot::Fails,
        })?;
        let sweep = space.shape().renewing_moves(space.generators());
        let attempts =
            Some(SWEEPS * sweep).filter(|&attempts| attempts > 0).ok_or(NoPilot::NoStart)?;
        let checks = (CHECKED_ENTRIES / sweep).clamp(CHECKS.0, CHECKS.1);
        let (began, mut moves, mut fault) = (Instant::now(), 0, None);
        for attempt in 0..2 * attempts {
            skewjump_core::deadline::check();
            let step = random_move(space, cursor.state(), &mut rng);
            let log_ratio = Some(cursor.log_ratio(step))
                .filter(|ratio| !ratio.is_nan())
                .ok_or(NoPilot::Fails)?;
            if fault.is_none() && attempt.is_multiple_of((2 * attempts).div_ceil(checks)) {
                fault = wrong_ratio(model, &cursor, step, log_ratio);
            }
            if rng.chance(Balance::Barker.rate(log_ratio)) {
                cursor.apply(step);
                moves += usize::from(attempt >= attempts);
            }
        }
        Ok(Self {
            acceptance: moves as f64 / attempts as f64,
            seconds_per_sweep: began.elapsed().as_secs_f64() / (2 * SWEEPS) as f64,
            goes_at_once: cursor.log_ratio_at_once(&[]).is_some(),
            fault: fault.or_else(|| stale(cursor.log_density(), model.log_density(cursor.state()))),
        })
    }
}

fn differs(cached: f64, truth: f64, log_density: f64) -> bool {
    let least = cached.abs().min(truth.abs());
    (cached - truth).abs() > TOLERANCE * (1.0 + least) + ROUNDING * log_density.abs()
}

fn wrong_ratio<M: Model>(
    model: &M,
    cursor: &M::Cursor<'_>,
    step: Move,
    cached: f64,
) -> Option<String> {
    let (mut next, here) = (cursor.state().clone(), model.log_density(cursor.state()));
    model.space().apply(&mut next, step);
    let truth = model.log_density(&next) - here;
    // A cursor may forbid a move that would hardly ever be made, or that changes nothing.
    let matters = cached.max(truth) > TOLERANCE.powi(2).ln() && next != *cursor.state();
    let step = if model.space().is_involutive() { Move::forward(step.generator) } else { step };
    (matters && differs(cached, truth, here))
        .then(|| format!("the log ratio of {step} is given as {cached}, but is {truth}"))
}

/// How a cached log density differs from the true one, if it does.
pub(super) fn stale(cached: f64, truth: f64) -> Option<String> {
    (!truth.is_finite() || differs(cached, truth, truth))
        .then(|| format!("the log density is cached as {cached}, but is {truth}"))
}
