use std::fmt::Debug;

use skewjump_groups::SpaceError;

/// Why a model or a sampler cannot be built or cannot go on.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A space is impossible, or a state is not in its space.
    #[error(transparent)]
    Space(#[from] SpaceError),
    /// An argument is out of range, or does not fit the others.
    #[error("{0}")]
    Invalid(String),
    /// The density or a rate was NaN or infinite during a run.
    #[error("{0}")]
    NotFinite(String),
}

impl Error {
    /// An [`Error::Invalid`] with this message, which should name the cause and the place.
    pub fn invalid(message: impl Into<String>) -> Self {
        Self::Invalid(message.into())
    }

    /// Refuses a `value` called `name` unless it is finite.
    #[doc(hidden)]
    pub fn require_finite(name: &str, value: f64) -> Result<f64, Self> {
        Self::require(value.is_finite(), name, value, "a finite number")
    }

    /// Refuses a `value` called `name` unless it is finite and above zero.
    #[doc(hidden)]
    pub fn require_positive(name: &str, value: f64) -> Result<f64, Self> {
        Self::require(value.is_finite() && value > 0.0, name, value, "a finite number above 0")
    }

    /// Refuses a `value` called `name` unless it is finite and at least zero.
    #[doc(hidden)]
    pub fn require_non_negative(name: &str, value: f64) -> Result<f64, Self> {
        Self::require(value.is_finite() && value >= 0.0, name, value, "a finite number, 0 or more")
    }

    /// Refuses work called `name` unless the system would grant it about this many more bytes.
    #[doc(hidden)]
    pub fn require_memory(name: &str, bytes: f64) -> Result<(), Self> {
        // Untouched memory costs nothing, and is given back at once.
        let mut trial = Vec::<u8>::new();
        let granted = trial.try_reserve_exact(bytes as usize);
        std::hint::black_box(&trial);
        let gigabytes = bytes / 1e9;
        granted.map_err(|_| {
            Self::Invalid(format!(
                "{name} would need about {gigabytes:.1} GB, more memory than there is"
            ))
        })
    }

    fn require(holds: bool, name: &str, value: f64, expected: &str) -> Result<f64, Self> {
        if holds {
            Ok(value)
        } else {
            Err(Self::Invalid(format!("{name} is {value}, expected {expected}")))
        }
    }
}

/// A state as it appears in a message, cut short if it is long.
pub(crate) fn abridged(state: &impl Debug) -> String {
    let text = format!("{state:?}");
    match text.char_indices().nth(200) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text,
    }
}
