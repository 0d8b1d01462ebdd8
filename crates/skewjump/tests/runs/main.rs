//! Whole runs with default options, against exact answers.

mod checkpoints;
mod closures;
mod coverage;
mod deadlines;
mod errors;
mod lanes;
mod logistic;
mod more_time;
mod networks;
mod plans;
mod polymers;
mod spin_glass;
mod stored;
mod sums;
mod tempering;
mod verdicts;

use skewjump::Density;
use skewjump::groups::Space;

/// The defaults, except that a model is sampled however small it is.
fn sampled() -> skewjump::Options {
    skewjump::Options::new().exact(false)
}

/// One type for all closures on a space, so that what takes them is compiled once.
type Closure<S> = Density<S, Box<dyn Fn(&<S as Space>::State) -> f64 + Send + Sync>>;

fn closure<S: Space>(
    space: S,
    log_density: impl Fn(&S::State) -> f64 + Send + Sync + 'static,
) -> Closure<S> {
    Density::new(space, Box::new(log_density))
}
