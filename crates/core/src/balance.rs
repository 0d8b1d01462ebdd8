use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use crate::Error;

/// The log of the cap C in min(√t, C·min(1, t)).
pub(crate) const LOG_SQRT_CAP: f64 = 20.0;

/// A balancing function g, with g(t) = t·g(1/t). It turns a move's density ratio t into its rate.
#[derive(Clone, Default)]
#[non_exhaustive]
pub enum Balance {
    /// t / (1 + t).
    #[default]
    Barker,
    /// √t, capped as min(√t, e²⁰·min(1, t)), which is still balancing and cannot overflow.
    Sqrt,
    /// min(1, t).
    Metropolis,
    /// A function that the user supplies: see [`Balance::custom`].
    Custom(Arc<dyn Fn(f64) -> f64 + Send + Sync>),
}

impl Balance {
    /// A function that takes log t and returns g(t). It is never asked about forbidden moves.
    ///
    /// ```
    /// # use skewjump_core::Balance;
    /// let harmonic = Balance::custom(|log_ratio| 2.0 / (1.0 + (-log_ratio).exp()));
    /// assert!(harmonic.verify().is_ok());
    /// assert!(Balance::custom(f64::exp).verify().is_err());
    /// ```
    pub fn custom(rate: impl Fn(f64) -> f64 + Send + Sync + 'static) -> Self {
        Self::Custom(Arc::new(rate))
    }

    /// The rate g(t) of a move with this log t. It is 0 for −∞, and NaN for NaN.
    #[inline]
    pub fn rate(&self, log_ratio: f64) -> f64 {
        let downhill = if log_ratio > 0.0 { 0.0 } else { log_ratio };
        match self {
            Self::Barker => 1.0 / (1.0 + (-log_ratio).exp()),
            Self::Sqrt => (0.5 * log_ratio).min(LOG_SQRT_CAP + downhill).exp(),
            Self::Metropolis => downhill.exp(),
            Self::Custom(_) if log_ratio == f64::NEG_INFINITY => 0.0,
            Self::Custom(_) if log_ratio.is_nan() => f64::NAN,
            Self::Custom(rate) => Some(rate(log_ratio)).filter(|&g| g >= 0.0).unwrap_or(f64::NAN),
        }
    }

    /// Checks g(t) = t·g(1/t) at a spread of points.
    pub fn verify(&self) -> Result<(), Error> {
        for log_ratio in [0.01, 0.3, 1.0, 2.5, 7.0, 20.0_f64] {
            let (up, down) = (self.rate(log_ratio), log_ratio.exp() * self.rate(-log_ratio));
            if !(up > 0.0 && (up - down).abs() <= 1e-6 * up) {
                return Err(Error::invalid(format!(
                    "the function is not balancing: at log t = {log_ratio}, g(t) is {up} and \
                     t·g(1/t) is {down}, expected them equal and positive"
                )));
            }
        }
        Ok(())
    }
}

impl fmt::Display for Balance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Barker => "barker",
            Self::Sqrt => "sqrt",
            Self::Metropolis => "metropolis",
            Self::Custom(_) => "custom",
        })
    }
}

impl fmt::Debug for Balance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl FromStr for Balance {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        [Self::Barker, Self::Sqrt, Self::Metropolis]
            .into_iter()
            .find(|balance| balance.to_string().eq_ignore_ascii_case(name))
            .ok_or_else(|| {
                Error::invalid(format!(
                    "unknown balancing function `{name}`, expected barker, sqrt or metropolis"
                ))
            })
    }
}
