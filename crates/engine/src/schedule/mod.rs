//! Sets how long scans, intervals and segments are, and how often updates come.
//!
//! | Word | Meaning |
//! |---|---|
//! | work | nominal nanoseconds, counted from [`Costs`](crate::Costs). No clock is read, so a seed fixes the result |
//! | scan | each rung's sampler runs for a fixed process time; then come any updates that are due, and swaps of rungs |
//! | interval | a whole number of scans, after which the marginals are read |
//! | segment | the intervals that a chain runs in one go, before it returns to the driver |
//! | round | the segments between two decisions of the policies. Rounds double in length |
//! | window | the intervals that share one tuning: a round of warm-up, or all of sampling |
//! | cadence | how an update is spread over scans: a batch of so many attempts, once in so many scans |
//!
//! Headline statistics are integrated over the whole path. Marginals, which may all change at every move, are read only
//! once an interval, and intervals are long enough to make that a small share of the work.

mod lanes;

use crate::Profile;
use crate::chain::segment::{Cadence, SegmentResult, Tally};
use crate::measure::record::Resolution;
use crate::options::{DEFAULT_DRAWS, DEFAULT_ESS, Settings};
use crate::plan::{Menu, Plan, PlannedUpdate};

/// The default budget of work for an ESS of up to 1,000: about a minute of one core.
pub(crate) const BUDGET: f64 = 6e10;
/// An amount of work that no user would notice: 40 ms. Rules that only save work do not apply within it.
pub(crate) const MOMENT: f64 = 4e7;
/// The least work of sampling: 10 ms. A weak slow mode can hide in a shorter run, and nobody misses the time.
pub(crate) const LEAST_SAMPLING: f64 = 1e7;
/// The batches of each update that a chain should make in sampling, however costly they are.
const LEAST_BATCHES: u64 = 16;
/// The most that [`LEAST_BATCHES`] of a minor update of real numbers may prolong a run, as a share of the budget. Such
/// an update can be very costly.
const RESERVE_SHARE: f64 = 0.03;
/// The work of one chain in a segment: 50 ms, so that progress is reported several times a second.
pub(crate) const SEGMENT: f64 = 5e7;
/// The least work of an interval, in nanoseconds, however cheap the marginals are to read.
const LEAST_INTERVAL: f64 = 2000.0;
/// The work of one reading of the marginals at which intervals have shrunk until reading takes as long as moving. At
/// this cost, one reading for each asked effective sample takes a quarter of the default budget.
const COSTLY_READING: f64 = 1.5e7;
/// The largest share of a segment's work that may go on rebuilding cursors. Segments are lengthened to keep to it.
const OVERHEAD: f64 = 0.05;
/// The total rate below which a chain counts as frozen, so that process time cannot overflow.
const SLOWEST_RATE: f64 = 1e-250;
/// The most sums of marginals that all chains together should store: 16 MiB of them.
const BATCH_VALUES: usize = 1 << 21;
/// The most states, in all chains, that a target's `states_per_ess` can ask for.
const MOST_DENSE_STATES: f64 = 262_144.0;
/// The bytes that a small vector takes beyond its content.
const ALLOCATION_BYTES: usize = 48;

/// The intervals of the first round, which are also the fewest that can be summarised.
pub(crate) const FIRST_ROUND_INTERVALS: u64 = 8;
/// The fewest intervals in a round from which the chains can be judged to be warm.
pub(crate) const JUDGED_ROUND_INTERVALS: u64 = 32;

/// The most batches into which a chain's sums of marginals are divided.
const MOST_BATCHES: usize = 64;
/// The most bins of a ladder's sums for log Z. An error from few bins reads too high, and these bins are small.
const MOST_BRIDGE_BINS: usize = 512;
/// The work of one rung in a scan beyond its events, in nanoseconds.
const SWAP_COST: f64 = 150.0;
/// The fewest events of a rung in a scan, so that its swap does not outweigh them.
const LEAST_SCAN_EVENTS: f64 = 16.0;
/// A run with copies or scans goes on until it has a draw for every this many asked effective samples, or all it may keep.
const ESS_PER_DRAW: f64 = 2.0;
/// The factor by which a tempered scan without a sampler has more events, since an idle event is little work.
const IDLE_SCAN: f64 = 8.0;
/// The work for each variable of a draw from the reference that proves forbidden, in nanoseconds.
const DRAW_COST: f64 = 30.0;
/// A ladder needs about this many rungs, times the square root of the number of variables.
const RUNGS_PER_ROOT: f64 = 1.5;
/// The scans for each rung in which a ladder makes about a hundred round trips.
const SCANS_PER_RUNG: f64 = 1200.0;
/// The events for each variable, or scans for each rung, after which chains have had a fair chance to mix.
const FAIR_TRIAL: f64 = 200.0;
/// The attempts of a sweep that count as one event towards [`FAIR_TRIAL`].
const ATTEMPTS_PER_EVENT: f64 = 5.0;
/// The most attempts in a batch, which matters only for an update that is next to free.
const MOST_ATTEMPTS: f64 = 1e7;

/// Roughly the bytes that a run needs beyond its model, for rates, records and estimates.
pub(crate) fn least_bytes(
    profile: &Profile,
    menu: &Menu,
    plan: &Plan,
    chains: usize,
    rungs: usize,
) -> f64 {
    let rates = if plan.keeps_rates() { 16.0 * menu.generators as f64 } else { 0.0 };
    let (watched, chains) = (profile.watched() as f64, chains as f64);
    rungs as f64 * (rates + chains * watched) + watched * (200.0 + 160.0 * chains)
}

/// The bytes that one chain's draws and states take, including the copy that the results make of them.
pub(crate) fn draw_bytes(
    profile: &Profile,
    draws: usize,
    states: usize,
    state_bytes: usize,
) -> f64 {
    let per_draw = 8 * (3 * profile.statistics.len() + 1);
    let per_state = 2 * (state_bytes + ALLOCATION_BYTES);
    draws as f64 * per_draw as f64 + states as f64 * per_state as f64
}

/// How many items of size `each` a chain may keep if all chains share `all`, rounded down to a power of two.
fn share(all: usize, chains: usize, each: usize) -> usize {
    1 << (all / (chains * each.max(1))).max(1).ilog2()
}

fn most_cells(settings: &Settings) -> usize {
    settings.draws.next_power_of_two().max(JUDGED_ROUND_INTERVALS as usize)
}

/// How many states of this size each chain may keep.
pub(crate) fn most_states(profile: &Profile, settings: &Settings, state_bytes: usize) -> usize {
    let all = profile.hints.kept_bytes * (most_cells(settings) / DEFAULT_DRAWS).max(1);
    let wanted = (profile.hints.states_per_ess * settings.ess).min(MOST_DENSE_STATES) as usize;
    let most = most_cells(settings).max((wanted / settings.chains).next_power_of_two());
    share(all, settings.chains, state_bytes).clamp(4, most)
}

#[derive(Clone, Debug)]
pub(crate) struct Schedule {
    pub menu: Menu,
    budget: f64,
    measuring_cost: f64,
    measuring_share: f64,
    /// The asked ESS, as a multiple of the default.
    pub length: f64,
    chains: f64,
    /// The size of a packed state, which also stands for the number of variables.
    state_bytes: f64,
    most_cells: usize,
    /// The fewest intervals of sampling with copies or several scans, which can reach an ESS with few draws and readings.
    least_drawing_intervals: u64,
    most_batches: usize,
    most_states: usize,
}

/// The lengths and costs that follow from a plan and its number of rungs.
#[derive(Clone, Debug, Default)]
pub(crate) struct Pace {
    pub scans_per_interval: u64,
    pub events_per_interval: f64,
    /// Each update's cadence on the lower rungs, and on the target's rung.
    pub cadences: Vec<[Cadence; 2]>,
    pub segment_intervals: u64,
    pub least_sampling_intervals: u64,
    /// The events that the whole budget pays for.
    pub budgeted_events: u64,
    /// The events that each rung should make in a scan.
    pub events_per_scan: f64,
    /// For a sweep, the attempts in one unit of time.
    sweep_length: Option<f64>,
    event_cost: f64,
    reversal_cost: f64,
    displacement_cost: f64,
    draw_cost: f64,
    /// The work of one chain's interval beyond its events and updates.
    overhead: f64,
    /// All the work of one chain's interval.
    pub interval_work: f64,
    /// The work of building one chain's cursors at the start of a segment.
    rebuild_cost: f64,
}

impl Schedule {
    pub fn new(
        profile: &Profile,
        menu: Menu,
        settings: &Settings,
        budget: f64,
        state_bytes: usize,
    ) -> Self {
        let (costs, chains) = (profile.costs, settings.chains);
        let most_cells = most_cells(settings);
        let measuring_cost =
            100.0 + costs.marginals + 1.3 * (profile.watched() + state_bytes) as f64;
        let least_batches = (32 / chains).next_power_of_two().max(8);
        Self {
            budget,
            measuring_cost,
            measuring_share: (measuring_cost / COSTLY_READING)
                .clamp(profile.hints.measuring_share, 1.0),
            length: (settings.ess / DEFAULT_ESS).max(1.0),
            menu,
            chains: chains as f64,
            state_bytes: state_bytes as f64,
            most_cells,
            least_drawing_intervals: most_cells.min((settings.ess / ESS_PER_DRAW) as usize / chains)
                as u64,
            most_batches: share(BATCH_VALUES, chains, profile.watched())
                .clamp(least_batches, MOST_BATCHES),
            most_states: most_states(profile, settings, state_bytes),
        }
    }

    pub fn pace(&self, plan: &Plan, rungs: usize) -> Pace {
        let pace = match self.menu.offer_for(plan) {
            Some(offer) => self.pace_in_lanes(plan, rungs, offer),
            None => self.pace_alone(plan, rungs),
        };
        let for_work = |work: f64| (work / (pace.interval_work * self.chains)) as u64;
        let for_batches = plan.updates.iter().zip(&pace.cadences).map(|(update, [_, top])| {
            let intervals = LEAST_BATCHES * top.period / pace.scans_per_interval;
            let is_reserve = self.menu.has_reals && update.effort < 1.0;
            match update.is_spared() {
                true => intervals.min(for_work(MOMENT)),
                false if is_reserve => intervals.min(for_work(RESERVE_SHARE * self.budget)),
                false => intervals,
            }
        });
        Pace {
            segment_intervals: (SEGMENT.max(pace.rebuild_cost / OVERHEAD) / pace.interval_work)
                .ceil() as u64,
            least_sampling_intervals: for_batches
                .fold(for_work(LEAST_SAMPLING).max(pace.least_sampling_intervals), u64::max),
            budgeted_events: (self.budget / pace.event_cost) as u64,
            ..pace
        }
    }

    /// The pace of a plan in which each rung has a sampler of its own.
    fn pace_alone(&self, plan: &Plan, rungs: usize) -> Pace {
        let sweep_length = plan.sweeps().then_some(self.menu.sweep_length as f64);
        let (event_cost, granule) = (self.menu.event_cost(plan), sweep_length.unwrap_or(2.0));
        let weight = plan.weight();
        let whole = |events: f64| (events / weight / granule).ceil() * granule;
        let wanted = (self.measuring_cost / self.measuring_share).max(LEAST_INTERVAL) / event_cost;
        // Without a sampler, an interval or a scan with no update would only see the same state again.
        let batch = |update: &PlannedUpdate| {
            (2.0 * self.state_bytes + update.cost) * weight / update.effort
        };
        let leading =
            plan.updates.iter().filter(|update| plan.sampler.is_none() && update.effort >= 1.0);
        let batches = leading.map(|update| batch(update) / event_cost);
        let for_updates = batches.clone().fold(0.0, f64::max);
        let rates = plan.sampler.map_or(0.0, |_| 20.0 * self.menu.generators as f64);
        // A fallback update works on the whole state, and must prepare for that again in each segment.
        let fallback =
            plan.updates.iter().filter(|update| Some(&*update.name) == self.menu.fallback);
        let preparing = fallback.map(|update| 4.0 * update.cost).sum::<f64>();
        let bare = self.menu.costs.density.filter(|_| !plan.keeps_rates());
        let rebuild_cost = bare.unwrap_or(self.menu.costs.cursor) + rates + preparing;
        let (events_per_scan, scans, running, swapping) = if rungs == 1 {
            // Statistics see what updates did only after each scan, so one is as short as the quickest batch allows.
            let (interval, shortest) =
                (wanted.max(for_updates), batches.fold(f64::INFINITY, f64::min));
            let scans = (interval / shortest.max(LEAST_INTERVAL / event_cost)).floor().max(1.0);
            (whole(interval / scans), scans, 1.0, 0.0)
        } else {
            let events = (0.5 * self.state_bytes).max(LEAST_SCAN_EVENTS);
            let idle = (IDLE_SCAN * events).max(2.0 * for_updates);
            let events = whole(plan.sampler.map_or(idle, |_| events));
            let running = (rungs - usize::from(!plan.walks)) as f64;
            // The number of scans is even, so that every interval starts with swaps across the even gaps.
            let scans = 2.0 * (wanted / (2.0 * events * weight * running)).ceil();
            (events, scans, running, scans * (rebuild_cost + SWAP_COST * rungs as f64))
        };
        let displacement_cost = self.menu.displacement_cost(plan);
        let (mut cadences, mut updating) = (Vec::new(), 0.0);
        for update in &plan.updates {
            // Each lower rung gives half of its share of updates to the target's rung, which is the one measured.
            let share = 0.5 * update.effort * events_per_scan * event_cost;
            let both = [share, share * (running + 1.0)]
                .map(|work| cadence(update, work, (displacement_cost, self.state_bytes), scans));
            for (cadence, rungs) in both.iter().zip([running - 1.0, 1.0]) {
                let batch = cadence.attempts as f64 * update.cost + displacement_cost;
                updating += scans * rungs * batch / cadence.period as f64;
            }
            cadences.push(both);
        }
        let events_per_interval = events_per_scan * scans * running;
        let overhead = self.measuring_cost + swapping;
        let interval_work = overhead + events_per_interval * event_cost + updating;
        Pace {
            scans_per_interval: scans as u64,
            events_per_interval,
            cadences,
            events_per_scan,
            sweep_length,
            event_cost,
            reversal_cost: self.menu.reversal_cost(plan),
            displacement_cost,
            draw_cost: self.menu.costs.density() + DRAW_COST * self.state_bytes,
            overhead,
            interval_work,
            rebuild_cost: rebuild_cost * rungs as f64,
            least_sampling_intervals: if rungs == 1 && scans > 1.0 {
                self.drawing_intervals(interval_work)
            } else {
                0
            },
            ..Pace::default()
        }
    }

    /// The fewest intervals of sampling, for a plan with copies or scans whose intervals take this work. It gets its
    /// draws if a user would not notice the time, and in any case those of a default run.
    fn drawing_intervals(&self, interval_work: f64) -> u64 {
        let wanted = self.least_drawing_intervals as f64;
        let usual = DEFAULT_ESS / ESS_PER_DRAW / self.chains;
        wanted.min(usual.max(4.0 * MOMENT / (self.chains * interval_work))) as u64
    }

    /// The work of the shortest trial of a plan: a round with no intervals, one to tune and one to judge.
    pub fn least_trial_work(&self, plan: &Plan, rungs: usize) -> f64 {
        let pace = self.pace(plan, rungs);
        let rounds = [0, FIRST_ROUND_INTERVALS, JUDGED_ROUND_INTERVALS];
        self.chains * rounds.map(|intervals| pace.planned_work(intervals)).iter().sum::<f64>()
    }

    /// The least work in which tempering could be expected to converge.
    pub fn tempering_work(&self, plan: &Plan) -> f64 {
        let rungs = (RUNGS_PER_ROOT * self.state_bytes.sqrt()).max(2.0);
        let pace = self.pace(plan, self.menu.fitting_rungs(plan, rungs as usize));
        SCANS_PER_RUNG * rungs * pace.interval_work / pace.scans_per_interval as f64
    }

    pub fn is_fair_trial(&self, pace: &Pace, rungs: usize, intervals: u64) -> bool {
        let pass = pace.sweep_length.map_or(self.state_bytes, |length| ATTEMPTS_PER_EVENT * length);
        match rungs {
            1 => intervals as f64 * pace.events_per_scan >= FAIR_TRIAL * pass,
            _ => (intervals * pace.scans_per_interval) as f64 >= FAIR_TRIAL * rungs as f64,
        }
    }

    /// The bytes that the draws of this many intervals take, in all chains.
    pub fn draw_bytes(&self, profile: &Profile, intervals: u64) -> f64 {
        let [draws, states] =
            [self.most_cells, self.most_states].map(|most| most.min(intervals as usize));
        self.chains * draw_bytes(profile, draws, states, self.state_bytes as usize)
    }

    /// The finest resolution at which this many intervals fit in the bounds on memory.
    pub fn resolution(&self, intervals: u64) -> Resolution {
        let shift = |most: usize| intervals.div_ceil(most as u64).next_power_of_two().ilog2();
        Resolution {
            cells: shift(self.most_cells),
            batches: shift(self.most_batches),
            states: shift(self.most_states),
            bridges: shift(MOST_BRIDGE_BINS),
        }
    }
}

/// A cadence that spends about `work` per scan. Batches are long enough for their attempts to outweigh the fixed work
/// of ending and beginning one. A reflection is tried singly, at most once in an interval of `scans` scans.
fn cadence(
    update: &PlannedUpdate,
    work: f64,
    (ending, beginning): (f64, f64),
    scans: f64,
) -> Cadence {
    let scans_for = |batch: f64| (batch / work).ceil().clamp(1.0, f64::from(u32::MAX));
    if update.is_reflection {
        let period = scans_for(update.cost + ending).max(scans);
        return Cadence { period: period as u64, attempts: 1, delay: 0 };
    }
    let fixed = ending + beginning;
    let period = scans_for(fixed + fixed.max(update.cost));
    let attempts = ((period * work - fixed) / update.cost).clamp(1.0, MOST_ATTEMPTS);
    Cadence { period: period as u64, attempts: attempts as u64, delay: 0 }
}

impl Pace {
    /// The work that a chain did in a segment, of whose intervals this many were kept.
    pub fn work(&self, result: &SegmentResult, intervals: u64) -> f64 {
        let Tally { events, reversals, .. } = Tally::total(&result.tallies);
        let catching_up = |displacements: u64| displacements as f64 * self.displacement_cost;
        let updating =
            result.updates.iter().map(|tally| tally.work + catching_up(tally.displacements));
        events as f64 * self.event_cost
            + reversals as f64 * self.reversal_cost
            + intervals as f64 * self.overhead
            + result.wasted_draws as f64 * self.draw_cost
            + updating.sum::<f64>()
    }

    /// The whole work of an interval, divided by its events.
    pub fn work_per_event(&self) -> f64 {
        self.interval_work / self.events_per_interval
    }

    /// The intervals of one chain that this work pays for.
    pub fn intervals_for(&self, work: f64) -> u64 {
        (work / self.interval_work) as u64
    }

    /// The work planned for a segment of one chain.
    pub fn planned_work(&self, intervals: u64) -> f64 {
        self.rebuild_cost + intervals as f64 * self.interval_work
    }

    /// The process time in which a rung makes a scan's events, from each chain's tally on it. `None` if all are frozen.
    pub fn duration(&self, tallies: &[Tally]) -> Option<f64> {
        let rate = |tally: &Tally| match tally.events {
            // A chain with so few events has sunk into a well, so its last rate is a better guide than its count.
            0..8 => tally.rate.min(8.0 / tally.time),
            events => events as f64 / tally.time,
        };
        let counted = || tallies.iter().map(rate).sum::<f64>() / tallies.len() as f64;
        let mean_rate = self.sweep_length.unwrap_or_else(counted);
        (mean_rate > SLOWEST_RATE).then(|| self.events_per_scan / mean_rate)
    }
}
