//! How long scans, intervals and segments are, and how often updates come. All work is in the nominal
//! nanoseconds of [`Costs`](crate::Costs), never by the clock.

mod lanes;

use crate::Profile;
use crate::chain::segment::{Cadence, SegmentResult, Tally};
use crate::measure::record::Resolution;
use crate::options::{DEFAULT_DRAWS, Settings};
use crate::plan::{Menu, Plan, PlannedUpdate};

/// The default budget for an ESS of up to 1,000: about a minute of one core.
pub(crate) const BUDGET: f64 = 6e10;
/// Work that no user would notice. Rules that are about saving work do not apply within it.
pub(crate) const MOMENT: f64 = 4e7;
/// A weak slow mode hides in a short run. Sampling for at least this long costs nothing.
pub(crate) const LEAST_SAMPLING: f64 = 1e7;
/// However costly an update is, each chain gets this many batches of it in sampling.
const LEAST_BATCHES: u64 = 16;
/// For an update that is run sparingly, that holds only within a moment. For a lesser update of real
/// numbers, which may be very dear, it holds within this share of the budget.
const RESERVE_SHARE: f64 = 0.03;
/// The work of a chain between two visits to the driver.
pub(crate) const SEGMENT: f64 = 5e7;
const LEAST_INTERVAL: f64 = 2000.0;
/// Readings this costly would take a quarter of the default budget, if there were one for each asked
/// effective sample. As they near it, intervals are shortened until reading takes as long as moving.
const COSTLY_READING: f64 = 1.5e7;
/// Rebuilding cursors takes about this share of the work at most.
const OVERHEAD: f64 = 0.05;
/// Slower chains count as frozen, so that process time cannot overflow.
const SLOWEST_RATE: f64 = 1e-250;
/// A limit on what all chains together store.
const BATCH_VALUES: usize = 1 << 21;
/// That on states which are kept more densely than the draws.
const MOST_DENSE_STATES: f64 = 262_144.0;
/// What a small vector takes beyond its content.
const ALLOCATION_BYTES: usize = 48;

/// The length of the first round, and the least that can be summarised.
pub(crate) const FIRST_ROUND_INTERVALS: u64 = 8;
/// The least from which chains can be judged to be warm.
pub(crate) const JUDGED_ROUND_INTERVALS: u64 = 32;

const MOST_BATCHES: usize = 64;
/// A standard error from few bins errs on the high side, and log Z can afford many.
const MOST_BRIDGE_BINS: usize = 512;
/// What a rung costs in a scan beyond its events, and the fewest events worth that.
const SWAP_COST: f64 = 150.0;
const LEAST_SCAN_EVENTS: f64 = 16.0;
/// With copies, a run has a draw for every so many of the asked effective samples, or all it may keep.
const ESS_PER_DRAW: f64 = 2.0;
/// An idle event stands for little work, so such a scan has this many times as many.
const IDLE_SCAN: f64 = 8.0;
/// For each variable, of a draw from the reference that proves forbidden.
const DRAW_COST: f64 = 30.0;
/// A ladder needs about this many rungs times the root of the number of variables, and this many
/// scans for each rung to make a hundred round trips.
const RUNGS_PER_ROOT: f64 = 1.5;
const SCANS_PER_RUNG: f64 = 1200.0;
/// In a fair trial, each variable has this many events or each rung this many scans. An attempt
/// of a sweep is worth less than an event.
const FAIR_TRIAL: f64 = 200.0;
const ATTEMPTS_PER_EVENT: f64 = 5.0;
/// Where an update is next to free, no batch is longer than this.
const MOST_ATTEMPTS: f64 = 1e7;

/// The memory that a run needs beyond its model, roughly: rates, records and estimates.
pub(crate) fn least_bytes(
    profile: &Profile,
    menu: &Menu,
    plan: &Plan,
    chains: usize,
    rungs: usize,
) -> f64 {
    let rates =
        if plan.sweeps() || plan.sampler.is_none() { 0.0 } else { 16.0 * menu.generators as f64 };
    let (watched, chains) = (profile.watched() as f64, chains as f64);
    rungs as f64 * (rates + chains * watched) + watched * (200.0 + 160.0 * chains)
}

/// The memory that one chain's draws and states take, with the copy that the results make of them.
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

/// The power of two of items of some size that each chain may keep, within a limit on all.
fn share(all: usize, chains: usize, each: usize) -> usize {
    1 << (all / (chains * each.max(1))).max(1).ilog2()
}

fn most_cells(settings: &Settings) -> usize {
    settings.draws.next_power_of_two().max(JUDGED_ROUND_INTERVALS as usize)
}

/// The states of this many bytes that each chain may keep.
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
    chains: f64,
    /// About the number of variables.
    state_bytes: f64,
    most_cells: usize,
    /// Copies reach an effective sample size in few intervals, and would leave the user few draws.
    least_copied_intervals: u64,
    most_batches: usize,
    most_states: usize,
}

/// The sizes that follow from a plan and its number of rungs.
#[derive(Clone, Debug, Default)]
pub(crate) struct Pace {
    pub scans_per_interval: u64,
    pub events_per_interval: f64,
    /// For each update: on the rungs below the target's, and on that.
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
    /// These are for one chain: an interval beyond its events and updates, a whole interval, and the start
    /// of a segment.
    overhead: f64,
    pub interval_work: f64,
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
            menu,
            chains: chains as f64,
            state_bytes: state_bytes as f64,
            most_cells,
            least_copied_intervals: most_cells.min((settings.ess / ESS_PER_DRAW) as usize / chains)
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
        let for_batches = plan.updates.iter().zip(&pace.cadences).map(|(update, both)| {
            let intervals = LEAST_BATCHES * both[1].period / pace.scans_per_interval;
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

    /// Each rung has a process of its own.
    fn pace_alone(&self, plan: &Plan, rungs: usize) -> Pace {
        let sweep_length = plan.sweeps().then_some(self.menu.sweep_length as f64);
        let (event_cost, granule) = (self.menu.event_cost(plan), sweep_length.unwrap_or(2.0));
        let weight = plan.weight();
        let whole = |events: f64| (events / weight / granule).ceil() * granule;
        let wanted = (self.measuring_cost / self.measuring_share).max(LEAST_INTERVAL) / event_cost;
        // Without a sampler, an interval or a scan with no update would only see the same state again.
        let batch = |own: &PlannedUpdate| (2.0 * self.state_bytes + own.cost) * weight / own.effort;
        let leading = plan.updates.iter().filter(|own| plan.sampler.is_none() && own.effort >= 1.0);
        let for_updates = leading.map(batch).fold(0.0, f64::max) / event_cost;
        let rates = plan.sampler.map_or(0.0, |_| 20.0 * self.menu.generators as f64);
        // A fallback works on the whole state, and prepares for that in each segment.
        let fallback = plan.updates.iter().filter(|own| Some(&*own.name) == self.menu.fallback);
        let preparing = fallback.map(|own| 4.0 * own.cost).sum::<f64>();
        let bare = self.menu.costs.density.filter(|_| plan.sweeps() || plan.sampler.is_none());
        let rebuild_cost = bare.unwrap_or(self.menu.costs.cursor) + rates + preparing;
        let (events_per_scan, scans, running, swapping) = if rungs == 1 {
            (whole(wanted.max(for_updates)), 1.0, 1.0, 0.0)
        } else {
            let events = (0.5 * self.state_bytes).max(LEAST_SCAN_EVENTS);
            let idle = (IDLE_SCAN * events).max(2.0 * for_updates);
            let (events, running) = (
                whole(plan.sampler.map_or(idle, |_| events)),
                (rungs - usize::from(!plan.walks)) as f64,
            );
            // An even number, so that every interval starts with the even gaps.
            let scans = 2.0 * (wanted / (2.0 * events * weight * running)).ceil();
            (events, scans, running, scans * (rebuild_cost + SWAP_COST * rungs as f64))
        };
        let displacement_cost = self.menu.displacement_cost(plan);
        let (mut cadences, mut updating) = (Vec::new(), 0.0);
        for update in &plan.updates {
            // Half of what the lower rungs would get goes to the target's, where it is measured.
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
            ..Pace::default()
        }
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

    /// The memory that the draws of this many intervals take, in all chains.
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

/// Batches that take about `work` for each scan, and in which the attempts outweigh what it costs to
/// end one and to begin one.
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
    /// The work that a chain did in a segment of which `intervals` intervals count.
    pub fn work(&self, result: &SegmentResult, intervals: u64) -> f64 {
        let Tally { events, reversals, .. } = Tally::total(&result.tallies);
        let updating = result
            .updates
            .iter()
            .map(|tally| tally.work + tally.displacements as f64 * self.displacement_cost);
        events as f64 * self.event_cost
            + reversals as f64 * self.reversal_cost
            + intervals as f64 * self.overhead
            + result.wasted_draws as f64 * self.draw_cost
            + updating.sum::<f64>()
    }

    /// All the work of an interval, for each of its events.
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

    /// The duration of a scan that suits a rung on which the chains did this, unless all are frozen.
    pub fn duration(&self, tallies: &[Tally]) -> Option<f64> {
        let rate = |tally: &Tally| match tally.events {
            // With so few events the chain has sunk into a well, whose rate is the better guide.
            0..8 => tally.rate.min(8.0 / tally.time),
            events => events as f64 / tally.time,
        };
        let counted = || tallies.iter().map(rate).sum::<f64>() / tallies.len() as f64;
        let mean_rate = self.sweep_length.unwrap_or_else(counted);
        (mean_rate > SLOWEST_RATE).then(|| self.events_per_scan / mean_rate)
    }
}
