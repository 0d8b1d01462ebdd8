//! What a target offers if it can be summed exactly.

use skewjump_core::Stream;

/// Exact answers, and the means to draw independent states of the type `S`.
pub struct Solved<'a, S> {
    pub log_z: f64,
    /// The means of the headline statistics.
    pub statistics: Vec<f64>,
    /// The names and means of the marginals, whose variables have the profile's two values.
    pub marginals: Box<dyn Iterator<Item = (String, f64)> + 'a>,
    /// The error to report for a mean, for each unit of its spread.
    pub rounding: f64,
    /// A likeliest state.
    pub best: S,
    pub draw: Box<dyn Fn(&mut Stream) -> S + Sync + 'a>,
    /// In nominal nanoseconds.
    pub draw_cost: f64,
}
