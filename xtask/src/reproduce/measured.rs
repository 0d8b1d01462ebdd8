use std::fmt;

use serde::Serialize;

/// A value and its standard error.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Measured {
    pub value: f64,
    pub se: f64,
}

impl Measured {
    /// The mean of independent repeats.
    pub fn mean(repeats: impl IntoIterator<Item = f64>) -> Self {
        let repeats: Vec<f64> = repeats.into_iter().collect();
        let count = repeats.len() as f64;
        let value = repeats.iter().sum::<f64>() / count;
        let squares: f64 = repeats.iter().map(|repeat| (repeat - value).powi(2)).sum();
        Self { value, se: (squares / (count * (count - 1.0))).sqrt() }
    }

    /// The geometric mean, which one run that met a rare slow mode cannot dominate.
    pub fn geometric_mean(repeats: impl IntoIterator<Item = f64>) -> Self {
        let log = Self::mean(repeats.into_iter().map(f64::ln));
        Self { value: log.value.exp(), se: log.value.exp() * log.se }
    }

    /// The ratio to an independent measurement.
    pub fn over(self, other: Self) -> Self {
        let value = self.value / other.value;
        Self { value, se: value * (self.se / self.value).hypot(other.se / other.value) }
    }

    /// The mark of a positive value at `x`, with a bar of two standard errors on the log scale.
    pub fn mark(self, x: f64) -> (f64, f64, f64, f64) {
        let factor = (2.0 * self.se / self.value).exp();
        (x, self.value, self.value / factor, self.value * factor)
    }
}

impl fmt::Display for Measured {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let decimals = (1.0 - self.se.log10().floor()).clamp(0.0, 5.0) as usize;
        write!(f, "{:.decimals$} ± {:.decimals$}", self.value, self.se)
    }
}
