//! The pace of a plan in lanes.

use super::{Pace, Schedule, cadence};
use crate::lanes::LaneOffer;
use crate::plan::Plan;

/// The work of one replica in a scan beyond its sweep, in nanoseconds.
const LANE_SWAP_COST: f64 = 10.0;
/// The work of reading the marginals of all copies, as a multiple of reading them from one cursor.
const LANE_READING: f64 = 1.5;
/// The work of recording an interval's scans across one gap, in nanoseconds.
const BRIDGE_COST: f64 = 150.0;

impl Schedule {
    /// The pace of a plan in which all lanes sweep at once, and every update passes over all of them.
    pub(super) fn pace_in_lanes(&self, plan: &Plan, rungs: usize, offer: &LaneOffer) -> Pace {
        let used = rungs * self.menu.copies(plan, rungs);
        let (replicas, lanes) = (used as f64, used.next_multiple_of(offer.width) as f64);
        let length = self.menu.sweep_length as f64;
        let weight = plan.weight();
        let measuring =
            LANE_READING * self.measuring_cost + offer.reading + BRIDGE_COST * (rungs - 1) as f64;
        let wanted = measuring / self.measuring_share / (weight * lanes * length * offer.attempt);
        let (sweeps, scans, swapping) = match rungs {
            1 => (wanted.min(plan.most_sweeps.unwrap_or(wanted)).ceil(), 1.0, 0.0),
            _ => (1.0, 2.0 * (0.5 * wanted).ceil(), LANE_SWAP_COST * replicas),
        };
        let (mut cadences, mut updating) = (Vec::new(), 0.0);
        for update in &plan.updates {
            let attempts = self.menu.attempts_in_a_pass(&update.name);
            let work = update.effort * sweeps * length * offer.attempt / attempts;
            let cadence = cadence(update, work, (0.0, 0.0), scans);
            let passes = scans * cadence.attempts as f64 / cadence.period as f64;
            updating += passes * replicas * attempts * update.cost;
            cadences.push([cadence; 2]);
        }
        // Idle lanes cost as much as the others.
        let event_cost = offer.attempt * lanes / replicas;
        let (events_per_interval, overhead) =
            (scans * sweeps * length * replicas, measuring + scans * swapping);
        let interval_work = overhead + events_per_interval * event_cost + updating;
        Pace {
            scans_per_interval: scans as u64,
            events_per_interval,
            cadences,
            events_per_scan: sweeps * length,
            sweep_length: Some(length),
            event_cost,
            overhead,
            interval_work,
            rebuild_cost: offer.loading * replicas,
            least_sampling_intervals: if rungs == 1 {
                self.drawing_intervals(interval_work)
            } else {
                0
            },
            ..Pace::default()
        }
    }
}
