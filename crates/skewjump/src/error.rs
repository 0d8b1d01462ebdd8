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
    #[error("cannot diagnose `{name}`: {source}")]
    #[non_exhaustive]
    Diagnostics {
        /// The quantity.
        name: String,
        /// What is wrong with its values.
        source: skewjump_diagnostics::Error,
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

    pub(crate) fn diagnosing(name: &str) -> impl Fn(skewjump_diagnostics::Error) -> Self {
        move |source| Self::Diagnostics { name: name.to_owned(), source }
    }
}
