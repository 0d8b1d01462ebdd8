//! The flags and the flow that every sampling command shares.

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

use clap::Args;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use skewjump::{Balance, Error, Options, OutputFolder, Progress, Sampler, Target, sample};

use crate::{interrupt, output};

const BAR_LENGTH: u64 = 1000;

#[derive(Args)]
#[command(next_help_heading = "Sampling")]
pub struct Sampling {
    /// Run zanella, tabu, zigzag, coordinate or sweep alone [default: warm-up chooses a plan]
    #[arg(long, value_name = "NAME")]
    sampler: Option<Sampler>,
    /// Balancing function: barker, sqrt or metropolis [default: the fastest measured for the model]
    #[arg(long, value_name = "NAME")]
    balance: Option<Balance>,
    /// Number of chains [default: 4]
    #[arg(long, value_name = "N")]
    chains: Option<usize>,
    /// Seed of the random numbers [default: 1]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Number of threads; it never changes the result [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
    /// Effective sample size that every statistic must reach [default: 1000]
    #[arg(long, value_name = "N")]
    ess: Option<f64>,
    /// Give up after this long [default: after about a minute's work for one core]
    #[arg(long, value_name = "S")]
    seconds: Option<f64>,
    /// Most draws to keep from each chain [default: 1024]
    #[arg(long, value_name = "N")]
    draws: Option<usize>,
    /// Start every chain at this state, such as 1,-1,1 [default: spread-out starts]
    #[arg(long, value_name = "STATE", value_delimiter = ',', allow_hyphen_values = true)]
    start: Option<Vec<i64>>,
    /// Run parallel tempering, which crosses barriers between modes and estimates log Z [default:
    /// only if the chains are trapped]
    #[arg(long)]
    temper: bool,
    /// Never temper
    #[arg(long, conflicts_with = "temper")]
    no_temper: bool,
    /// Sample a network or Ising model even if it can be summed exactly
    #[arg(long)]
    no_exact: bool,
    /// Save the run in this file as it goes; the same command resumes from it
    #[arg(long, value_name = "FILE")]
    checkpoint: Option<PathBuf>,
    /// Write summary.json, draws.csv and report.html in this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Replace earlier results in the --out folder
    #[arg(long, requires = "out")]
    overwrite: bool,
    /// Print the summary as JSON
    #[arg(long)]
    pub json: bool,
}

impl Sampling {
    pub fn options(&self) -> Result<Options, Error> {
        let mut options = Options::new().exact(!self.no_exact);
        if self.temper || self.no_temper {
            options = options.temper(self.temper);
        }
        macro_rules! pass_on {
            ($($flag:ident),*) => {$(
                if let Some(value) = &self.$flag {
                    options = options.$flag(Clone::clone(value));
                }
            )*};
        }
        pass_on!(sampler, balance, chains, seed, threads, ess, seconds, draws, start, checkpoint);
        options.validate()?;
        Ok(options)
    }

    /// Builds a target, samples it, prints the summary and saves the results.
    pub fn run<T: Target>(
        &self,
        build: impl FnOnce() -> Result<T, Error>,
    ) -> Result<ExitCode, Error> {
        self.run_since(Instant::now(), build)
    }

    /// The same for a target whose input began to be read earlier.
    pub fn run_since<T: Target>(
        &self,
        began: Instant,
        build: impl FnOnce() -> Result<T, Error>,
    ) -> Result<ExitCode, Error> {
        let options = self.options()?;
        let target = build()?;
        let setup = began.elapsed().as_secs_f64();
        let open = if self.overwrite { OutputFolder::overwrite } else { OutputFolder::create };
        let folder = self.out.as_ref().map(|path| open(path, &target, &options)).transpose()?;
        let options = options.stop_signal(interrupt::stop_signal());
        let mut run = sample(&target, &options.on_progress(progress_bar()))?;
        run.summary.seconds.setup += setup;
        // The summary is printed first, so that no fault in saving can take it away.
        let status = match self.json {
            true => output::report_by(&run.summary.warnings, |out| run.summary.write_json(out)),
            false => output::report(&run.summary.warnings, &run.summary),
        };
        if let Some(Err(error)) = folder.map(|folder| folder.save(&run)) {
            output::tell(format_args!("error: {error}"));
            output::tell(match self.checkpoint {
                Some(_) => "The summary was printed. The same command resumes and saves again.",
                None => "The summary was printed, but the results were not all saved.",
            });
            return Ok(ExitCode::FAILURE);
        }
        Ok(status)
    }
}

/// A bar that shows only on a terminal, and clears when it is dropped.
fn progress_bar() -> impl Fn(&Progress) + Send + Sync {
    let style = ProgressStyle::with_template("{elapsed:>4} [{bar:24}] {percent}% of budget, {msg}")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = ProgressBar::new(BAR_LENGTH).with_style(style).with_finish(ProgressFinish::AndClear);
    move |progress| {
        bar.set_position((progress.budget_spent * BAR_LENGTH as f64) as u64);
        bar.set_message(match progress.warming_up {
            true => "warming up".to_owned(),
            false => format!("ESS {:.0}", progress.ess),
        });
    }
}
