/// A log density whose zeros melt along a ladder: at the power p each weighs (1 − p)⁴. Were they
/// forbidden throughout, a ladder could neither be drawn at its bottom nor cross them.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Softened {
    /// The sum of the logs of the other terms.
    pub log_weight: f64,
    /// The number of terms that are zero.
    pub zeros: i64,
}

impl Softened {
    /// The log of what a zero weighs at this power.
    #[inline]
    pub fn log_zero(power: f64) -> f64 {
        4.0 * (-power).ln_1p()
    }

    /// Takes in one more term, given as a log, or with a `count` of −1 takes it out.
    #[inline(always)]
    pub fn add(&mut self, term: f64, count: i64) {
        let is_zero = term == f64::NEG_INFINITY;
        self.zeros += count * i64::from(is_zero);
        self.log_weight += if is_zero { 0.0 } else { count as f64 * term };
    }

    /// Both together.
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

    /// How that changes between two powers, for each unit of power.
    #[inline]
    pub fn slope(self, low: f64, high: f64) -> f64 {
        if self.zeros == 0 || low == high {
            return self.log_weight;
        }
        let melting = (Self::log_zero(high) - Self::log_zero(low)) / (high - low);
        self.log_weight + self.zeros as f64 * melting
    }
}
