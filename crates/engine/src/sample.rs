//! The entry point: a run is summed, resumed or started.

use std::cell::OnceCell;

use skewjump_core::deadline::Deadline;

use crate::chain::target::TargetWorker;
use crate::checkpoint::{self, StoredRun};
use crate::driver::Driver;
use crate::options::GRACE_SECONDS;
use crate::{Error, Options, Run, Target, sums};

/// Samples a target.
///
/// Warm-up chooses a [plan](crate::Plan). The run then doubles in length until the chains agree and
/// every headline statistic has the asked effective sample size, or until its budget is spent. A
/// run that did not converge is not an error: check [`Summary::converged`](crate::Summary::converged).
pub fn sample<T: Target>(target: &T, options: &Options) -> Result<Run, Error> {
    options.validate()?;
    let _lock = options.checkpoint.as_deref().map(checkpoint::lock).transpose()?;
    let deadline = options.started_deadline();
    // Each phase enforces the deadline for itself, since summarising must never be abandoned.
    deadline.with_grace(f64::INFINITY).install(|| sample_until(target, options, &deadline))
}

fn sample_until<T: Target>(
    target: &T,
    options: &Options,
    deadline: &Deadline,
) -> Result<Run, Error> {
    let set_up = deadline.with_grace(GRACE_SECONDS);
    // An exact run of the target's solvable form may need no worker of the target itself, which can be slow to make.
    let made = OnceCell::new();
    let worker = || match made.get() {
        Some(worker) => Ok(worker),
        None => {
            let worker =
                set_up.enforce(|| TargetWorker::new(target, target.profile(), options))??;
            Ok::<_, Error>(made.get_or_init(|| worker))
        }
    };
    let resume = |path| set_up.enforce(|| checkpoint::resume(path, worker()?, options))?;
    let stored = options.checkpoint.as_deref().map(resume).transpose()?.flatten();
    let most_draws =
        stored.as_ref().map_or(options.settings().draws, |(identity, _)| identity.settings.draws);
    let mut warnings = Vec::new();
    let exact =
        sums::run(target, &|| Ok(worker()?), options, stored.as_ref(), deadline, &mut warnings)?;
    let mut run = match exact {
        Some(run) => run,
        None => {
            // The checkpoint of an exact run holds no chains to resume.
            let stored = stored.filter(|(_, state)| !state.plan().is_exact);
            let worker = worker()?;
            let driver = set_up.enforce(|| Driver::start(worker, options, stored, deadline))??;
            driver.finish(&|run, monitors| target.complete(run, monitors))?
        }
    };
    run.summary.warnings.append(&mut warnings);
    run.draws.thin_to(most_draws);
    Ok(run)
}

/// The run in the checkpoint that these options name, if there is one. It is an error if they would not resume it.
pub(crate) fn stored_run(
    target: &impl Target,
    options: &Options,
) -> Result<Option<StoredRun>, Error> {
    let Some(path) = options.checkpoint.as_deref() else { return Ok(None) };
    StoredRun::open(path, &TargetWorker::new(target, target.profile(), options)?, options)
}
