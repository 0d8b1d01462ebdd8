//! What a target offers if it can sweep many replicas at once, in the lanes of a vector.

use skewjump_core::{Balance, Stream};

use crate::Error;

/// A target whose replicas can be swept together. A *replica* is one state, with its own power of the density.
///
/// Return one from [`Target::lanes`](crate::Target::lanes). The model's reference distribution must be uniform.
pub trait LaneTarget {
    /// The width, costs and updates of the target's banks, or `None` if this model cannot run in lanes.
    fn offer(&self) -> Option<LaneOffer>;

    /// A bank with one replica at each of these states, written as by [`Target::encode`](crate::Target::encode). It
    /// must seed all its random numbers from `rng`.
    fn bank(
        &self,
        states: &mut dyn Iterator<Item = Vec<i64>>,
        rng: &mut Stream,
    ) -> Result<Box<dyn Bank + '_>, Error>;
}

/// What sweeping in lanes costs, in nominal nanoseconds.
#[derive(Clone, Debug)]
pub struct LaneOffer {
    /// The number of lanes in a vector. Sweeping this many replicas costs as much as sweeping one.
    pub width: usize,
    /// The balancing function of the banks' sweeps. Only a plan with this one can move into lanes.
    pub balance: Balance,
    /// The work of one attempt of a sweep, for each replica.
    pub attempt: f64,
    /// The work of putting one replica into a bank and taking it out again.
    pub loading: f64,
    /// The work of [`Bank::read`] on a full vector, beyond that of reading one state by itself.
    pub reading: f64,
    /// The error in each headline statistic that comes from rounding the model.
    pub rounding: Vec<f64>,
    /// The updates that a bank can make. [`Bank::update`] takes an index into this list.
    pub updates: Vec<LaneUpdate>,
}

/// An update that a [`Bank`] can make.
#[derive(Clone, Debug)]
pub struct LaneUpdate {
    /// The update's name in plans and summaries.
    pub name: &'static str,
    /// The work of one attempt, in nanoseconds.
    pub cost: f64,
    /// Whether the update acts on two replicas at one power. If not, it replaces the model's update of that name.
    pub needs_pairs: bool,
}

/// What one pass of an update did.
#[derive(Clone, Copy, Debug, Default)]
pub struct Pass {
    /// The attempts, on all replicas together.
    pub attempts: u64,
    /// The attempts that changed a state.
    pub moves: u64,
    /// The work of the pass, in nanoseconds.
    pub work: f64,
}

/// Replicas that are swept together, numbered from 0. Wherever `powers` is passed, replica k targets π^`powers[k]`.
pub trait Bank {
    /// Sweeps every replica as the `sweep` sampler does with the offer's balancing function, and returns the
    /// number of moves. A replica whose power is zero becomes an independent uniform draw.
    fn sweep(&mut self, powers: &[f64]) -> u64;

    /// Tries update number `kind` of the [offer](LaneOffer::updates) on every replica, or on each of `pairs` if it
    /// needs them.
    fn update(&mut self, _kind: usize, _powers: &[f64], _pairs: &[[usize; 2]]) -> Pass {
        Pass::default()
    }

    /// Writes each replica's log density.
    fn log_densities(&self, out: &mut [f64]);

    /// Adds the headline statistics of each `chosen` replica to `sums`.
    fn add_statistics(&self, chosen: &[usize], sums: &mut [f64]);

    /// Writes the mean and the variance, over the `chosen` replicas, of each marginal and then each monitor.
    fn read(&self, chosen: &[usize], means: &mut [f64], variances: &mut [f64]);

    /// One replica's state, as the target encodes it.
    fn state(&self, replica: usize) -> Vec<i64>;
}
