//! What a target offers if it can sweep many replicas at once, in the lanes of a vector.

use skewjump_core::Stream;

use crate::Error;

/// A target whose replicas can share a sweep. Its reference must be uniform.
pub trait LaneTarget {
    /// What that costs, unless this model does not allow it.
    fn offer(&self) -> Option<LaneOffer>;

    /// Replicas at these states, as [`Target::encode`](crate::Target::encode) writes them.
    fn bank(
        &self,
        states: &mut dyn Iterator<Item = Vec<i64>>,
        rng: &mut Stream,
    ) -> Result<Box<dyn Bank + '_>, Error>;
}

/// What sweeping in lanes costs, in nominal nanoseconds.
#[derive(Clone, Debug)]
pub struct LaneOffer {
    /// The number of replicas that cost as much as one.
    pub width: usize,
    /// One attempt of a sweep, in one replica.
    pub attempt: f64,
    /// Putting a replica into a bank, and taking it out.
    pub loading: f64,
    /// The error in each headline statistic that comes from rounding the model.
    pub rounding: Vec<f64>,
    /// The updates that a bank makes, in the order of their numbers.
    pub updates: Vec<LaneUpdate>,
}

/// An update that a [`Bank`] can make.
#[derive(Clone, Debug)]
pub struct LaneUpdate {
    /// Its name in plans and summaries.
    pub name: &'static str,
    /// Of one attempt.
    pub cost: f64,
    /// Whether it works on two replicas of one rung. The others stand in for the model's own.
    pub needs_pairs: bool,
}

/// What one pass of an update did.
#[derive(Clone, Copy, Debug, Default)]
pub struct Pass {
    /// The attempts, on all replicas together.
    pub attempts: u64,
    /// The attempts that changed a state.
    pub moves: u64,
    /// Their nominal nanoseconds.
    pub work: f64,
}

/// Numbered replicas. `powers` has each one's power of the density.
pub trait Bank {
    /// Tries every generator on every replica by Metropolis' rule, as `sweep` does, and returns the
    /// number of moves. A replica whose power is zero becomes an independent uniform draw.
    fn sweep(&mut self, powers: &[f64]) -> u64;

    /// Tries one update on every replica, or else on each of the `pairs`.
    fn update(&mut self, kind: usize, powers: &[f64], pairs: &[[usize; 2]]) -> Pass;

    /// Writes each replica's log density.
    fn log_densities(&self, out: &mut [f64]);

    /// Adds the headline statistics of some replicas to `sums`.
    fn add_statistics(&self, chosen: &[usize], sums: &mut [f64]);

    /// Writes the means of the marginals and monitors over some replicas, and their variances.
    fn read(&self, chosen: &[usize], means: &mut [f64], variances: &mut [f64]);

    /// One replica's state, as the target encodes it.
    fn state(&self, replica: usize) -> Vec<i64>;
}
