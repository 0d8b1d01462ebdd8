//! Plans whose replicas share their sweeps, in the lanes of a vector.

use skewjump_core::Balance;
use skewjump_samplers::Sampler;

use super::{AMPLE, Menu, Plan, PlannedUpdate};
use crate::lanes::{LaneOffer, LaneUpdate};

/// A ladder may lose this share of its rungs to fit in fewer lanes. Round trips for the work hardly
/// change over that range.
const SQUEEZE: f64 = 0.33;

impl Menu {
    /// The target's lanes, if this plan runs in them.
    pub fn offer_for(&self, plan: &Plan) -> Option<&LaneOffer> {
        self.lanes.as_ref().filter(|_| plan.in_lanes)
    }

    fn lane_update(&self, name: &str) -> Option<&LaneUpdate> {
        self.lanes.as_ref()?.updates.iter().find(|own| own.name == name)
    }

    /// A plan that is not in lanes, put into them. An update that they lack is left out of a ladder,
    /// whose many cheap rungs do more, or if it is hardly used. Otherwise there is no such plan.
    pub fn in_lanes(&self, plan: &Plan) -> Option<Plan> {
        let offer = self.lanes.as_ref().filter(|_| plan.jumps.is_empty()).filter(|_| {
            plan.sampler == Some(Sampler::Sweep) && plan.balance == Balance::Metropolis.to_string()
        })?;
        let recosted = |own: &PlannedUpdate| {
            Some(PlannedUpdate { cost: self.lane_update(&own.name)?.cost, ..own.clone() })
        };
        let is_kept = |own: &&PlannedUpdate| {
            self.lane_update(&own.name).is_some() || !(plan.tempered || own.is_spared())
        };
        let mut updates: Vec<_> =
            plan.updates.iter().filter(is_kept).map(recosted).collect::<Option<_>>()?;
        let for_pairs = offer.updates.iter().filter(|own| own.needs_pairs && plan.tempered);
        updates.extend(for_pairs.map(|own| PlannedUpdate {
            name: own.name.to_owned(),
            effort: AMPLE,
            cost: own.cost,
            is_reflection: false,
        }));
        Some(Plan { updates, in_lanes: true, ..plan.clone() })
    }

    /// The same plan with one process for each replica.
    pub fn out_of_lanes(&self, plan: &Plan) -> Plan {
        if !plan.in_lanes {
            return plan.clone();
        }
        let recosted = |own: &PlannedUpdate| {
            let (kind, _) = self.kind(&own.name)?;
            Some(PlannedUpdate { cost: self.updates[kind].0.cost(), ..own.clone() })
        };
        let updates = plan.updates.iter().filter_map(recosted).collect();
        Plan { updates, in_lanes: false, ..plan.clone() }
    }

    /// A ladder goes in lanes wherever it can.
    pub(super) fn laid_out(&self, plan: &Plan) -> Plan {
        let alone = self.out_of_lanes(plan);
        self.in_lanes(&alone).filter(|_| plan.tempered).unwrap_or(alone)
    }

    /// What the target says that one attempt at an update of this plan costs, if it has the update.
    pub fn nominal_cost(&self, plan: &Plan, name: &str) -> Option<f64> {
        match plan.in_lanes {
            _ if plan.updates.iter().any(|update| update.is_jump() && update.name == name) => {
                Some(self.mean_cost(&plan.jumps))
            }
            true => self.lane_update(name).map(|own| own.cost),
            false => self.kind(name).map(|(kind, _)| self.updates[kind].0.cost()),
        }
    }

    /// The number of ladders in each chain: as many as fit in the lanes that the first needs.
    pub fn copies(&self, plan: &Plan, rungs: usize) -> usize {
        let Some(offer) = self.offer_for(plan) else { return 1 };
        let mut updates = plan.updates.iter().filter_map(|own| self.lane_update(&own.name));
        let group = if updates.any(|own| own.needs_pairs) { 2 } else { 1 };
        group * (offer.width / (group * rungs)).max(1)
    }

    /// The attempts in one pass of an update, for each replica. Pairs come from half of the rungs.
    pub fn attempts_in_a_pass(&self, name: &str) -> f64 {
        if self.lane_update(name).is_some_and(|own| own.needs_pairs) { 0.25 } else { 1.0 }
    }

    /// About the wanted number of rungs, but so many that few lanes are idle.
    pub fn fitting_rungs(&self, plan: &Plan, wanted: usize) -> usize {
        let Some(offer) = self.offer_for(plan) else { return wanted };
        let (least, copies) =
            (wanted - (SQUEEZE * wanted as f64) as usize, self.copies(plan, wanted));
        (least * copies).next_multiple_of(offer.width) / copies
    }
}
