//! Runs many chains and judges them. `docs/architecture.md` explains the vocabulary.
//!
//! Each module imports only from those before it in this order: `threads`, `plan`, `measure`,
//! `chain`, `schedule`, `state`, `policy`, `checkpoint`, `results`, `exact`, `driver`.

mod chain;
mod checkpoint;
mod driver;
mod exact;
mod measure;
mod plan;
mod policy;
mod results;
mod schedule;
mod state;
mod threads;

use std::time::Instant;

pub use self::chain::remote::run_task;
use self::chain::target::TargetWorker;
pub(crate) use self::checkpoint::StoredRun;
use self::driver::Driver;
pub(crate) use self::measure::verdict::complaint;
pub(crate) use self::policy::stopping::HEADLINE_RHAT;
use crate::{Error, Options, Run, Target};

/// Samples a target.
///
/// Warm-up chooses a [plan](crate::Plan). The run then doubles in length until the chains agree and
/// every headline statistic has the asked effective sample size, or until its budget is spent. A
/// run that did not converge is not an error: check [`Summary::converged`](crate::Summary::converged).
pub fn sample<T: Target>(target: &T, options: &Options) -> Result<Run, Error> {
    let began = Instant::now();
    options.validate()?;
    let worker = TargetWorker::new(target, target.profile(), options)?;
    let stored =
        options.checkpoint.as_deref().map(|path| checkpoint::resume(path, &worker, options));
    let stored = stored.transpose()?.flatten();
    if let Some(run) = exact::run(target, &worker, options, stored.as_ref(), began)? {
        return Ok(run);
    }
    // An exact run left nothing to go on from.
    let stored = stored.filter(|(_, state)| !state.plan().is_exact);
    Driver::start(&worker, options, stored, began)?
        .finish(&|run, monitors| target.complete(run, monitors))
}

/// The run in the checkpoint that these options name, if there is one and they would resume it.
pub(crate) fn stored_run(target: &impl Target, options: &Options) -> Option<StoredRun> {
    let path = options.checkpoint.as_deref()?;
    StoredRun::open(path, &TargetWorker::new(target, target.profile(), options).ok()?, options)
}
