//! Results go to standard output, and all else to standard error.

use std::fmt::Display;
use std::io::{self, BufWriter, ErrorKind, Write, stderr, stdout};
use std::process::ExitCode;

use skewjump::printable;

/// Writes a line to standard error. If that is closed there is nobody to tell.
pub fn tell(message: impl Display) {
    let _ = writeln!(stderr(), "{}", printable(&message.to_string()));
}

/// Writes the warnings and then the result.
pub fn report(warnings: &[String], result: impl Display) -> ExitCode {
    report_by(warnings, |out| writeln!(out, "{result}"))
}

/// Writes the warnings and then streams a result that is too large to hold as text.
pub fn report_by(
    warnings: &[String],
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> ExitCode {
    warnings.iter().for_each(|warning| tell(format_args!("warning: {warning}")));
    let mut out = BufWriter::new(stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            tell(format_args!("error: cannot write the result: {error}"));
            ExitCode::FAILURE
        }
        _ => ExitCode::SUCCESS,
    }
}
