/// The log of a product of terms, some of which may be zero. At the tempering power p, each zero counts as (1 − p)⁴. If
/// zeros were forbidden at every power, a ladder could neither draw its bottom rung nor cross them.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Softened {
    /// The sum of the logs of the terms that are not zero.
    pub log_weight: f64,
    /// The number of terms that are zero.
    pub zeros: i64,
}

impl Softened {
    /// The log of the value that stands in for a zero at this power.
    #[inline]
    pub fn log_zero(power: f64) -> f64 {
        4.0 * (-power).ln_1p()
    }

    /// Adds a term, given as a log, if `count` is 1, or removes it if `count` is −1.
    #[inline(always)]
    pub fn add(&mut self, term: f64, count: i64) {
        let is_zero = term == f64::NEG_INFINITY;
        self.zeros += count * i64::from(is_zero);
        self.log_weight += if is_zero { 0.0 } else { count as f64 * term };
    }

    /// The terms of both products together.
    #[inline(always)]
    #[must_use]
    pub fn plus(self, other: Self) -> Self {
        Self { log_weight: self.log_weight + other.log_weight, zeros: self.zeros + other.zeros }
    }

    /// The log density at a power.
    #[inline]
    pub fn at(self, power: f64) -> f64 {
        match self.zeros {
            0 => power * self.log_weight,
            zeros => power * self.log_weight + zeros as f64 * Self::log_zero(power),
        }
    }

    /// The change in the log density between two powers, divided by their difference.
    #[inline]
    pub fn slope(self, low: f64, high: f64) -> f64 {
        if self.zeros == 0 || low == high {
            return self.log_weight;
        }
        let melting = (Self::log_zero(high) - Self::log_zero(low)) / (high - low);
        self.log_weight + self.zeros as f64 * melting
    }
}
