//! Runs many chains and judges them.
//!
//! Process time is cut into *ticks* of one length, set in warm-up. Headline statistics are averaged
//! over the whole path; marginals and draws are taken at ticks. A *round* is a number of ticks, run
//! in *segments* of bounded work. Between segments a chain is plain data, and each segment builds
//! its cursor afresh, so no cache lives long enough to drift.
//!
//! A plain chain is a tempering ladder with one rung, so there is one code path.

mod checkpoint;
mod driver;
mod estimates;
mod identity;
mod ladder;
mod path;
mod record;
mod remote;
mod results;
mod running;
mod schedule;
mod scouts;
mod segment;
mod state;
mod threads;
mod tuning;
pub(crate) mod verdict;
mod worker;

use std::time::Instant;

use self::driver::Driver;
pub(crate) use self::identity::fingerprint_of;
pub(crate) use self::remote::RunTasks;
pub use self::remote::run_task;
use self::worker::TargetWorker;
use crate::{Draws, Error, Options, Summary, Target};

/// A finished run.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Run {
    /// The estimates and the verdict.
    pub summary: Summary,
    /// The draws that were kept.
    pub draws: Draws,
}

/// Samples a target.
///
/// After warm-up the run doubles in length until the chains agree and every headline statistic has
/// the asked effective sample size, or until its budget is spent. A run that did not converge is
/// not an error: check [`Summary::converged`].
pub fn sample<T: Target>(target: &T, options: &Options) -> Result<Run, Error> {
    let began = Instant::now();
    options.validate()?;
    let worker = TargetWorker::new(target, target.profile(), options)?;
    Driver::start(&worker, options, began)?.finish(&|run, monitors| target.complete(run, monitors))
}
