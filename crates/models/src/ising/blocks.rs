//! An Ising model as a product of tables, for exact answers and exact blocks.

use super::{Ising, spin};
use crate::factors::{Budget, Cover, Factors, Solution, Table};

/// The most table cells that an exact answer may sum. A network may sum more, since it is slower to sample.
const EXACT_CELLS: f64 = (1 << 26) as f64;
/// The most couplings per variable in a model that can be summed: k neighbours take 2ᵏ of the [`EXACT_CELLS`].
const MOST_COUPLINGS_EACH: usize = 26;
/// The most couplings that are turned into tables, which bounds their memory.
const MOST_COUPLINGS: usize = 1 << 20;
/// The β|J| above which two spins hardly ever move one at a time, so that the model needs blocks.
const STIFF: f64 = 2.5;
/// The size of the blocks that the update `block` redraws.
const BUDGET: Budget = Budget { cells: 128, variables: 64 };
/// The β · |energy| below which dividing the mean log density by β loses too many digits of the mean energy.
const HOT: f64 = 1e-5;

/// Whether a graph is sparse enough that an exact answer is worth seeking.
pub(super) fn may_be_thin(variables: usize, couplings: usize) -> bool {
    couplings <= MOST_COUPLINGS.min(MOST_COUPLINGS_EACH * variables)
}

impl Ising {
    /// The log density, without its constant, as tables. The value 0 stands for `false` and 1 for `true`.
    pub(super) fn factors(&self) -> &Factors {
        self.factors.get_or_init(|| {
            let mut factors = Factors::new(vec![2; self.variables()]);
            let mut last: Option<(f64, Table)> = None;
            for (variable, &field) in self.fields.iter().enumerate() {
                if field != 0.0 {
                    let logs = [false, true].map(|up| -self.beta * field * spin(up));
                    let table = factors.add_table(&logs);
                    factors.add_factor(&[variable], table);
                }
                self.for_each_coupling(variable, |other, coupling| {
                    if other < variable {
                        let logs = [-1.0, 1.0, 1.0, -1.0].map(|sign| sign * self.beta * coupling);
                        let table = match last {
                            Some((previous, table)) if previous == coupling => table,
                            _ => factors.add_table(&logs),
                        };
                        factors.add_factor(&[other, variable], table);
                        last = Some((coupling, table));
                    }
                });
            }
            factors.link();
            factors
        })
    }

    /// The blocks, if some coupling is stiff enough to need them.
    pub(super) fn cover(&self) -> Option<&Cover> {
        let make = || {
            let is_small = self.coupling_count <= MOST_COUPLINGS;
            let mut largest = 0.0_f64;
            for variable in (0..self.variables()).filter(|_| is_small) {
                self.for_each_coupling(variable, |_, j| largest = largest.max(j.abs()));
            }
            (self.beta * largest > STIFF).then(|| Cover::new(self.factors(), BUDGET)).flatten()
        };
        self.cover.get_or_init(make).as_ref()
    }

    /// The exact [`Solution`] and the mean energy, by variable elimination. Its value 1 stands for `true`.
    /// Returns `None` if the graph is too wide to sum, or the energies too large to sum accurately.
    pub fn solve(&self) -> Option<(Solution<'_>, f64)> {
        if let Some(unrounded) = &self.unrounded {
            return unrounded.solve();
        }
        let factors = may_be_thin(self.variables(), self.coupling_count).then(|| self.factors())?;
        let mut solution =
            Solution::find(factors, &vec![0; self.variables()], EXACT_CELLS).ok()??;
        let mut squares: f64 = self.fields.iter().map(|field| field * field).sum();
        for variable in 0..self.variables() {
            self.for_each_coupling(variable, |_, j| squares += 0.5 * j * j);
        }
        let energy = match self.beta * (self.energy_bound - self.constant.abs()) < HOT {
            true if self.beta == 0.0 => 0.0,
            true => -self.beta * squares,
            false => -solution.mean_log_density / self.beta,
        };
        solution.log_z -= self.beta * self.constant;
        solution.mean_log_density -= self.beta * self.constant;
        Some((solution, self.constant + energy))
    }
}
