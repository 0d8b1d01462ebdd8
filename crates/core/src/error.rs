use std::fmt::{Debug, Display};

use skewjump_groups::SpaceError;

/// Why a model or a sampler cannot be built or cannot go on. To act on one, match its
/// [kind](Error::kind).
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A space is impossible, or a state is not in its space.
    #[error(transparent)]
    Space(#[from] SpaceError),
    /// An argument is out of range, or does not fit the others.
    #[error("{message}")]
    Invalid {
        /// What a caller can match on.
        kind: ErrorKind,
        /// The cause and the place.
        message: String,
    },
    /// The density or a rate was NaN or infinite during a run.
    #[error("{0}")]
    NotFinite(String),
}

/// What went wrong, as far as a caller can do something about it.
///
/// ```
/// use skewjump_core::groups::Bits;
/// use skewjump_core::{Density, ErrorKind, Model, stream};
///
/// let all_off = |bits: &Vec<bool>| if bits.contains(&true) { f64::NEG_INFINITY } else { 0.0 };
/// let refusal = Density::new(Bits::new(99), all_off).start(&mut stream(1, 0)).unwrap_err();
/// assert_eq!(refusal.kind(), ErrorKind::NoStart);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// No allowed state was found, though there may be one: give a start.
    NoStart,
    /// The start is in the space, but the model forbids it.
    ForbiddenStart,
    /// The model allows no state at all, as when the evidence is impossible.
    Impossible,
    /// The sampler that was named cannot move on this space: name another, or none.
    UnsuitedSampler,
    /// The model has no reference to temper from.
    CannotTemper,
    /// There are too many states or branches to enumerate: check a smaller instance of the model.
    TooLarge,
    /// The system would not grant the memory.
    OutOfMemory,
    /// The density or a rate was NaN or infinite during a run.
    NotFinite,
    /// Any other fault in an argument. A later release may give some of these a kind of their own.
    Other,
}

impl ErrorKind {
    /// An error of this kind. The `detail` should name the cause and the place.
    pub fn because(self, detail: impl Display) -> Error {
        let opening = match self {
            Self::NoStart => "no start was found: ",
            Self::ForbiddenStart => "the start is forbidden: ",
            Self::Impossible => "no state is allowed: ",
            Self::UnsuitedSampler => "the sampler does not suit the space: ",
            Self::CannotTemper => "this model cannot be tempered: ",
            Self::TooLarge => "too large to enumerate: ",
            Self::OutOfMemory => "out of memory: ",
            Self::NotFinite => return Error::NotFinite(detail.to_string()),
            Self::Other => "",
        };
        Error::Invalid { kind: self, message: format!("{opening}{detail}") }
    }
}

impl Error {
    /// The kind of failure, for a caller to match on.
    pub fn kind(&self) -> ErrorKind {
        match self {
            Self::Space(_) => ErrorKind::Other,
            Self::NotFinite(_) => ErrorKind::NotFinite,
            Self::Invalid { kind, .. } => *kind,
        }
    }

    /// An [`Error::Invalid`] with this message, which should name the cause and the place.
    pub fn invalid(message: impl Into<String>) -> Self {
        Self::Invalid { kind: ErrorKind::Other, message: message.into() }
    }

    /// Refuses a `value` called `name` unless it is finite.
    pub fn require_finite(name: &str, value: f64) -> Result<f64, Self> {
        Self::require(value.is_finite(), name, value, "a finite number")
    }

    /// Refuses a `value` called `name` unless it is finite and above zero.
    pub fn require_positive(name: &str, value: f64) -> Result<f64, Self> {
        Self::require(value.is_finite() && value > 0.0, name, value, "a finite number above 0")
    }

    /// Refuses a `value` called `name` unless it is finite and at least zero.
    pub fn require_non_negative(name: &str, value: f64) -> Result<f64, Self> {
        Self::require(value.is_finite() && value >= 0.0, name, value, "a finite number, 0 or more")
    }

    /// Refuses work called `name` unless the system would grant it about this many more bytes.
    pub fn require_memory(name: &str, bytes: f64) -> Result<(), Self> {
        // Untouched memory costs nothing, and is given back at once.
        let mut trial = Vec::<u8>::new();
        let granted = trial.try_reserve_exact(bytes as usize);
        std::hint::black_box(&trial);
        let gigabytes = bytes / 1e9;
        granted.map_err(|_| {
            ErrorKind::OutOfMemory.because(format!(
                "{name} would need about {gigabytes:.1} GB, more memory than there is"
            ))
        })
    }

    fn require(holds: bool, name: &str, value: f64, expected: &str) -> Result<f64, Self> {
        let refusal = || Self::invalid(format!("{name} is {value}, expected {expected}"));
        holds.then_some(value).ok_or_else(refusal)
    }
}

/// A state as it appears in a message, cut short if it is long.
pub fn abridged(state: &impl Debug) -> String {
    let text = format!("{state:?}");
    match text.char_indices().nth(200) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text,
    }
}
