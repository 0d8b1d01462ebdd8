//! An Ising model as a product of tables, for exact answers and exact blocks.

use super::{Ising, spin};
use crate::factors::{Budget, Cover, Factors, Solution, Table};

/// Fewer than a network gets, since sampling is so much faster here.
const EXACT_CELLS: f64 = (1 << 26) as f64;
/// Eliminating a variable leaves it fewer neighbours than the log of that.
const MOST_COUPLINGS_EACH: usize = 26;
/// Beyond this, the tables would take too much memory.
const MOST_COUPLINGS: usize = 1 << 20;
/// With β|J| above this, two spins hardly ever move one at a time.
const STIFF: f64 = 2.5;
const BUDGET: Budget = Budget { cells: 128, variables: 64 };
/// Where β times any energy is below this, the mean log density says too little about the energy.
const HOT: f64 = 1e-5;

pub(super) fn may_be_thin(variables: usize, couplings: usize) -> bool {
    couplings <= MOST_COUPLINGS.min(MOST_COUPLINGS_EACH * variables)
}

impl Ising {
    /// The log density without its constant. The value 1 stands for a variable that is 1.
    pub(super) fn factors(&self) -> &Factors {
        self.factors.get_or_init(|| {
            let mut factors = Factors::new(vec![2; self.variables()]);
            let mut last: Option<(f64, Table)> = None;
            for (variable, &field) in self.fields.iter().enumerate() {
                if field != 0.0 {
                    let table =
                        factors.add_table(&[false, true].map(|up| -self.beta * field * spin(up)));
                    factors.add_factor(&[variable], table);
                }
                self.for_each_coupling(variable, |other, coupling| {
                    if other < variable {
                        let logs = [-1.0, 1.0, 1.0, -1.0].map(|sign| sign * self.beta * coupling);
                        let known = last.filter(|own| own.0 == coupling).map(|own| own.1);
                        let table = known.unwrap_or_else(|| factors.add_table(&logs));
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
            let mut is_stiff = false;
            for variable in (0..self.variables()).filter(|_| self.coupling_count <= MOST_COUPLINGS)
            {
                self.for_each_coupling(variable, |_, own| {
                    is_stiff |= self.beta * own.abs() > STIFF
                });
            }
            is_stiff.then(|| Cover::new(self.factors(), BUDGET)).flatten()
        };
        self.cover.get_or_init(make).as_ref()
    }

    /// The exact answers with the mean energy, unless they take too much.
    #[doc(hidden)]
    pub fn solve(&self) -> Option<(Solution<'_>, f64)> {
        if let Some(unrounded) = &self.unrounded {
            return unrounded.solve();
        }
        let factors = may_be_thin(self.variables(), self.coupling_count).then(|| self.factors())?;
        let mut solution =
            Solution::find(factors, &vec![0; self.variables()], EXACT_CELLS).ok()??;
        let mut squares: f64 = self.fields.iter().map(|own| own * own).sum();
        (0..self.variables())
            .for_each(|own| self.for_each_coupling(own, |_, j| squares += 0.5 * j * j));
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
