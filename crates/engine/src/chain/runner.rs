//! Runs one chain for one segment, with a cursor and a sampler for each replica.

use skewjump_core::{Counts, Cursor, JumpProcess, Observer, Span, Stream, run};
use skewjump_samplers::Updater;
use skewjump_samplers::tempering::{Ladder, Tempered, TemperedCursor};

use super::jumps;
use super::path::{BestSeen, Integrals};
use super::segment::{Replica, Segment, SegmentResult, Tally, UpdateTally, Walker};
use super::worker::{ShouldStop, Worker, steps_between_checks};
use crate::measure::record::Record;
use crate::plan::set_refresh_rate;
use crate::target::pack;
use crate::{Error, PackedState, Target, TargetState};

/// The entries that one event pays to copy when a new best state is kept: see [`BestSeen`].
const COPIED_PER_EVENT: usize = 256;

pub(super) struct Runner<'w, 'a, T: Target> {
    target: &'a T,
    segment: &'w Segment,
    stop: ShouldStop<'w>,
    ladder: Ladder<'a, T::Model>,
    rng: Stream,
    /// Each rung's counts of events, and its process time.
    counts: Vec<(Counts, f64)>,
    updater: Updater,
    /// For each of the plan's updates, its index in the updater and what it has done. Jumps have no index.
    updates: Vec<(Option<usize>, UpdateTally)>,
    /// The work of one attempt at a jump, and that of rebuilding the cursor after an accepted one.
    jump_costs: [f64; 2],
    wasted_draws: u64,
    events: u64,
    events_between_checks: u64,
    integrals: Integrals<'a, T>,
    best: BestSeen<TargetState<T>>,
    marginals: Vec<f64>,
    /// The log likelihoods by rung in each scan of this interval, for the gaps above and those below.
    scans: [Vec<f64>; 2],
    record: Record,
}

impl<'w, 'a, T: Target> Runner<'w, 'a, T> {
    pub fn new(
        worker: &dyn Worker,
        target: &'a T,
        (mut ladder, updater): (Ladder<'a, T::Model>, Updater),
        walker: &Walker,
        segment: &'w Segment,
        stop: ShouldStop<'w>,
    ) -> Result<Self, Error> {
        let (profile, tuning) = (worker.profile(), &segment.tuning);
        let top = tuning.powers.len() - 1;
        let (menu, plan) = (worker.menu(), &tuning.plan);
        let price = if plan.keeps_rates() { menu.generators / COPIED_PER_EVENT } else { 0 };
        let rebuild_cost = menu.costs.density.unwrap_or(menu.costs.cursor);
        Ok(Self {
            target,
            segment,
            stop,
            best: BestSeen::new(&ladder.processes()[top].cursor().inner, price),
            ladder,
            rng: walker.rng.resume(),
            counts: vec![(Counts::default(), 0.0); top + 1],
            updater,
            updates: segment.untried_updates(menu)?,
            jump_costs: [menu.mean_cost(&plan.jumps), rebuild_cost],
            wasted_draws: 0,
            events: 0,
            events_between_checks: steps_between_checks(menu.event_cost(plan)),
            integrals: Integrals::new(target, profile.statistics.len(), tuning.durations[top]),
            marginals: vec![0.0; profile.watched()],
            scans: Default::default(),
            record: segment.empty_record(profile),
        })
    }

    pub fn run(mut self, before: &Walker) -> Result<SegmentResult, Error> {
        let complete = self.segment.run_intervals(|interval| self.interval(interval))?;
        Ok(self.into_result(before, complete))
    }

    /// Runs one interval and measures at its end. Returns false if the chain had to stop short.
    fn interval(&mut self, interval: u64) -> Result<bool, Error> {
        let (powers, top) = (&self.segment.tuning.powers, self.counts.len() - 1);
        if (self.stop)() {
            return Ok(false);
        }
        let wasted_before = self.wasted_draws;
        for scan in 0..self.segment.scans_per_interval {
            for rung in self.lowest_running()..=top {
                if !self.explore(rung)? {
                    return Ok(false);
                }
            }
            self.update(interval * self.segment.scans_per_interval + scan)?;
            if let Some(record) = &mut self.record.ladder {
                match self.segment.tuning.plan.walks {
                    true => self.ladder.climbing()[0] = true,
                    false => self.wasted_draws += self.ladder.redraw_bottom(&mut self.rng)? - 1,
                }
                let [below, above] = &mut self.scans;
                // The bottom has no gap below it, and the top none above.
                above.push(0.0);
                let observe = |gap: usize, rejection: f64, ends: [f64; 2]| {
                    record.rejections[gap] += rejection;
                    below.push(ends[0]);
                    above.push(ends[1]);
                };
                let arrived = self.ladder.swap(scan % 2 == 1, &mut self.rng, observe);
                below.push(0.0);
                record.round_trips += u64::from(arrived);
            }
        }
        if let Some(record) = &mut self.record.ladder {
            let scans = [&self.scans[0][..], &self.scans[1]];
            record.add_scans(interval, powers, scans, self.wasted_draws - wasted_before);
            self.scans.iter_mut().for_each(Vec::clear);
        }
        self.measure(interval);
        Ok(true)
    }

    fn lowest_running(&self) -> usize {
        self.segment.tuning.plan.redraws_bottom().into()
    }

    /// Runs one rung's sampler for one scan. Returns false if the chain had to stop short.
    fn explore(&mut self, rung: usize) -> Result<bool, Error> {
        let (tuning, is_target) = (&self.segment.tuning, rung + 1 == self.counts.len());
        let (process, (counts, time)) =
            (&mut self.ladder.processes()[rung], &mut self.counts[rung]);
        set_refresh_rate(process, tuning.refresh_rate)?;
        let mut observer = |cursor: &TemperedCursor<_>, weight: f64| {
            self.best.hold(cursor, weight);
            if is_target {
                self.integrals.add(&cursor.inner, weight);
            }
        };
        let mut remaining = tuning.durations[rung];
        loop {
            let (span, before) =
                (Span::time(remaining).within_events(self.events_between_checks), counts.events);
            let outcome = run(process, &mut self.rng, counts, span, &mut observer)?;
            self.events += counts.events - before;
            *time += outcome.time;
            remaining -= outcome.time;
            if self.events > self.segment.allowance || (!outcome.on_time && (self.stop)()) {
                return Ok(false);
            } else if outcome.on_time {
                return Ok(true);
            }
        }
    }

    /// Runs the batches of updates that are due after this scan, counted from the start of the window.
    fn update(&mut self, scan: u64) -> Result<(), Error> {
        let (powers, top) = (&self.segment.tuning.powers, self.counts.len() - 1);
        let lowest = self.lowest_running();
        for ((kind, tally), cadences) in self.updates.iter_mut().zip(&self.segment.cadences) {
            let groups = cadences.iter().zip([lowest..top, top..top + 1]);
            let due = groups.filter(|(cadence, _)| cadence.is_due(scan) && cadence.attempts > 0);
            let due = due.flat_map(|(cadence, rungs)| rungs.map(move |rung| (cadence, rung)));
            for (cadence, rung) in due {
                let model = Tempered::new(self.target.model(), powers[rung]);
                let process = &mut self.ladder.processes()[rung];
                let (attempts, rng) = (cadence.attempts, &mut self.rng);
                let (moves, work) = match *kind {
                    Some(kind) => {
                        let counts = self.updater.run(&model, process, kind, attempts, rng)?;
                        (counts.moves, counts.work)
                    }
                    None => {
                        let offered = (&self.segment.tuning.plan.jumps[..], attempts);
                        let moves = jumps::run(&model, process, offered, rng)?;
                        let [attempt, cursor] = self.jump_costs;
                        (moves, (attempts + 1) as f64 * attempt + moves.min(1) as f64 * cursor)
                    }
                };
                let displacements = u64::from(moves > 0);
                *tally = tally.plus(UpdateTally { attempts, moves, displacements, work });
            }
        }
        Ok(())
    }

    fn measure(&mut self, interval: u64) {
        let (target, record) = (self.target, &mut self.record);
        let cursor = &mut self.ladder.processes()[self.counts.len() - 1].cursor_mut().inner;
        let cells = record.cells.row_mut(interval);
        for (cell, integral) in cells.iter_mut().zip(&mut self.integrals.sums) {
            *cell += std::mem::take(integral);
        }
        let log_density = cursor.log_density();
        target.marginals(cursor, &mut self.marginals);
        let readings = self.marginals.iter().map(|&value| (value, 0.0));
        record.add_marginals(interval, 1, readings, &self.segment.tuning.origins);
        let statistics = |out: &mut [f64]| target.statistics(cursor, out);
        record.add_draw(interval, log_density, statistics, || pack(target, cursor.state()));
    }

    fn into_result(mut self, before: &Walker, complete: bool) -> SegmentResult {
        let (target, climbing) = (self.target, self.ladder.climbing().to_vec());
        let pack = |state: &TargetState<T>| pack(target, state);
        let processes = self.ladder.processes();
        let top = &mut processes[self.counts.len() - 1].cursor_mut().inner;
        target.marginals(top, &mut self.marginals);
        let replicas = processes.iter().zip(climbing).map(|(process, climbing)| {
            let auxiliary: Vec<i64> = process.auxiliary().into_iter().map(i64::from).collect();
            let auxiliary = Some(PackedState::new(&auxiliary));
            Replica { state: pack(process.cursor().state()), auxiliary, climbing }
        });
        let tallies = processes.iter().zip(&self.counts).map(|(process, &(counts, time))| {
            let Counts { events, moves, reversals, .. } = counts;
            Tally { events, moves, reversals, time, rate: process.clock().rate() }
        });
        let earlier = before.best.clone().filter(|best| best.0 >= self.best.log_density);
        SegmentResult {
            walker: Walker {
                replicas: replicas.collect(),
                copies: Vec::new(),
                rng: before.rng.advanced_to(&self.rng),
                best: earlier.or_else(|| Some((self.best.log_density, pack(&self.best.state)))),
            },
            tallies: tallies.collect(),
            updates: self.updates.into_iter().map(|(_, tally)| tally).collect(),
            wasted_draws: self.wasted_draws,
            record: complete.then_some(self.record),
            marginals: self.marginals,
        }
    }
}
