//! A target at work: one chain for one segment.

use skewjump_core::{
    Balance, Counts, Cursor, JumpProcess, Model, Observer, Span, Stream, run, stream,
};
use skewjump_samplers::tempering::{Ladder, Tempered, TemperedCursor, initial_powers};
use skewjump_samplers::{UpdateCounts, Updater};

use super::path::{BestSeen, Integrals};
use super::segment::{Piece, Replica, Segment, StreamPosition, Tally, Tuning, UpdateTally, Walker};
use super::worker::{Stop, Worker};
use crate::coordinates::Packed;
use crate::engine::measure::record::{LadderRecord, Record};
use crate::engine::plan::{Menu, Plan, set_refresh_rate};
use crate::fingerprint::Probe;
use crate::{Best, Error, Options, Profile, Target, TargetState};

/// Far from the chains' streams.
const LADDER_STREAM: u64 = u64::MAX - 1;
/// The work, in nanoseconds, between two looks at the stop condition.
const WORK_BETWEEN_CHECKS: f64 = 1e6;
/// The generators whose coordinates one event pays to copy when a best state is kept.
const COPIED_PER_EVENT: usize = 256;

pub(in crate::engine) struct TargetWorker<'a, T: Target> {
    target: &'a T,
    profile: Profile,
    menu: Menu,
    updater: Updater,
    /// The user's balancing function, which may have no name to be parsed from.
    balance: Option<Balance>,
    start: Option<Packed>,
}

impl<'a, T: Target> TargetWorker<'a, T> {
    pub fn new(target: &'a T, profile: Profile, options: &Options) -> Result<Self, Error> {
        if profile.statistics.is_empty() {
            return Err(Error::invalid("the target has no statistic, expected at least one"));
        }
        let (model, costs) = (target.model(), profile.costs);
        let updater = Updater::with_swap_costs(model, costs.swap.max(1.0), costs.density())?;
        Ok(Self {
            target,
            menu: Menu::new(model, &profile, &updater),
            profile,
            updater,
            balance: options.balance.clone(),
            start: options.start.as_deref().map(Packed::new),
        })
    }

    fn balance(&self, plan: &Plan) -> Result<Balance, Error> {
        let mut known = self.balance.iter().chain([&self.profile.balance]);
        let found = known.find(|balance| balance.to_string() == plan.balance).cloned();
        found.or_else(|| plan.balance.parse().ok()).ok_or_else(|| {
            Error::invalid("the run began with a custom balancing function: give it again")
        })
    }

    fn ladder(&self, walker: &Walker, tuning: &Tuning) -> Result<Ladder<'a, T::Model>, Error> {
        let states = walker.replicas.iter().map(|replica| self.unpack(&replica.state));
        let rungs = tuning.powers.iter().copied().zip(states.collect::<Result<Vec<_>, _>>()?);
        let mut ladder = match tuning.plan.sampler {
            Some(sampler) => {
                Ladder::new(self.target.model(), sampler, self.balance(&tuning.plan)?, rungs)?
            }
            None => Ladder::idle(self.target.model(), rungs)?,
        };
        for (rung, replica) in walker.replicas.iter().enumerate() {
            ladder.climbing()[rung] = replica.climbing;
            if let Some(packed) = &replica.auxiliary {
                let values: Vec<u32> =
                    packed.unpack().into_iter().map(|value| value as u32).collect();
                ladder.processes()[rung].set_auxiliary(&values)?;
            }
        }
        Ok(ladder)
    }

    fn pack(&self, state: &TargetState<T>) -> Packed {
        Packed::new(&self.target.encode(state))
    }

    fn unpack(&self, state: &Packed) -> Result<TargetState<T>, Error> {
        self.target.decode(&state.unpack())
    }
}

impl<T: Target> Worker for TargetWorker<'_, T> {
    fn profile(&self) -> &Profile {
        &self.profile
    }

    fn menu(&self) -> &Menu {
        &self.menu
    }

    fn log_reference_mass(&self) -> Option<f64> {
        self.target.model().log_reference_mass()
    }

    fn initial_powers(&self, seed: u64) -> Result<Vec<f64>, Error> {
        Ok(initial_powers(self.target.model(), &mut stream(seed, LADDER_STREAM))?)
    }

    fn start(&self, position: StreamPosition, rungs: usize) -> Result<Walker, Error> {
        let mut rng = position.resume();
        let state = match &self.start {
            Some(state) => state.clone(),
            None => self.pack(&self.target.model().start(&mut rng)?),
        };
        let replicas = vec![Replica { state, auxiliary: None, climbing: false }; rungs];
        Ok(Walker { replicas, rng: position.advanced_to(&rng), best: None })
    }

    fn advance(&self, walker: &Walker, segment: &Segment, stop: Stop) -> Result<Piece, Error> {
        let mut running = Running::new(self, walker, segment, stop)?;
        let mut complete = true;
        for tick in segment.first_tick..segment.first_tick + segment.ticks {
            complete = running.tick(tick)?;
            if !complete {
                break;
            }
        }
        Ok(running.into_piece(walker, complete))
    }

    fn refresh_rate(&self, plan: &Plan, tally: Tally) -> Result<Option<f64>, Error> {
        let (space, balance) = (self.target.model().space(), self.balance(plan)?);
        Ok(plan.refresh_rate(space, &balance, tally.counts(), tally.time))
    }

    fn log_density(&self, state: &Packed) -> Result<f64, Error> {
        Ok(self.target.model().log_density(&self.unpack(state)?))
    }

    fn watched(&self, state: &Packed) -> Result<Vec<f64>, Error> {
        let mut values = vec![0.0; self.profile.watched()];
        self.target.marginals(&mut self.target.model().cursor(self.unpack(state)?)?, &mut values);
        Ok(values)
    }

    fn best(&self, state: &Packed) -> Result<Best, Error> {
        Ok(Best { objective: self.target.objective(&self.unpack(state)?), state: state.unpack() })
    }

    fn probe(&self, state: &Packed) -> Result<Probe, Error> {
        let mut cursor = self.target.model().cursor(self.unpack(state)?)?;
        let mut values = vec![cursor.log_density(); self.menu.generators + 1];
        cursor.log_ratios(false, &mut values[1..]);
        Ok(Probe::new(&values))
    }
}

struct Running<'w, 'a, T: Target> {
    worker: &'w TargetWorker<'a, T>,
    segment: &'w Segment,
    stop: Stop<'w>,
    ladder: Ladder<'a, T::Model>,
    rng: Stream,
    /// By rung, with the process time.
    counts: Vec<(Counts, f64)>,
    updater: Updater,
    /// For each of the plan's updates, the number of its kind and what it did.
    updates: Vec<(usize, UpdateTally)>,
    leaps: bool,
    events: u64,
    events_between_checks: u64,
    integrals: Integrals<'a, T>,
    best: BestSeen<TargetState<T>>,
    marginals: Vec<f64>,
    record: Record,
}

impl<'w, 'a, T: Target> Running<'w, 'a, T> {
    fn new(
        worker: &'w TargetWorker<'a, T>,
        walker: &Walker,
        segment: &'w Segment,
        stop: Stop<'w>,
    ) -> Result<Self, Error> {
        let Segment { ref tuning, first_tick, resolution, .. } = *segment;
        let (profile, top) = (worker.profile(), tuning.powers.len() - 1);
        let mut ladder = worker.ladder(walker, tuning)?;
        let mut record =
            Record::new(profile.statistics.len(), profile.watched(), resolution, first_tick);
        record.ladder = (top > 0).then(|| LadderRecord::new(top, resolution.bridges, first_tick));
        let (menu, plan) = (&worker.menu, &tuning.plan);
        let price = if plan.sweeps() || plan.sampler.is_none() {
            0
        } else {
            menu.generators / COPIED_PER_EVENT
        };
        let updates = plan.updates.iter().map(|update| match menu.kind(&update.name) {
            Some((kind, _)) => Ok((kind, UpdateTally::default())),
            None => Err(Error::invalid(format!("the model has no update `{}`", update.name))),
        });
        Ok(Self {
            worker,
            segment,
            stop,
            best: BestSeen::new(&ladder.processes()[top].cursor().inner, price),
            ladder,
            rng: walker.rng.resume(),
            counts: vec![(Counts::default(), 0.0); top + 1],
            updater: worker.updater.clone(),
            updates: updates.collect::<Result<_, _>>()?,
            leaps: plan.updates.iter().all(|update| Some(&*update.name) != profile.leap_as_update),
            events: 0,
            events_between_checks: (WORK_BETWEEN_CHECKS / menu.event_cost(plan)) as u64 + 1,
            integrals: Integrals::new(
                worker.target,
                profile.statistics.len(),
                tuning.durations[top],
            ),
            marginals: vec![0.0; profile.watched()],
            record,
        })
    }

    /// Returns false if the chain had to stop short.
    fn tick(&mut self, tick: u64) -> Result<bool, Error> {
        let (powers, top) = (&self.segment.tuning.powers, self.counts.len() - 1);
        if (self.stop)() {
            return Ok(false);
        }
        for scan in 0..self.segment.scans_per_tick {
            for rung in top.min(1)..=top {
                if !self.explore(rung)? {
                    return Ok(false);
                }
            }
            self.update(tick * self.segment.scans_per_tick + scan)?;
            if let Some(record) = &mut self.record.ladder {
                let attempts = self.ladder.redraw_bottom(&mut self.rng)?;
                record.add_scan(tick, powers, attempts, |rung| self.ladder.log_likelihood(rung));
                let observe = |gap: usize, rejection: f64| record.rejections[gap] += rejection;
                let arrived = self.ladder.swap(scan % 2 == 1, &mut self.rng, observe);
                record.round_trips += u64::from(arrived);
            }
        }
        self.measure(tick);
        Ok(true)
    }

    /// Runs one rung for its duration, unless the chain has to stop short.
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

    /// Runs the batches of updates that end this scan of the stretch.
    fn update(&mut self, scan: u64) -> Result<(), Error> {
        let (powers, top) = (&self.segment.tuning.powers, self.counts.len() - 1);
        for ((kind, tally), cadences) in self.updates.iter_mut().zip(&self.segment.cadences) {
            let groups = cadences.iter().zip([1..top, top..top + 1]);
            let due = groups.filter(|(cadence, _)| scan.is_multiple_of(cadence.period));
            for (cadence, rung) in due.flat_map(|(own, rungs)| rungs.map(move |rung| (own, rung))) {
                let model = Tempered::new(self.worker.target.model(), powers[rung]);
                let process = &mut self.ladder.processes()[rung];
                let UpdateCounts { attempts, moves, work, .. } =
                    self.updater.run(&model, process, *kind, cadence.attempts, &mut self.rng)?;
                let displacements = u64::from(moves > 0);
                *tally = tally.plus(UpdateTally { attempts, moves, displacements, work });
            }
        }
        Ok(())
    }

    fn measure(&mut self, tick: u64) {
        let (target, record) = (self.worker.target, &mut self.record);
        let process = &mut self.ladder.processes()[self.counts.len() - 1];
        if self.leaps && target.leap(&mut process.cursor_mut().inner, &mut self.rng) {
            process.recompute();
        }
        let cursor = &mut process.cursor_mut().inner;
        for (sum, integral) in record.cells.row_mut(tick).iter_mut().zip(&mut self.integrals.sums) {
            *sum += std::mem::take(integral);
        }
        target.marginals(cursor, &mut self.marginals);
        record.add_marginals(tick, &self.marginals, &self.segment.tuning.origins);
        if record.draws.is_due(tick) {
            record.draws.items.extend(self.integrals.values(cursor));
        }
        if record.states.is_due(tick) {
            record.states.items.push(self.worker.pack(cursor.state()));
        }
    }

    fn into_piece(mut self, before: &Walker, complete: bool) -> Piece {
        let (worker, climbing) = (self.worker, self.ladder.climbing().to_vec());
        let processes = self.ladder.processes();
        worker.target.marginals(
            &mut processes[self.counts.len() - 1].cursor_mut().inner,
            &mut self.marginals,
        );
        let replicas = processes.iter().zip(climbing).map(|(process, climbing)| {
            let auxiliary: Vec<i64> = process.auxiliary().into_iter().map(i64::from).collect();
            Replica {
                state: worker.pack(process.cursor().state()),
                auxiliary: Some(Packed::new(&auxiliary)),
                climbing,
            }
        });
        let tallies = processes.iter().zip(&self.counts);
        let earlier = before.best.clone().filter(|best| best.0 >= self.best.log_density);
        Piece {
            walker: Walker {
                replicas: replicas.collect(),
                rng: before.rng.advanced_to(&self.rng),
                best: earlier
                    .or_else(|| Some((self.best.log_density, worker.pack(&self.best.state)))),
            },
            tallies: tallies
                .map(|(process, &(counts, time))| Tally::new(counts, time, process.clock().rate()))
                .collect(),
            updates: self.updates.into_iter().map(|(_, tally)| tally).collect(),
            record: complete.then_some(self.record),
            marginals: self.marginals,
        }
    }
}
