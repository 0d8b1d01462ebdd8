//! Which numbers a reader lets through.

use super::number::{Decimal, EXACT_BELOW};
use crate::Error;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Accept {
    Finite,
    /// Infinities and NaN too, which a sampler may write.
    Any,
    /// Finite numbers and minus infinity.
    Logarithms,
    /// Finite numbers, except integers that a float may round.
    ExactIntegers,
}

impl Accept {
    /// The number in `text`. The caller adds the place to an error.
    pub(crate) fn parse(self, text: &str, decimal: Decimal) -> Result<f64, Error> {
        let Some(value) = decimal.parse(text) else { return decimal.finite(text) };
        if value.abs() < EXACT_BELOW {
            Ok(value)
        } else if text.chars().skip(1).all(|c| c.is_ascii_digit()) && value.is_finite() {
            self.integer(value)
        } else {
            self.float(value).or_else(|_| decimal.finite(text))
        }
    }

    pub(crate) fn float(self, value: f64) -> Result<f64, Error> {
        if value.is_finite()
            || self == Self::Any
            || (self == Self::Logarithms && value == f64::NEG_INFINITY)
        {
            return Ok(value);
        }
        Err(Error::expected("a finite number", &value.to_string()))
    }

    /// Checks a value that the file holds as an integer.
    pub(crate) fn integer(self, value: f64) -> Result<f64, Error> {
        if self == Self::ExactIntegers && value.abs() >= EXACT_BELOW {
            let cause = format!("the integer near {value:.3e} is too large to hold exactly");
            return Err(Error::new(cause).hint("reduce the basis until its entries are below 2^53"));
        }
        Ok(value)
    }
}
