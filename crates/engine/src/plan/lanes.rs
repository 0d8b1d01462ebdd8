//! Plans whose replicas share their sweeps, in the lanes of a vector.

use skewjump_samplers::Sampler;

use super::{AMPLE, Menu, Plan, PlannedUpdate};
use crate::Error;
use crate::lanes::{LaneOffer, LaneUpdate};

/// The share of its rungs that a ladder may lose to fit in fewer lanes. Round trips per unit of work hardly change over
/// that range.
const SQUEEZE: f64 = 0.33;

impl Menu {
    /// The target's lanes, if this plan runs in them.
    pub fn offer_for(&self, plan: &Plan) -> Option<&LaneOffer> {
        self.lanes.as_ref().filter(|_| plan.in_lanes)
    }

    fn lane_update(&self, name: &str) -> Option<&LaneUpdate> {
        self.lanes.as_ref()?.updates.iter().find(|update| update.name == name)
    }

    /// The plan moved into lanes, if it can run there. An update that the lanes lack is dropped if it is hardly used,
    /// or if the plan is tempered, since many cheap rungs do more. Any other such update rules lanes out.
    pub fn in_lanes(&self, plan: &Plan) -> Option<Plan> {
        let offer = self.lanes.as_ref().filter(|_| plan.jumps.is_empty()).filter(|offer| {
            plan.sampler == Some(Sampler::Sweep) && plan.balance == offer.balance.to_string()
        })?;
        let recosted = |update: &PlannedUpdate| {
            Some(PlannedUpdate { cost: self.lane_update(&update.name)?.cost, ..update.clone() })
        };
        let is_kept = |update: &&PlannedUpdate| {
            self.lane_update(&update.name).is_some() || !(plan.tempered || update.is_spared())
        };
        let mut updates: Vec<_> =
            plan.updates.iter().filter(is_kept).map(recosted).collect::<Option<_>>()?;
        let for_pairs = offer.updates.iter().filter(|update| update.needs_pairs && plan.tempered);
        updates.extend(for_pairs.map(|update| PlannedUpdate::new(update.name, AMPLE, update.cost)));
        Some(Plan { updates, in_lanes: true, ..plan.clone() })
    }

    /// The plan moved out of lanes, so that each replica has a sampler of its own.
    pub fn out_of_lanes(&self, plan: &Plan) -> Plan {
        if !plan.in_lanes {
            return plan.clone();
        }
        let recosted = |update: &PlannedUpdate| {
            Some(PlannedUpdate { cost: self.kind(&update.name)?.cost(), ..update.clone() })
        };
        let updates = plan.updates.iter().filter_map(recosted).collect();
        Plan { updates, in_lanes: false, ..plan.clone() }
    }

    /// The plan in lanes if it is tempered and can run there, and otherwise out of lanes.
    pub(super) fn laid_out(&self, plan: &Plan) -> Plan {
        let alone = self.out_of_lanes(plan);
        self.in_lanes(&alone).filter(|_| plan.tempered).unwrap_or(alone)
    }

    /// The target's own figure for the work of one attempt at the named update, or `None` if it has no such update.
    pub fn nominal_cost(&self, plan: &Plan, name: &str) -> Option<f64> {
        match plan.in_lanes {
            _ if plan.updates.iter().any(|update| update.is_jump() && update.name == name) => {
                Some(self.mean_cost(&plan.jumps))
            }
            true => self.lane_update(name).map(|update| update.cost),
            false => self.kind(name).map(|kind| kind.cost()),
        }
    }

    /// The index of a planned update among those of the bank, if the plan is in lanes, or else of the updater. Jumps
    /// between modes have none. It is an error if the target does not offer the update.
    pub fn index_of(&self, plan: &Plan, update: &PlannedUpdate) -> Result<Option<usize>, Error> {
        let name = &update.name;
        let index = match self.offer_for(plan) {
            Some(offer) => offer.updates.iter().position(|kind| kind.name == *name),
            None if update.is_jump() => return Ok(None),
            None => self.updates.iter().position(|(kind, _)| kind.name() == name),
        };
        index.map(Some).ok_or_else(|| match plan.in_lanes {
            true => Error::invalid(format!("the model cannot make the update `{name}` in lanes")),
            false => Error::invalid(format!("the model has no update `{name}`")),
        })
    }

    /// The number of copies in each chain: as many as fit in the lanes that one needs, and even if an update needs
    /// pairs.
    pub fn copies(&self, plan: &Plan, rungs: usize) -> usize {
        let Some(offer) = self.offer_for(plan) else { return 1 };
        let mut updates = plan.updates.iter().filter_map(|update| self.lane_update(&update.name));
        let group = if updates.any(|update| update.needs_pairs) { 2 } else { 1 };
        group * (offer.width / (group * rungs)).max(1)
    }

    /// The attempts per replica in one pass of an update. An update of pairs makes one for each pair on half the rungs.
    pub fn attempts_in_a_pass(&self, name: &str) -> f64 {
        if self.lane_update(name).is_some_and(|update| update.needs_pairs) { 0.25 } else { 1.0 }
    }

    /// A number of rungs near `wanted` that leaves few lanes idle.
    pub fn fitting_rungs(&self, plan: &Plan, wanted: usize) -> usize {
        let Some(offer) = self.offer_for(plan) else { return wanted };
        let (least, copies) =
            (wanted - (SQUEEZE * wanted as f64) as usize, self.copies(plan, wanted));
        (least * copies).next_multiple_of(offer.width) / copies
    }
}
