//! The variance of the grand mean, from a Parzen lag window that chooses its own width.
//!
//! Nothing here looks at the sign of an autocorrelation, so nothing assumes reversibility.

/// The first window is `WIDTH_FACTOR` × √(draws × time scale) lags wide.
const WIDTH_FACTOR: f64 = 0.3;
/// Standard deviations by which a window twice as wide must read higher to be preferred. It is
/// low because a missed tail spoils the interval, while a false alarm only lengthens it.
const FIRST_THRESHOLD: f64 = 0.5;
/// Standard deviations added to the threshold at each further doubling, where a false alarm costs more.
const THRESHOLD_STEP: f64 = 0.5;
/// The cap on the threshold for preferring a wider window, in standard deviations.
const LARGEST_THRESHOLD: f64 = 3.5;
/// Length of a series, in time scales, beyond which a tail stands out so well that the thresholds start higher.
const LONG_SERIES: f64 = 1000.0;
/// Factor by which to widen a window that has only just detected a tail, since the tail reaches well beyond it.
const OVERSHOOT: f64 = 2.0;

/// The squared standard error of the mean of `chains` chains, given their pooled autocovariance
/// about that mean at every lag. The variance, at lag 0, must be positive.
pub(crate) fn variance_of_mean(autocovariance: &[f64], chains: usize) -> f64 {
    let length = autocovariance.len() as f64;
    let total = length * chains as f64;
    // A window wider than a chain weights all lags nearly alike, and so compares the chain means.
    let series = Series { autocovariance, length, total, widest: (total / 2.0).min(4.0 * length) };
    let mut window = series.first_window();
    while let Some(width) = series.width_that_reads_higher(&window) {
        window = series.window(OVERSHOOT * width);
    }
    window.long_run_variance / total * student_over_normal(window.degrees_of_freedom).powi(2)
}

struct Series<'a> {
    autocovariance: &'a [f64],
    length: f64,
    total: f64,
    widest: f64,
}

/// The estimates from a window of one width.
struct Window {
    width: f64,
    /// The number of draws times the variance of their mean.
    long_run_variance: f64,
    degrees_of_freedom: f64,
    /// The lags over which correlation of either sign lasts.
    time_scale: f64,
}

impl Series<'_> {
    fn window(&self, width: f64) -> Window {
        let width = width.min(self.widest);
        let variance = self.autocovariance[0];
        let (mut time, mut squared_time, mut mass, mut squared_mass) = (1.0, 1.0, 1.0, 1.0);
        let lags = self.autocovariance.iter().enumerate().take(width.ceil() as usize).skip(1);
        for (lag, covariance) in lags {
            let weight = parzen(lag as f64 / width);
            let correlation = covariance / variance;
            let share_of_pairs = 1.0 - lag as f64 / self.length;
            time += 2.0 * weight * correlation;
            squared_time += 2.0 * weight * correlation * correlation;
            mass += 2.0 * weight * share_of_pairs;
            squared_mass += 2.0 * weight * weight * share_of_pairs;
        }
        // Centring takes the variance of the mean off every product. The taper in the
        // autocovariances stays: the variance of a finite chain's mean has the same one.
        let kept = self.total - mass;
        // Perfect alternation would read zero, though its mean is off by up to one draw a chain.
        let time = (time * self.total / kept).max(1.0 / self.length);
        Window {
            width,
            long_run_variance: variance * time,
            // Satterthwaite's match of the estimate's first two moments to a chi-square.
            degrees_of_freedom: kept * kept / (self.total * squared_mass - mass * mass),
            time_scale: time.max(2.0 * squared_time),
        }
    }

    /// Grows the width until it suits the time scale that it measures.
    fn first_window(&self) -> Window {
        let width_for = |time: f64| (WIDTH_FACTOR * (self.total * time).sqrt()).min(self.widest);
        let mut window = self.window(width_for(2.0));
        while width_for(window.time_scale) > 1.05 * window.width {
            window = self.window(width_for(window.time_scale));
        }
        window
    }

    /// The first doubling of the width whose estimate exceeds `narrow`'s by more than noise.
    fn width_that_reads_higher(&self, narrow: &Window) -> Option<f64> {
        let surplus = (self.total / narrow.time_scale / LONG_SERIES).ln().clamp(0.0, 1.5);
        let (mut width, mut threshold) = (narrow.width, FIRST_THRESHOLD + surplus);
        while width < self.widest {
            let wide = self.window(2.0 * width);
            // Nested estimates share the narrow one's noise, and the cube root of a chi-square is
            // close to normal.
            let extra_noise = 2.0 / wide.degrees_of_freedom - 2.0 / narrow.degrees_of_freedom;
            let excess = 3.0 * ((wide.long_run_variance / narrow.long_run_variance).cbrt() - 1.0);
            if excess > threshold * extra_noise.max(0.0).sqrt() {
                return Some(wide.width);
            }
            width = wide.width;
            threshold = (threshold + THRESHOLD_STEP).min(LARGEST_THRESHOLD);
        }
        None
    }
}

/// Parzen's weight at `x` in [0, 1]. Its transform is never negative, so nor is the estimate.
fn parzen(x: f64) -> f64 {
    if x < 0.5 { 1.0 - 6.0 * x * x * (1.0 - x) } else { 2.0 * (1.0 - x).powi(3) }
}

/// The 97.5% point of Student's t over the normal's, by its series in 1/ν.
fn student_over_normal(degrees_of_freedom: f64) -> f64 {
    let x = 1.0 / degrees_of_freedom.max(1.0);
    1.0 + x * (1.2104 + x * (1.4401 + x * (1.3040 + x * 0.8110)))
}
