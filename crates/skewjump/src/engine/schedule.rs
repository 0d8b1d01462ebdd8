//! How long ticks, segments and runs are. All work is in the nominal nanoseconds of
//! [`Costs`](crate::Costs), never by the clock.

use skewjump_samplers::Sampler;

use super::record::Resolution;
use super::segment::Tally;
use crate::options::DEFAULT_ESS;
use crate::{Options, Profile};

/// The default budget for an ESS of up to 1,000: about a minute of one core.
const BUDGET: f64 = 6e10;
/// A weak slow mode hides in a short run. Sampling for at least this long costs nothing.
const LEAST_SAMPLING: f64 = 1e7;
const SEGMENT: f64 = 5e7;
const LEAST_TICK: f64 = 2000.0;
/// Measuring at ticks, and rebuilding cursors, each take about this share of the work at most.
const OVERHEAD: f64 = 0.08;
/// Slower chains count as frozen, so that process time cannot overflow.
const SLOWEST_RATE: f64 = 1e-250;
/// Limits on what all chains together store.
const BATCH_VALUES: usize = 1 << 21;
const STATE_BYTES: usize = 1 << 24;

/// The length of the first round, and the least that can be summarised.
pub(super) const FIRST_ROUND_TICKS: u64 = 8;
/// The least from which chains can be judged to be warm.
pub(super) const JUDGED_ROUND_TICKS: u64 = 32;

#[derive(Clone, Debug)]
pub(super) struct Schedule {
    pub budget: f64,
    pub segment_ticks: u64,
    pub least_sampling_ticks: u64,
    pub events_per_tick: f64,
    event_cost: f64,
    tick_cost: f64,
    chains: f64,
    /// For a sweep, the attempts in one unit of time.
    sweep_length: Option<f64>,
    most_cells: usize,
    most_batches: usize,
    most_states: usize,
}

impl Schedule {
    pub fn new(
        profile: &Profile,
        options: &Options,
        generators: usize,
        state_bytes: usize,
    ) -> Self {
        let (costs, chains) = (profile.costs, options.chains);
        let event_cost = costs.per_event(profile.sampler);
        let tick_cost = 100.0 + costs.marginals + 0.7 * (profile.watched() + state_bytes) as f64;
        let sweep_length = (profile.sampler == Sampler::Sweep).then_some(generators as f64);
        let granule = sweep_length.unwrap_or(2.0);
        let events = (tick_cost / OVERHEAD).max(LEAST_TICK) / event_cost;
        let events_per_tick = (events / granule).ceil() * granule;
        let tick_work = tick_cost + events_per_tick * event_cost;
        let rebuild = costs.cursor + 20.0 * generators as f64;
        let most_cells = options.draws.next_power_of_two().max(JUDGED_ROUND_TICKS as usize);
        let share =
            |all: usize, each: usize| 1_usize << (all / (chains * each.max(1))).max(1).ilog2();
        Self {
            budget: options
                .seconds
                .map_or(BUDGET * (options.ess / DEFAULT_ESS).max(1.0), |time| time * 1e9),
            segment_ticks: (SEGMENT.max(rebuild / OVERHEAD) / tick_work).ceil() as u64,
            least_sampling_ticks: (LEAST_SAMPLING / (tick_work * chains as f64)) as u64,
            events_per_tick,
            event_cost,
            tick_cost,
            chains: chains as f64,
            sweep_length,
            most_cells,
            most_batches: share(BATCH_VALUES, profile.watched())
                .clamp((32 / chains).next_power_of_two().max(8), 64),
            most_states: share(STATE_BYTES * (most_cells / 1024).max(1), state_bytes)
                .clamp(4, most_cells),
        }
    }

    /// The work that all chains did in `ticks` ticks each.
    pub fn work(&self, events: u64, ticks: u64) -> f64 {
        events as f64 * self.event_cost + self.chains * ticks as f64 * self.tick_cost
    }

    /// The events that this much work pays for.
    pub fn events_in(&self, work: f64) -> u64 {
        (work / self.event_cost) as u64
    }

    /// The spacing of ticks that suits chains that did this, unless all are frozen.
    pub fn spacing(&self, tallies: &[Tally]) -> Option<f64> {
        let rate = |tally: &Tally| match tally.events {
            // With so few events the chain has sunk into a well, whose rate is the better guide.
            0..8 => tally.rate.min(8.0 / tally.time),
            events => events as f64 / tally.time,
        };
        let mean_rate = tallies.iter().map(rate).sum::<f64>() / self.chains;
        match self.sweep_length {
            Some(length) => Some(self.events_per_tick / length),
            None => (mean_rate > SLOWEST_RATE).then(|| self.events_per_tick / mean_rate),
        }
    }

    /// The finest resolution at which this many ticks fit in the bounds on memory.
    pub fn resolution(&self, ticks: u64) -> Resolution {
        let shift = |most: usize| ticks.div_ceil(most as u64).next_power_of_two().ilog2();
        Resolution {
            cells: shift(self.most_cells),
            batches: shift(self.most_batches),
            states: shift(self.most_states),
        }
    }
}
