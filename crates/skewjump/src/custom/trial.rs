//! A few sweeps of a user's model, to see how often it moves and whether its cursor keeps up.

use skewjump_core::groups::{Move, Space};
use skewjump_core::{Balance, Chain, Cursor, JumpProcess, Model, Span, stream};
use skewjump_samplers::Sweep;

const SWEEPS: u64 = 8;
const CHECKED_GENERATORS: usize = 16;
/// Far above rounding, even in single precision.
const TOLERANCE: f64 = 1e-4;

pub(super) struct Trial {
    /// The share of attempts that a sweep takes once it has settled.
    pub acceptance: f64,
    /// How the cursor differs from the model's log density, if it does.
    pub fault: Option<String>,
}

impl Trial {
    /// None if the model fails, which the run itself then reports.
    pub fn of<M: Model>(model: &M) -> Option<Self> {
        let mut rng = stream(0, 0);
        let sweep = Sweep::new(model, model.start(&mut rng).ok()?, Balance::Barker).ok()?;
        let mut chain = Chain::new(sweep, rng);
        let span = Span::events(SWEEPS * model.space().generators() as u64);
        chain.run(span, &mut ()).ok()?;
        let settled = chain.counts();
        chain.run(span, &mut ()).ok()?;
        let counts = chain.counts() - settled;
        let fault = fault(model, chain.parts_mut().0.cursor_mut());
        Some(Self { acceptance: counts.moves as f64 / counts.events as f64, fault })
    }
}

fn fault<M: Model>(model: &M, cursor: &mut M::Cursor<'_>) -> Option<String> {
    let (space, here) = (model.space(), model.log_density(cursor.state()));
    let differs = |cached: f64, truth: f64| {
        (cached - truth).abs()
            > TOLERANCE * (1.0 + cached.abs().min(truth.abs())) + 1e-9 * here.abs()
    };
    let generators = space.generators();
    for step in (0..generators).step_by(generators.div_ceil(CHECKED_GENERATORS)).map(Move::forward)
    {
        let mut next = cursor.state().clone();
        space.apply(&mut next, step);
        let (cached, truth) = (cursor.log_ratio(step), model.log_density(&next) - here);
        // A cursor may forbid a move that would hardly ever be made.
        if differs(cached, truth) && cached.max(truth) > TOLERANCE.powi(2).ln() {
            return Some(format!("the log ratio of {step} is given as {cached}, but is {truth}"));
        }
    }
    let cached = cursor.log_density();
    differs(cached, here).then(|| format!("the log density is cached as {cached}, but is {here}"))
}
