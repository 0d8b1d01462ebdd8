//! One time limit and one stop signal for all the work of a run.
//!
//! [`Deadline::enforce`] runs work that may be abandoned. Any long loop within it, in any crate, calls [`check`]. That
//! costs one read of memory until the deadline passes, and then unwinds to `enforce`. Three rules follow:
//!
//! - Work must change lasting state only after its last check, which means after its last call of the model.
//! - Code that forgives a model's panic must use [`catch_panic`], which lets the unwinding through.
//! - Code that cannot check, such as building a model or waiting for an executor, runs under [`Deadline::detach`].
//!
//! ```
//! use skewjump_core::deadline::{self, Deadline, Stop};
//!
//! let deadline = Deadline::new(Some(0.01), None);
//! deadline.start_clock(0.0);
//! let endless = || loop {
//!     deadline::check();
//! };
//! assert_eq!(deadline.enforce::<()>(endless), Err(Stop::OutOfTime));
//! ```

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, OnceLock, Weak};
use std::thread;
use std::time::{Duration, Instant};

/// How often a waiting thread looks at a deadline.
const POLL: Duration = Duration::from_millis(10);
/// Stack size of a detached thread: the 8 MiB that a main thread usually has.
const STACK_BYTES: usize = 8 << 20;

/// The number of deadlines in the process that have passed. While it is 0, a check reads nothing else.
static PASSED: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    static CURRENT: RefCell<Deadline> = RefCell::default();
}

/// Why work was stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// The time limit was reached.
    OutOfTime,
    /// The stop signal was set.
    Signalled,
}

/// The moment to stop: when a time limit is reached or a signal is set. The default deadline never passes.
#[derive(Clone, Debug, Default)]
pub struct Deadline {
    limits: Arc<Limits>,
    /// Seconds for which work may go on after the time limit or the signal.
    grace: f64,
}

#[derive(Debug, Default)]
struct Limits {
    seconds: Option<f64>,
    signal: Option<Arc<AtomicBool>>,
    /// When the clock was started, and the seconds that it showed then.
    started: OnceLock<(Instant, f64)>,
    /// When the signal was first seen.
    signalled: OnceLock<Instant>,
}

impl Deadline {
    /// A deadline whose `seconds` count from [`Deadline::start_clock`]. The signal applies even before then.
    pub fn new(seconds: Option<f64>, signal: Option<Arc<AtomicBool>>) -> Self {
        let may_pass = seconds.is_some() || signal.is_some();
        let limits = Arc::new(Limits { seconds, signal, ..Limits::default() });
        if may_pass {
            let watched = Arc::downgrade(&limits);
            // If the system has no thread to spare, the run's own threads will fail and say so.
            let _ = thread::Builder::new().spawn(move || watch(&watched));
        }
        Self { limits, grace: 0.0 }
    }

    /// The deadline that this thread works under.
    pub fn current() -> Self {
        CURRENT.with_borrow(Self::clone)
    }

    /// A deadline that passes `grace` seconds after this one's time limit or signal.
    #[must_use]
    pub fn with_grace(&self, grace: f64) -> Self {
        Self { limits: Arc::clone(&self.limits), grace }
    }

    /// Starts the clock at this many seconds, unless it runs already.
    pub fn start_clock(&self, spent: f64) {
        self.limits.started.get_or_init(|| (Instant::now(), spent));
    }

    /// The time limit in seconds, or infinity.
    pub fn limit(&self) -> f64 {
        self.limits.seconds.unwrap_or(f64::INFINITY) + self.grace
    }

    /// The seconds on the clock.
    pub fn elapsed(&self) -> f64 {
        self.limits.started.get().map_or(0.0, |(when, spent)| spent + when.elapsed().as_secs_f64())
    }

    /// Why to stop, if the deadline has passed.
    pub fn passed(&self) -> Option<Stop> {
        let Limits { signal, signalled, seconds, .. } = &*self.limits;
        let is_set = signal.as_ref().is_some_and(|signal| signal.load(Ordering::Relaxed));
        if is_set && signalled.get_or_init(Instant::now).elapsed().as_secs_f64() >= self.grace {
            return Some(Stop::Signalled);
        }
        (seconds.is_some() && self.elapsed() >= self.limit()).then_some(Stop::OutOfTime)
    }

    /// Makes this the [current](Deadline::current) deadline during `work`. A [`check`] that fails
    /// unwinds through this call, so use it to carry an enforced deadline to another thread.
    pub fn install<T>(&self, work: impl FnOnce() -> T) -> T {
        let outer = CURRENT.replace(self.clone());
        let outcome = catch_unwind(AssertUnwindSafe(work));
        CURRENT.set(outer);
        outcome.unwrap_or_else(|payload| resume_unwind(payload))
    }

    /// Does the work, or abandons it at its first [`check`] after the deadline.
    pub fn enforce<T>(&self, work: impl FnOnce() -> T) -> Result<T, Stop> {
        catch_unwind(AssertUnwindSafe(|| self.install(work)))
            .map_err(|payload| *payload.downcast().unwrap_or_else(|panic| resume_unwind(panic)))
    }

    /// Does the work on a thread of its own, and waits for it only until the deadline. Abandoned
    /// work goes on in the background until it ends or reaches a [`check`].
    ///
    /// # Panics
    ///
    /// If the work does, or the system cannot start a thread.
    pub fn detach<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T, Stop> {
        let (deadline, (running, ended)) = (self.clone(), mpsc::channel::<()>());
        let worker = thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
            let _running = running;
            deadline.enforce(work)
        });
        let worker = worker.expect("the system should start one more thread");
        while ended.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
            self.passed().map_or(Ok(()), Err)?;
        }
        worker.join().unwrap_or_else(|payload| resume_unwind(payload))
    }
}

/// Abandons the current work if its deadline has passed. Until then it costs one read of memory, so
/// any step that may be slow can call it. It does nothing in a program that aborts on a panic.
#[inline]
pub fn check() {
    if cfg!(panic = "unwind") && PASSED.load(Ordering::Relaxed) > 0 {
        unwind_if_passed();
    }
}

#[cold]
fn unwind_if_passed() {
    if let Some(stop) = CURRENT.with_borrow(Deadline::passed) {
        resume_unwind(Box::new(stop));
    }
}

/// Returns what `work` does, or `None` if it panics. Use it in place of `catch_unwind`, which would
/// also swallow a failed [`check`].
pub fn catch_panic<T>(work: impl FnOnce() -> T) -> Option<T> {
    match catch_unwind(AssertUnwindSafe(work)) {
        Err(payload) if payload.is::<Stop>() => resume_unwind(payload),
        outcome => outcome.ok(),
    }
}

/// Counts a deadline in `PASSED` from when it passes until it is dropped.
fn watch(limits: &Weak<Limits>) {
    let is_pending = |limits| Deadline { limits, grace: 0.0 }.passed().is_none();
    while limits.upgrade().is_some_and(is_pending) {
        thread::sleep(POLL);
    }
    PASSED.fetch_add(1, Ordering::Relaxed);
    while limits.strong_count() > 0 {
        thread::sleep(POLL);
    }
    PASSED.fetch_sub(1, Ordering::Relaxed);
}

#[cfg(test)]
mod tests {
    use super::*;

    fn signalled() -> Deadline {
        Deadline::new(None, Some(Arc::new(AtomicBool::new(true))))
    }

    #[test]
    fn a_stop_passes_through_code_that_forgives_panics() {
        let endless = || loop {
            catch_panic(check);
        };
        assert_eq!(signalled().enforce::<()>(endless), Err(Stop::Signalled));
    }

    #[test]
    fn a_deadline_binds_only_its_own_work() {
        let passed = signalled();
        let _ = passed.enforce::<()>(|| {
            loop {
                check();
            }
        });
        check();
        assert_eq!(passed.with_grace(f64::INFINITY).enforce(check), Ok(()));
    }

    #[test]
    fn work_that_never_checks_is_left_behind() {
        let (release, blocked) = mpsc::channel::<()>();
        assert_eq!(signalled().detach(move || blocked.recv()), Err(Stop::Signalled));
        drop(release);
        assert_eq!(Deadline::default().detach(|| 7), Ok(7));
    }

    #[test]
    fn time_counts_only_once_the_clock_is_started() {
        let deadline = Deadline::new(Some(1e-9), None);
        assert_eq!(deadline.passed(), None);
        deadline.start_clock(1.0);
        assert_eq!(deadline.passed(), Some(Stop::OutOfTime));
    }
}
