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
const OVERHEAD: f64 = 0.05;
/// Slower chains count as frozen, so that process time cannot overflow.
const SLOWEST_RATE: f64 = 1e-250;
/// Limits on what all chains together store.
const BATCH_VALUES: usize = 1 << 21;
const STATE_BYTES: usize = 1 << 24;

/// The length of the first round, and the least that can be summarised.
pub(super) const FIRST_ROUND_TICKS: u64 = 8;
/// The least from which chains can be judged to be warm.
pub(super) const JUDGED_ROUND_TICKS: u64 = 32;

const MOST_BATCHES: usize = 64;
/// A standard error from few bins errs on the high side, and log Z can afford many.
const MOST_BRIDGE_BINS: usize = 512;
/// What a rung costs in a scan beyond its events, and the fewest events worth that.
const SWAP_COST: f64 = 150.0;
const LEAST_SCAN_EVENTS: f64 = 16.0;

/// The memory that a run needs beyond its model, roughly: rates, records and estimates.
pub(super) fn least_bytes(
    profile: &Profile,
    options: &Options,
    generators: usize,
    rungs: usize,
) -> f64 {
    let rates = if profile.sampler == Sampler::Sweep { 0.0 } else { 16.0 * generators as f64 };
    let (watched, chains) = (profile.watched() as f64, options.chains as f64);
    rungs as f64 * (rates + chains * watched) + watched * (200.0 + 160.0 * chains)
}

#[derive(Clone, Debug)]
pub(super) struct Schedule {
    pub budget: f64,
    /// For a sweep, the attempts in one unit of time.
    sweep_length: Option<f64>,
    event_cost: f64,
    measuring_cost: f64,
    rebuild_cost: f64,
    chains: f64,
    /// About the number of variables.
    state_bytes: f64,
    most_cells: usize,
    most_batches: usize,
    most_states: usize,
}

/// The sizes that follow from the number of rungs.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pace {
    /// The events that each rung should make in a scan.
    events_per_scan: f64,
    pub scans_per_tick: u64,
    pub events_per_tick: f64,
    pub segment_ticks: u64,
    pub least_sampling_ticks: u64,
    /// The work of a tick of all chains, apart from their events.
    overhead: f64,
}

impl Schedule {
    pub fn new(
        profile: &Profile,
        options: &Options,
        generators: usize,
        state_bytes: usize,
    ) -> Self {
        let (costs, chains) = (profile.costs, options.chains);
        let most_cells = options.draws.next_power_of_two().max(JUDGED_ROUND_TICKS as usize);
        let share =
            |all: usize, each: usize| 1_usize << (all / (chains * each.max(1))).max(1).ilog2();
        let least_batches = (32 / chains).next_power_of_two().max(8);
        let by_ess = BUDGET * (options.ess / DEFAULT_ESS).max(1.0);
        Self {
            budget: options.seconds.map_or(by_ess, |time| time * 1e9),
            sweep_length: (profile.sampler == Sampler::Sweep).then_some(generators as f64),
            event_cost: costs.per_event(profile.sampler),
            measuring_cost: 100.0
                + costs.marginals
                + 1.3 * (profile.watched() + state_bytes) as f64,
            rebuild_cost: costs.cursor + 20.0 * generators as f64,
            chains: chains as f64,
            state_bytes: state_bytes as f64,
            most_cells,
            most_batches: share(BATCH_VALUES, profile.watched()).clamp(least_batches, MOST_BATCHES),
            most_states: share(STATE_BYTES * (most_cells / 1024).max(1), state_bytes)
                .clamp(4, most_cells),
        }
    }

    pub fn pace(&self, rungs: usize) -> Pace {
        let granule = self.sweep_length.unwrap_or(2.0);
        let whole = |events: f64| (events / granule).ceil() * granule;
        let wanted = (self.measuring_cost / OVERHEAD).max(LEAST_TICK) / self.event_cost;
        let (events_per_scan, scans, running, swapping) = if rungs == 1 {
            (whole(wanted), 1.0, 1.0, 0.0)
        } else {
            let (events, running) =
                (whole((0.5 * self.state_bytes).max(LEAST_SCAN_EVENTS)), (rungs - 1) as f64);
            // An even number, so that every tick starts with the even gaps.
            let scans = 2.0 * (wanted / (2.0 * events * running)).ceil();
            (events, scans, running, scans * (self.rebuild_cost + SWAP_COST * rungs as f64))
        };
        let events_per_tick = events_per_scan * scans * running;
        let tick_work = self.measuring_cost + swapping + events_per_tick * self.event_cost;
        Pace {
            events_per_scan,
            scans_per_tick: scans as u64,
            events_per_tick,
            segment_ticks: (SEGMENT.max(self.rebuild_cost * rungs as f64 / OVERHEAD) / tick_work)
                .ceil() as u64,
            least_sampling_ticks: (LEAST_SAMPLING / (tick_work * self.chains)) as u64,
            overhead: self.chains * (self.measuring_cost + swapping),
        }
    }

    /// The work that all chains did in `ticks` ticks each.
    pub fn work(&self, pace: Pace, events: u64, ticks: u64) -> f64 {
        events as f64 * self.event_cost + ticks as f64 * pace.overhead
    }

    /// The work planned for a segment of one chain without tempering.
    pub fn work_of_one_chain(&self, ticks: u64) -> f64 {
        let tick = self.measuring_cost + self.pace(1).events_per_tick * self.event_cost;
        self.rebuild_cost + ticks as f64 * tick
    }

    /// The events that the whole budget pays for.
    pub fn budgeted_events(&self) -> u64 {
        (self.budget / self.event_cost) as u64
    }

    /// The duration of a scan that suits a rung on which the chains did this, unless all are frozen.
    pub fn duration<'a>(
        &self,
        pace: Pace,
        tallies: impl Iterator<Item = &'a Tally>,
    ) -> Option<f64> {
        let rate = |tally: &Tally| match tally.events {
            // With so few events the chain has sunk into a well, whose rate is the better guide.
            0..8 => tally.rate.min(8.0 / tally.time),
            events => events as f64 / tally.time,
        };
        let mean_rate =
            self.sweep_length.unwrap_or_else(|| tallies.map(rate).sum::<f64>() / self.chains);
        (mean_rate > SLOWEST_RATE).then(|| pace.events_per_scan / mean_rate)
    }

    /// The finest resolution at which this many ticks fit in the bounds on memory.
    pub fn resolution(&self, ticks: u64) -> Resolution {
        let shift = |most: usize| ticks.div_ceil(most as u64).next_power_of_two().ilog2();
        Resolution {
            cells: shift(self.most_cells),
            batches: shift(self.most_batches),
            states: shift(self.most_states),
            bridges: shift(MOST_BRIDGE_BINS),
        }
    }
}
