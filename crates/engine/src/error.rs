use std::io;
use std::path::{Path, PathBuf};

use skewjump_advice::Setting;
use skewjump_core::deadline::Stop;

/// Why a run could not start or finish.
///
/// ```
/// use skewjump_engine::core::ErrorKind;
/// use skewjump_engine::{Custom, Density, Error, Options, groups::Integers, sample};
///
/// let target = Custom::new(Density::new(Integers::new(1), |z| -(z[0].abs() as f64)));
/// let run = match sample(&target, &Options::new().temper(true)) {
///     Err(Error::Model(refusal)) if refusal.kind() == ErrorKind::CannotTemper => {
///         sample(&target, &Options::new())?
///     }
///     other => other?,
/// };
/// assert!(!run.summary.plan.tempered);
/// # Ok::<(), Error>(())
/// ```
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A model, an option or a start is invalid, or the density gave NaN.
    #[error(transparent)]
    Model(#[from] skewjump_core::Error),
    /// The options of a command do not go together, or one that it needs is absent.
    #[error("{0}")]
    Usage(String),
    /// A file cannot be read.
    #[cfg(feature = "formats")]
    #[error(transparent)]
    Format(#[from] skewjump_formats::Error),
    /// A checkpoint or a result cannot be read or written.
    #[error("{}: {message}", path.display())]
    #[non_exhaustive]
    File {
        /// The path of the file or folder.
        path: PathBuf,
        /// What is wrong, in words.
        message: String,
        /// What is wrong, for a program to match on.
        kind: FileErrorKind,
    },
    /// The time limit or the stop signal came before there was anything to report.
    #[error("{}", stopped_early(*.0))]
    Stopped(Stop),
    /// Draws cannot be diagnosed.
    #[error("cannot diagnose `{name}`: {source}{}", as_lines(notes))]
    #[non_exhaustive]
    Diagnostics {
        /// The name of the quantity.
        name: String,
        /// What is wrong with the quantity's draws.
        source: skewjump_diagnostics::Error,
        /// What was assumed about the file that held the draws.
        notes: Vec<String>,
    },
}

/// What is wrong with a checkpoint or a folder of results.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FileErrorKind {
    /// The operating system refused to read or write the file.
    Io(io::ErrorKind),
    /// The file is not a checkpoint, or is damaged.
    Damaged,
    /// The checkpoint is of a later release.
    TooNew,
    /// The checkpoint is of another model, or conflicts with an option.
    AnotherRun,
    /// The folder holds results: see [`OutputFolder::overwrite`](crate::OutputFolder::overwrite).
    HoldsResults,
    /// Another run is using the folder or the checkpoint.
    InUse,
    /// Anything else. A later release may give some of these a kind of their own.
    Other,
}

impl FileErrorKind {
    pub(crate) fn at(self, path: &Path, message: impl Into<String>) -> Error {
        Error::File { path: path.to_owned(), message: message.into(), kind: self }
    }
}

impl From<skewjump_core::groups::SpaceError> for Error {
    fn from(cause: skewjump_core::groups::SpaceError) -> Self {
        Self::Model(cause.into())
    }
}

impl From<Stop> for Error {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

fn stopped_early(stop: Stop) -> String {
    match stop {
        Stop::Signalled => "the run was interrupted before it had anything to report".to_owned(),
        Stop::OutOfTime => format!(
            "the time limit is too short to set this model up and report on its first draws: raise {}",
            Setting::named("--seconds")
        ),
    }
}

impl Error {
    /// Invalid input. The message should name the cause and the place.
    pub fn invalid(message: impl Into<String>) -> Self {
        Self::Model(skewjump_core::Error::invalid(message))
    }

    /// A fault in a file or folder.
    pub fn file(path: &Path, message: impl Into<String>) -> Self {
        FileErrorKind::Other.at(path, message)
    }

    pub(crate) fn io(path: &Path, failed: &str, cause: io::Error) -> Self {
        FileErrorKind::Io(cause.kind()).at(path, format!("{failed}: {cause}"))
    }

    /// The text for a summary's warning. A summary is shared, so it names a file without its folders.
    pub fn to_warning(&self) -> String {
        match self {
            Self::File { path, message, .. } => {
                format!("{}: {message}", path.file_name().unwrap_or(".".as_ref()).display())
            }
            other => other.to_string(),
        }
    }

    /// Adds notes on what was assumed about the input, since a wrong assumption may have caused the error.
    #[must_use]
    pub fn with_notes(self, notes: &[String]) -> Self {
        match self {
            #[cfg(feature = "formats")]
            Self::Format(error) => error.with_notes(notes).into(),
            Self::Model(skewjump_core::Error::Invalid { kind, message }) => {
                skewjump_core::Error::Invalid { kind, message: message + &as_lines(notes) }.into()
            }
            Self::Diagnostics { name, source, .. } => {
                Self::Diagnostics { name, source, notes: notes.to_vec() }
            }
            other => other,
        }
    }

    pub(crate) fn diagnosing(name: &str) -> impl Fn(skewjump_diagnostics::Error) -> Self {
        move |source| Self::Diagnostics { name: name.to_owned(), source, notes: Vec::new() }
    }
}

fn as_lines(notes: &[String]) -> String {
    notes.iter().map(|note| format!("\nnote: {note}")).collect()
}
