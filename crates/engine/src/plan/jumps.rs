//! Plans that jump between modes.

use super::{AMPLE, Menu, Plan, PlannedUpdate, SUPPORTING};
use crate::Costs;
use crate::modes::jump::Jump;

/// The update's name in plans and summaries.
const NAME: &str = "mode jump";
/// The fixed work of proposing a jump, or of visiting a state to fit one, in nanoseconds.
const FIXED_COST: f64 = 100.0;
/// The work of a proposal for each entry that it reads, in nanoseconds.
const ENTRY_COST: f64 = 8.0;
/// The work of unpacking and counting one entry of one state in a fit, in nanoseconds.
const FITTING_COST: f64 = 12.0;

/// The work of one attempt on a state with this many entries.
pub(super) fn cost(costs: &Costs, entries: usize, has_reals: bool) -> f64 {
    // Refitting real numbers takes a density at each end.
    let densities = if has_reals { 3.0 } else { 1.0 };
    FIXED_COST + ENTRY_COST * entries as f64 + costs.density() * densities
}

impl PlannedUpdate {
    pub fn is_jump(&self) -> bool {
        self.name == NAME
    }
}

impl Menu {
    /// The work of fitting a product distribution to this many states.
    pub fn fitting_cost(&self, states: usize) -> f64 {
        states as f64 * (FIXED_COST + FITTING_COST * self.entries as f64)
    }

    /// The work of one attempt at this jump.
    pub fn cost_of(&self, jump: &Jump) -> f64 {
        self.jump_cost + ENTRY_COST * jump.readings() as f64
    }

    pub fn mean_cost(&self, jumps: &[Jump]) -> f64 {
        jumps.iter().map(|jump| self.cost_of(jump) / jumps.len() as f64).sum()
    }

    /// The plan with these jumps added. They get the effort at which a chain would forget its mode within an interval,
    /// but at most half of the work. `pace` is the work of an interval times the rate of the slowest jump.
    pub fn with_jumps(&self, plan: &Plan, jumps: impl Iterator<Item = Jump>, pace: f64) -> Plan {
        let mut plan = self.out_of_lanes(plan);
        for jump in jumps {
            if !plan.jumps.contains(&jump) {
                plan.jumps.push(jump);
            }
        }
        let earlier =
            plan.updates.iter().find(|update| update.is_jump()).map_or(0.0, |update| update.effort);
        plan.updates.retain(|update| !update.is_jump());
        let cost = self.mean_cost(&plan.jumps);
        let wanted = plan.weight() * plan.jumps.len() as f64 * cost / pace;
        let effort = wanted.clamp(AMPLE, SUPPORTING * plan.weight()).max(earlier);
        plan.updates.push(PlannedUpdate::new(NAME, effort, cost));
        plan
    }
}
