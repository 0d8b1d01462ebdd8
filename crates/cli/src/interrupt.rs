//! Ctrl-C, and the signals by which a scheduler or a closed terminal ends a job.

use std::io;
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use crate::output;

/// Shells give a process that a signal ended this status plus the signal's number.
const SIGNALLED: usize = 128;
/// The exit status after Ctrl-C.
pub const INTERRUPTED: u8 = 130;
/// Wrappers such as `timeout` deliver one interrupt twice within this time.
const ECHO: Duration = Duration::from_millis(100);

#[derive(Default)]
pub struct Signals {
    /// Whether a signal has asked the run to stop.
    pub stop: Arc<AtomicBool>,
    /// The status to exit with if the job was told to end, or else 0.
    status: Arc<AtomicUsize>,
}

impl Signals {
    /// Installs handlers by which each of the signals sets `stop`, and a second Ctrl-C ends the process.
    pub fn listen() -> Self {
        let signals = Self::default();
        let installed = signals.listen_for_ctrl_c();
        #[cfg(unix)]
        let installed = installed.and(signals.listen_for_termination());
        if let Err(error) = installed {
            output::tell(format_args!(
                "warning: a signal will end the run without a summary: {error}"
            ));
        }
        signals
    }

    /// The status of a job that was told to end, which tells its scheduler that it did not finish.
    pub fn termination(&self) -> Option<ExitCode> {
        let status = self.status.load(Ordering::Relaxed);
        (status > SIGNALLED).then(|| ExitCode::from(status as u8))
    }

    fn listen_for_ctrl_c(&self) -> io::Result<()> {
        let (stop, mut first) = (Arc::clone(&self.stop), None::<Instant>);
        let handler = move || match first {
            None => {
                first = Some(Instant::now());
                stop.store(true, Ordering::Relaxed);
                output::tell("\nStopping. Press Ctrl-C again to quit without a summary.");
            }
            Some(first) if first.elapsed() > ECHO => std::process::exit(INTERRUPTED.into()),
            Some(_) => {}
        };
        ctrlc::set_handler(handler).map_err(io::Error::other)
    }

    #[cfg(unix)]
    fn listen_for_termination(&self) -> io::Result<()> {
        use signal_hook::consts::{SIGHUP, SIGTERM, SIGXFSZ};
        use signal_hook::flag;

        for signal in [SIGTERM, SIGHUP].into_iter().filter(|&signal| !is_ignored(signal)) {
            flag::register_usize(signal, Arc::clone(&self.status), SIGNALLED + signal as usize)?;
            flag::register(signal, Arc::clone(&self.stop))?;
        }
        // With any handler, a write past `ulimit -f` fails as on a full disk and does not end the process.
        flag::register(SIGXFSZ, Arc::default()).map(drop)
    }
}

/// Whether the process was started with this signal ignored, as `nohup` does with a hang-up.
#[cfg(unix)]
#[allow(unsafe_code, reason = "no safe function reads a signal's action without changing it")]
fn is_ignored(signal: libc::c_int) -> bool {
    // SAFETY: all zeros are a valid `sigaction`, and without a new action the call only writes to that.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}
