//! Plans that jump between modes.

use super::{AMPLE, Menu, Plan, PlannedUpdate, SUPPORTING};
use crate::Costs;
use crate::modes::jump::Jump;

/// The update's name in plans and summaries.
const NAME: &str = "mode jump";
/// The nanoseconds that an offer takes, and those for each entry of the state.
const OFFER_COST: (f64, f64) = (100.0, 8.0);
/// The nanoseconds in which one entry of one state is unpacked and counted.
const FITTING_COST: f64 = 12.0;

/// The work of one attempt on a state with this many entries.
pub(super) fn cost(costs: &Costs, entries: usize, has_reals: bool) -> f64 {
    // Refitting real numbers takes a density at each end.
    OFFER_COST.0
        + OFFER_COST.1 * entries as f64
        + costs.density() * if has_reals { 3.0 } else { 1.0 }
}

impl PlannedUpdate {
    pub fn is_jump(&self) -> bool {
        self.name == NAME
    }
}

impl Menu {
    /// The work of fitting a product distribution to this many states.
    pub fn fitting_cost(&self, states: usize) -> f64 {
        states as f64 * (OFFER_COST.0 + FITTING_COST * self.entries as f64)
    }

    /// The work of one attempt at this jump.
    pub fn cost_of(&self, jump: &Jump) -> f64 {
        self.jump_cost + OFFER_COST.1 * jump.readings() as f64
    }

    pub fn mean_cost(&self, jumps: &[Jump]) -> f64 {
        jumps.iter().map(|jump| self.cost_of(jump) / jumps.len() as f64).sum()
    }

    /// A plan with further jumps. They get the effort at which a chain would forget its mode in an interval, but at
    /// most half of the work. The `pace` is the work of an interval times the slowest one's rate.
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
        plan.updates.push(PlannedUpdate {
            name: NAME.to_owned(),
            effort,
            cost,
            is_reflection: false,
        });
        plan
    }
}
