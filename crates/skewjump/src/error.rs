use std::path::{Path, PathBuf};

/// Why a run could not start or finish.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A model, an option or a start is invalid, or the density gave NaN.
    #[error(transparent)]
    Model(#[from] skewjump_core::Error),
    /// A file cannot be read.
    #[error(transparent)]
    Format(#[from] skewjump_formats::Error),
    /// A checkpoint or a result cannot be read or written.
    #[error("{}: {message}", path.display())]
    #[non_exhaustive]
    File {
        /// The file or folder.
        path: PathBuf,
        /// What is wrong with it.
        message: String,
    },
    /// Draws cannot be diagnosed.
    #[error("cannot diagnose `{name}`: {source}{}", as_lines(notes))]
    #[non_exhaustive]
    Diagnostics {
        /// The quantity.
        name: String,
        /// What is wrong with its values.
        source: skewjump_diagnostics::Error,
        /// What was assumed about the file that held them.
        notes: Vec<String>,
    },
}

impl From<skewjump_core::groups::SpaceError> for Error {
    fn from(cause: skewjump_core::groups::SpaceError) -> Self {
        Self::Model(cause.into())
    }
}

impl Error {
    /// Invalid input. The message should name the cause and the place.
    pub fn invalid(message: impl Into<String>) -> Self {
        Self::Model(skewjump_core::Error::invalid(message))
    }

    /// A fault in a file or folder.
    pub fn file(path: &Path, message: impl Into<String>) -> Self {
        Self::File { path: path.to_owned(), message: message.into() }
    }

    /// The same with what was assumed about the input, which may be the cause of a refusal.
    fn with_notes(self, notes: &[String]) -> Self {
        match self {
            Self::Format(error) => error.with_notes(notes).into(),
            Self::Model(skewjump_core::Error::Invalid(message)) => {
                Self::invalid(message + &as_lines(notes))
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

/// Does work on an input whose reader made these notes, and adds them to any refusal.
pub(crate) fn noting<T>(
    notes: &[String],
    work: impl FnOnce() -> Result<T, Error>,
) -> Result<T, Error> {
    work().map_err(|error| error.with_notes(notes))
}

fn as_lines(notes: &[String]) -> String {
    notes.iter().map(|note| format!("\nnote: {note}")).collect()
}
