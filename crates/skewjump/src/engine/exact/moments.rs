//! Weighted means and variances, with weights that are given as logs.

#[derive(Clone)]
pub(super) struct Moments {
    /// The largest log weight so far.
    pub peak: f64,
    /// The sum of the weights, in units of the largest.
    mass: f64,
    pub means: Vec<f64>,
    pub variances: Vec<f64>,
}

impl Moments {
    pub fn new(quantities: usize) -> Self {
        let zeros = vec![0.0; quantities];
        Self { peak: f64::NEG_INFINITY, mass: 0.0, means: zeros.clone(), variances: zeros }
    }

    pub fn log_mass(&self) -> f64 {
        self.peak + self.mass.ln()
    }

    /// The share of this mass that a part of it makes up.
    pub fn share_of(&self, part: &Self) -> f64 {
        (part.peak - self.peak).exp() * part.mass / self.mass
    }

    #[inline]
    pub fn add(&mut self, log_weight: f64, values: &[f64]) {
        self.absorb((log_weight, 1.0), values.iter().map(|&value| (value, 0.0)));
    }

    pub fn merge(&mut self, other: &Self) {
        if other.mass > 0.0 {
            let parts = other.means.iter().copied().zip(other.variances.iter().copied());
            self.absorb((other.peak, other.mass), parts);
        }
    }

    /// Takes in a mass with the mean and variance of each quantity within it.
    #[inline]
    fn absorb(&mut self, (peak, mass): (f64, f64), parts: impl Iterator<Item = (f64, f64)>) {
        let scale = (-(peak - self.peak).abs()).exp();
        let (old, new) =
            if peak > self.peak { (scale * self.mass, mass) } else { (self.mass, scale * mass) };
        (self.peak, self.mass) = (self.peak.max(peak), old + new);
        let (kept, share) = (old / self.mass, new / self.mass);
        for ((mean, variance), (value, within)) in
            self.means.iter_mut().zip(&mut self.variances).zip(parts)
        {
            let gap = value - *mean;
            // A step from the heavier side keeps its digits, however far off the lighter side lies.
            *mean = if share < kept { *mean + share * gap } else { value - kept * gap };
            *variance = kept * *variance + share * within + (kept * share * gap) * gap;
        }
    }
}
