use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use serde::{Deserialize, Serialize};
use skewjump_core::deadline::Deadline;
use skewjump_core::{Balance, Error};
use skewjump_samplers::Sampler;

use crate::fingerprint::hash;

/// The effective sample size that a run aims for, unless the user asks for another.
pub(crate) const DEFAULT_ESS: f64 = 1000.0;
/// The most draws that each chain keeps, unless the user asks for another number.
pub(crate) const DEFAULT_DRAWS: usize = 1024;
/// The seconds past a deadline that a run may take to get something to report, or to finish its report.
pub const GRACE_SECONDS: f64 = 0.6;
const MOST_CHAINS: usize = 4096;
const MOST_DRAWS: usize = 1 << 20;

type ProgressHandler = Arc<dyn Fn(&Progress) + Send + Sync>;

/// Takes a task for each chain, and returns what `run_task` makes of each.
pub(crate) type RunTasks =
    Arc<dyn Fn(Vec<Vec<u8>>) -> Result<Vec<Vec<u8>>, crate::Error> + Send + Sync>;

/// The options that shape a result, apart from its plan, with the defaults filled in. A checkpoint stores them.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Settings {
    pub chains: usize,
    pub seed: u64,
    pub ess: f64,
    pub draws: usize,
    /// A hash of the start, if the user gave one.
    pub start: Option<u64>,
}

/// How to run. Every option has a default that needs no tuning.
///
/// A run that resumes from a [checkpoint](Options::checkpoint) takes from it whatever is not set.
#[derive(Clone, Default)]
#[must_use]
pub struct Options {
    /// The sampler that was named, if any.
    pub sampler: Option<Sampler>,
    /// The balancing function that was given, if any.
    pub balance: Option<Balance>,
    pub(crate) chains: Option<usize>,
    pub(crate) seed: Option<u64>,
    /// The number of threads that was asked for, if any.
    pub threads: Option<usize>,
    pub(crate) ess: Option<f64>,
    pub(crate) seconds: Option<f64>,
    /// The part of `seconds` that went on building the target.
    pub(crate) seconds_spent: f64,
    pub(crate) draws: Option<usize>,
    /// The starts that were given, which the chains take in turn.
    pub starts: Vec<Vec<i64>>,
    pub(crate) temper: Option<bool>,
    pub(crate) always_samples: bool,
    pub(crate) checkpoint: Option<PathBuf>,
    pub(crate) stop_signal: Option<Arc<AtomicBool>>,
    pub(crate) on_progress: Option<ProgressHandler>,
    pub(crate) run_tasks: Option<RunTasks>,
}

impl Options {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Runs this sampler, with no updates but the model's reflections, or all of its own if states hold real numbers.
    /// By default warm-up chooses a [plan](crate::Plan).
    pub fn sampler(self, sampler: Sampler) -> Self {
        Self { sampler: Some(sampler), ..self }
    }

    /// The balancing function. The default suits the target and the sampler.
    pub fn balance(self, balance: Balance) -> Self {
        Self { balance: Some(balance), ..self }
    }

    /// The number of chains. The default is 4.
    pub fn chains(self, chains: usize) -> Self {
        Self { chains: Some(chains), ..self }
    }

    /// The seed; chain k draws from its stream k. The default is 1.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed: Some(seed), ..self }
    }

    /// The seed that a new run would use.
    pub fn seed_or_default(&self) -> u64 {
        self.seed.unwrap_or(1)
    }

    /// The number of threads, which never changes a result. The default is one for each core.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// The effective sample size that every headline statistic must reach. The default is 1,000.
    pub fn ess(self, ess: f64) -> Self {
        Self { ess: Some(ess), ..self }
    }

    /// Gives up after this many seconds, instead of after the default budget of work. A run that
    /// has nothing to report by then ends in [`Error::Stopped`](crate::Error::Stopped).
    pub fn seconds(self, seconds: f64) -> Self {
        Self { seconds: Some(seconds), ..self }
    }

    /// Counts these seconds against the time limit, such as the time spent building the target. Calls add up.
    pub fn already_spent(self, seconds: f64) -> Self {
        Self { seconds_spent: self.seconds_spent + seconds, ..self }
    }

    /// The most draws to keep from each chain. The default is 1,024.
    pub fn draws(self, draws: usize) -> Self {
        Self { draws: Some(draws), ..self }
    }

    /// Starts every chain at this state, written as in the draws. The default is spread-out
    /// starts, which reveal trapped chains better.
    pub fn start(self, state: Vec<i64>) -> Self {
        self.starts([state])
    }

    /// Starts the chains at these states in turn.
    pub fn starts(self, states: impl IntoIterator<Item = Vec<i64>>) -> Self {
        Self { starts: states.into_iter().collect(), ..self }
    }

    /// Whether to run parallel tempering, which crosses barriers between modes and estimates log Z.
    /// By default a run turns it on if its chains are trapped, unless a sampler is named.
    pub fn temper(self, temper: bool) -> Self {
        Self { temper: Some(temper), ..self }
    }

    /// Whether to give an exact answer with independent draws where that is affordable, as by default. That
    /// is so for any model with up to about 2²⁰ states, and for larger ones that have a way to be summed.
    /// A run with a named sampler, or one that asks for tempering, always samples.
    pub fn exact(self, exact: bool) -> Self {
        Self { always_samples: !exact, ..self }
    }

    /// Saves the run in this file as it goes, and resumes from it if it exists.
    pub fn checkpoint(self, file: impl Into<PathBuf>) -> Self {
        Self { checkpoint: Some(file.into()), ..self }
    }

    /// Ends the run soon after this turns true, with its results so far marked as interrupted,
    /// or in [`Error::Stopped`](crate::Error::Stopped) if it has none yet.
    pub fn stop_signal(self, signal: Arc<AtomicBool>) -> Self {
        Self { stop_signal: Some(signal), ..self }
    }

    /// A new deadline from the time limit and the stop signal, whose clock has not started.
    pub fn deadline(&self) -> Deadline {
        Deadline::new(self.seconds, self.stop_signal.clone())
    }

    /// A new deadline whose clock is running, and already shows the seconds spent on building the target.
    pub(crate) fn started_deadline(&self) -> Deadline {
        let deadline = self.deadline();
        deadline.start_clock(self.seconds_spent);
        deadline
    }

    /// Calls `handler` on the caller's thread, a few times a second.
    pub fn on_progress(self, handler: impl Fn(&Progress) + Send + Sync + 'static) -> Self {
        Self { on_progress: Some(Arc::new(handler)), ..self }
    }

    /// Has the chains run elsewhere, which never changes a result. `run_tasks` gets a task for each
    /// chain, of up to about a second. It returns, in order, what [`run_task`](crate::run_task) makes
    /// of each, given the same target in the same release. The bytes are not a stored format.
    /// `run_tasks` is called on a thread of its own, which a run that must stop does not wait for.
    pub fn run_remotely(
        self,
        run_tasks: impl Fn(Vec<Vec<u8>>) -> Result<Vec<Vec<u8>>, crate::Error> + Send + Sync + 'static,
    ) -> Self {
        Self { run_tasks: Some(Arc::new(run_tasks)), ..self }
    }

    /// Checks the options, as [`sample`](crate::sample) does, before any costly set-up.
    pub fn validate(&self) -> Result<(), crate::Error> {
        let settings = self.settings();
        let counts = [
            ("chains", settings.chains, MOST_CHAINS),
            ("threads", self.threads.unwrap_or(1), MOST_CHAINS),
            ("draws", settings.draws, MOST_DRAWS),
        ];
        for (name, count, most) in counts {
            if !(1..=most).contains(&count) {
                let message = format!("{name} is {count}, expected 1 to {most}");
                return Err(crate::Error::invalid(message));
            }
        }
        Error::require_positive("ess", settings.ess)?;
        Error::require_positive("seconds", self.seconds.unwrap_or(1.0))?;
        Ok(self.balance.as_ref().map_or(Ok(()), Balance::verify)?)
    }

    pub(crate) fn settings(&self) -> Settings {
        let digest = || hash(self.starts.iter().flatten().flat_map(|value| value.to_le_bytes()));
        Settings {
            chains: self.chains.unwrap_or(4),
            seed: self.seed_or_default(),
            ess: self.ess.unwrap_or(DEFAULT_ESS),
            draws: self.draws.unwrap_or(DEFAULT_DRAWS),
            start: (!self.starts.is_empty()).then(digest),
        }
    }
}

impl fmt::Debug for Options {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Options")
            .field("sampler", &self.sampler)
            .field("balance", &self.balance)
            .field("chains", &self.chains)
            .field("seed", &self.seed)
            .field("temper", &self.temper)
            .field("ess", &self.ess)
            .field("seconds", &self.seconds)
            .finish_non_exhaustive()
    }
}

/// How far a run has come.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// Whether the run is still warming up.
    pub warming_up: bool,
    /// Events so far in all chains, warm-up included.
    pub events: u64,
    /// The smallest effective sample size of a headline statistic after the last round.
    pub ess: f64,
    /// The share of the budget of work or time that is spent. Most runs end well before 1.
    pub budget_spent: f64,
}
