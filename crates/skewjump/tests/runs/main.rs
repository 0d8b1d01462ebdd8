//! Whole runs with default options, against exact answers.

mod checkpoints;
mod coverage;
mod lanes;
mod layout;
mod networks;
mod plans;
mod spin_glass;
mod stored;
mod tempering;
mod verdicts;

/// The defaults, except that an Ising model is sampled however small it is.
fn sampled() -> skewjump::Options {
    skewjump::Options::new().exact(false)
}
