//! Exact answers on small spaces, to test samplers and models against.
//!
//! A wrong sampler looks just like a right one, so run [`check`] on a small instance of any model
//! or sampler that you write, and [`check_updates`] if the model offers updates.
//!
//! ```
//! use skewjump_samplers::core::{Balance, Density, groups::Residues};
//! use skewjump_samplers::{ZigZag, exact};
//!
//! let model = Density::new(Residues::new(2, 5)?, |x: &Vec<u32>| 0.3 * f64::from(x[0] * x[1]));
//! let report = exact::check(&model, ZigZag::new(&model, vec![0, 0], Balance::Sqrt)?)?;
//! assert!(report.passed(), "{report}");
//! # Ok::<(), skewjump_samplers::core::Error>(())
//! ```

mod branches;
mod explore;
mod law;
mod markov;
mod updates;

use std::fmt;
use std::hash::Hash;

pub use law::Law;
use skewjump_core::{Cursor, Error, JumpProcess, Model, State};
pub use updates::check_updates;

/// What [`check`] found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// The number of allowed states.
    pub states: usize,
    /// The number of allowed states that the process never visits in the long run.
    pub unreached_states: usize,
    /// The number of pairs of a state and auxiliary values that the process can reach.
    pub extended_states: usize,
    /// The imbalance between the flows into and out of the extended states when they are weighted
    /// by π, summed, as a share of all flow.
    pub residual: f64,
    /// The total variation between π and the process's long-run distribution.
    pub total_variation: f64,
    /// The largest difference between a cached value and the same value from scratch, relative to
    /// the value where that is above 1. It covers log ratios, log densities and total rates.
    pub cache_error: f64,
    /// Names the cached value with the largest error, and the state where it occurred.
    pub worst_cache: Option<String>,
}

impl Report {
    /// Whether every state is reached and every error is below 10⁻¹⁰.
    pub fn passed(&self) -> bool {
        self.passed_within(1e-10)
    }

    /// Whether every state is reached and every error is below `tolerance`.
    pub fn passed_within(&self, tolerance: f64) -> bool {
        let errors = [self.residual, self.total_variation, self.cache_error];
        self.unreached_states == 0 && errors.iter().all(|&error| error < tolerance)
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{}: {} of {} states reached, through {} extended states; stationarity residual {:.1e}; \
             total variation {:.1e}; cache error {:.1e}",
            if self.passed() { "passed" } else { "failed" },
            self.states - self.unreached_states,
            self.states,
            self.extended_states,
            self.residual,
            self.total_variation,
            self.cache_error,
        )?;
        self.worst_cache.iter().try_for_each(|place| write!(f, " ({place})"))
    }
}

/// Follows every branch of the process's own [`JumpProcess::jump`] to every extended state that it
/// can reach, and holds the resulting Markov chain and the cursor to [`Model::log_density`].
///
/// The check gives an error beyond 500,000 extended states. On an infinite space, forbid all but finitely
/// many states. It makes no updates: see [`check_updates`].
pub fn check<M, P>(model: &M, process: P) -> Result<Report, Error>
where
    M: Model,
    P: JumpProcess<Cursor: Cursor<State = State<M>>> + Clone,
{
    let law = Law::around(model, process.cursor().state())?;
    let explored = explore::explore(model, &law, process, (0, &mut |_, _, _| Ok(())))?;
    Ok(report(&law, explored))
}

fn report<S: Clone + Eq + Hash + fmt::Debug>(law: &Law<S>, explored: explore::Explored) -> Report {
    let extended = explored.positions.iter().zip(&explored.auxiliary_weights);
    let weights: Vec<f64> =
        extended.map(|(&position, weight)| law.probabilities()[position] * weight).collect();

    let mut long_run = vec![0.0; law.states().len()];
    let mut reached = vec![false; law.states().len()];
    for (extended, probability) in markov::long_run_law(&explored.rates, &weights) {
        long_run[explored.positions[extended]] += probability;
        reached[explored.positions[extended]] = true;
    }
    let differences = long_run.iter().zip(law.probabilities()).map(|(a, b)| (a - b).abs());
    Report {
        states: law.states().len(),
        unreached_states: reached.iter().filter(|&&reached| !reached).count(),
        extended_states: weights.len(),
        residual: markov::residual(&explored.rates, &weights),
        total_variation: 0.5 * differences.sum::<f64>(),
        cache_error: explored.audit.error,
        worst_cache: explored.audit.place,
    }
}
