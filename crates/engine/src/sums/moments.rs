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

    /// The share of the total weight that `part` makes up.
    pub fn share_of(&self, part: &Self) -> f64 {
        (part.peak - self.peak).exp() * part.mass / self.mass
    }

    #[inline]
    pub fn add(&mut self, log_weight: f64, values: &[f64]) {
        self.absorb((log_weight, 1.0), values);
    }

    pub fn merge(&mut self, other: &Self) {
        if other.mass > 0.0 {
            let share = self.absorb((other.peak, other.mass), &other.means);
            let variances = self.variances.iter_mut().zip(&other.variances);
            variances.for_each(|(variance, within)| *variance += share * within);
        }
    }

    /// Takes in a weight of `mass` · exp(`peak`) at these values, and returns its share of the new total.
    #[inline]
    fn absorb(&mut self, (peak, mass): (f64, f64), values: &[f64]) -> f64 {
        let scale = (-(peak - self.peak).abs()).exp();
        let (old, new) =
            if peak > self.peak { (scale * self.mass, mass) } else { (self.mass, scale * mass) };
        (self.peak, self.mass) = (self.peak.max(peak), old + new);
        let (kept, share) = (old / self.mass, new / self.mass);
        // Stepping from the heavier of the two means keeps its digits, however far off the lighter one lies.
        let (starts_at_mean, step) = if share < kept { (true, share) } else { (false, -kept) };
        for ((mean, variance), &value) in self.means.iter_mut().zip(&mut self.variances).zip(values)
        {
            let gap = value - *mean;
            *mean = if starts_at_mean { *mean } else { value } + step * gap;
            *variance = kept * *variance + (kept * share * gap) * gap;
        }
        share
    }
}
