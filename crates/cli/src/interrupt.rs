//! Ctrl-C.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::output;

/// The status that shells give a process ended by Ctrl-C.
const INTERRUPTED: i32 = 130;
/// Wrappers such as `timeout` deliver one interrupt twice within this time.
const ECHO: Duration = Duration::from_millis(100);

/// From now on the first Ctrl-C sets the signal, and the second ends the process.
pub fn stop_signal() -> Arc<AtomicBool> {
    let signal = Arc::new(AtomicBool::new(false));
    let (stop, mut first) = (Arc::clone(&signal), None::<Instant>);
    let installed = ctrlc::set_handler(move || match first {
        None => {
            first = Some(Instant::now());
            stop.store(true, Ordering::Relaxed);
            output::tell("\nStopping. Press Ctrl-C again to quit without a summary.");
        }
        Some(first) if first.elapsed() > ECHO => std::process::exit(INTERRUPTED),
        Some(_) => {}
    });
    if let Err(error) = installed {
        output::tell(format_args!("warning: Ctrl-C will end the run without a summary: {error}"));
    }
    signal
}
