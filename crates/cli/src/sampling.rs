//! The flow that every sampling command shares.

use std::process::ExitCode;
use std::sync::Arc;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use skewjump::commands::{Built, Command, Sampling};
use skewjump::core::deadline::Stop;
use skewjump::{Error, Options, Progress};

use crate::interrupt::{INTERRUPTED, Signals};
use crate::output;

/// The steps into which the progress bar divides the budget.
const BAR_LENGTH: u64 = 1000;

/// Builds a target, samples it, prints the summary and saves the results.
pub fn run(
    command: impl Command + Send + 'static,
    sampling: &Sampling,
    json: bool,
) -> Result<ExitCode, Error> {
    // A slip in the flags should not wait for a long read.
    let (options, signals) = (sampling.options()?, Signals::listen());
    let options = options.stop_signal(Arc::clone(&signals.stop));
    let status = match sample(command, sampling, options, json) {
        Err(error @ Error::Stopped(stop)) => {
            output::tell(format_args!("error: {error}"));
            if stop == Stop::Signalled { ExitCode::from(INTERRUPTED) } else { ExitCode::FAILURE }
        }
        outcome => outcome?,
    };
    Ok(signals.termination().unwrap_or(status))
}

fn sample(
    command: impl Command + Send + 'static,
    sampling: &Sampling,
    options: Options,
    json: bool,
) -> Result<ExitCode, Error> {
    let target = Built::timed(&options.deadline(), || command.build())?;
    let bar = progress_bar();
    let options = options.on_progress(shown_on(bar.clone()));
    let mut status = ExitCode::SUCCESS;
    // The summary is printed first, so that no fault in saving can take it away.
    let finished = target.sample(sampling, &options, |run| {
        bar.finish_and_clear();
        status = match json {
            true => output::report_by(&run.summary.warnings, |out| run.summary.write_json(out)),
            false => output::report(&run.summary.warnings, &run.summary),
        };
    })?;
    // The process is about to end, and freeing a million estimates would only delay that.
    std::mem::forget((finished.run, target));
    if let Err(error) = finished.saved {
        output::tell(format_args!("error: {error}"));
        output::tell(match sampling.checkpoint {
            Some(_) => "The summary was printed. The same command resumes and saves again.",
            None => "The summary was printed, but the results were not all saved.",
        });
        return Ok(ExitCode::FAILURE);
    }
    Ok(status)
}

/// A bar that shows only on a terminal, and clears when it is dropped.
fn progress_bar() -> ProgressBar {
    let style = ProgressStyle::with_template("{elapsed:>4} [{bar:24}] {percent}% of budget, {msg}")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::new(BAR_LENGTH).with_style(style).with_finish(ProgressFinish::AndClear)
}

fn shown_on(bar: ProgressBar) -> impl Fn(&Progress) + Send + Sync {
    move |progress| {
        bar.set_position((progress.budget_spent * BAR_LENGTH as f64) as u64);
        bar.set_message(match progress.warming_up {
            true => "warming up".to_owned(),
            false => format!("ESS {:.0}", progress.ess),
        });
    }
}
