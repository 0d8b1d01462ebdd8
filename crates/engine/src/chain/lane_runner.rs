//! Runs one chain for one segment, with all its replicas in the lanes of a bank.

use super::ladders::Ladders;
use super::segment::{Replica, Segment, SegmentResult, StreamPosition, Tally, UpdateTally, Walker};
use super::worker::{ShouldStop, Worker, steps_between_checks};
use crate::lanes::{Bank, LaneOffer, LaneTarget, Pass};
use crate::measure::record::Record;
use crate::{Error, PackedState};

/// The most log likelihoods that are buffered before they go into the ladder's record. This bounds the buffer's memory.
const MOST_BUFFERED: usize = 4096;

pub(super) struct LaneRunner<'a> {
    segment: &'a Segment,
    stop: ShouldStop<'a>,
    offer: &'a LaneOffer,
    bank: Box<dyn Bank + 'a>,
    ladders: Ladders<'a>,
    /// The chain's stream, which only seeds the bank's generators.
    rng: StreamPosition,
    /// For each of the plan's updates, its index in the offer and what it has done.
    updates: Vec<(Option<usize>, UpdateTally)>,
    sweep_length: u64,
    sweeps: u64,
    sweeps_between_checks: u64,
    moves: u64,
    best: Option<(f64, PackedState)>,
    log_densities: Vec<f64>,
    /// Each copy's replica on the target's rung.
    tops: Vec<usize>,
    /// The statistics, summed over the copies and the sweeps of this interval.
    sums: Vec<f64>,
    means: Vec<f64>,
    variances: Vec<f64>,
    record: Record,
}

impl<'a> LaneRunner<'a> {
    pub fn new(
        worker: &'a dyn Worker,
        target: Option<&'a dyn LaneTarget>,
        walker: &Walker,
        segment: &'a Segment,
        stop: ShouldStop<'a>,
    ) -> Result<Self, Error> {
        let (profile, menu, tuning) = (worker.profile(), worker.menu(), &segment.tuning);
        let missing = |what: &str| Error::invalid(format!("the model cannot {what} in lanes"));
        let (target, offer) = target.zip(menu.lanes.as_ref()).ok_or_else(|| missing("run"))?;
        let (rungs, mut rng) = (tuning.powers.len(), walker.rng.resume());
        // A copy that the chain does not have yet begins as a clone of one that it has.
        let ladders = [&walker.replicas].into_iter().chain(&walker.copies).cycle();
        let replicas = ladders.take(menu.copies(&tuning.plan, rungs)).flatten();
        let mut states = replicas.clone().map(|replica| replica.state.unpack());
        let bank = target.bank(&mut states, &mut rng)?;
        let climbing = replicas.map(|replica| replica.climbing).collect();
        let ladders = Ladders::new(&tuning.powers, climbing, &mut rng);
        let sweep_cost = offer.attempt * (menu.sweep_length * ladders.powers.len()) as f64;
        let mut runner = Self {
            segment,
            stop,
            offer,
            bank,
            rng: walker.rng.advanced_to(&rng),
            updates: segment.untried_updates(menu)?,
            sweep_length: menu.sweep_length as u64,
            sweeps: 0,
            sweeps_between_checks: steps_between_checks(sweep_cost),
            moves: 0,
            best: walker.best.clone(),
            log_densities: vec![0.0; ladders.powers.len()],
            tops: ladders.tops().collect(),
            ladders,
            sums: vec![0.0; profile.statistics.len()],
            means: vec![0.0; profile.watched()],
            variances: vec![0.0; profile.watched()],
            record: segment.empty_record(profile),
        };
        runner.read_log_densities();
        Ok(runner)
    }

    pub fn run(mut self) -> Result<SegmentResult, Error> {
        let complete = self.segment.run_intervals(|interval| Ok(self.interval(interval)))?;
        Ok(self.into_result(complete))
    }

    /// Runs one interval and measures at its end. Returns false if the chain had to stop short.
    fn interval(&mut self, interval: u64) -> bool {
        let Segment { ref tuning, scans_per_interval, .. } = *self.segment;
        let sweeps = tuning.durations[tuning.powers.len() - 1].round().max(1.0) as u64;
        for scan in 0..scans_per_interval {
            for _ in 0..sweeps {
                if self.sweeps.is_multiple_of(self.sweeps_between_checks) && (self.stop)() {
                    return false;
                }
                self.moves += self.bank.sweep(&self.ladders.powers);
                self.sweeps += 1;
                self.bank.add_statistics(&self.tops, &mut self.sums);
                self.read_log_densities();
            }
            self.update(interval * scans_per_interval + scan);
            if let Some(record) = &mut self.record.ladder {
                self.ladders.swap(scan % 2 == 1, &self.log_densities, record);
                self.tops.clear();
                self.tops.extend(self.ladders.tops());
                if scan + 1 == scans_per_interval || self.ladders.scans.len() >= MOST_BUFFERED {
                    record.add_scans(interval, &tuning.powers, [&self.ladders.scans; 2], 0);
                    self.ladders.scans.clear();
                }
            }
        }
        self.measure(interval, sweeps);
        true
    }

    /// Reads every replica's log density, and keeps the likeliest state.
    fn read_log_densities(&mut self) {
        self.bank.log_densities(&mut self.log_densities);
        let best = self.best.as_ref().map_or(f64::NEG_INFINITY, |best| best.0);
        if self.log_densities.iter().fold(false, |any, &value| any | (value > best)) {
            let all = self.log_densities.iter().enumerate();
            let leader = all.max_by(|a, b| a.1.total_cmp(b.1));
            let packed = |replica| PackedState::new(&self.bank.state(replica));
            self.best = leader.map(|(replica, &value)| (value, packed(replica)));
        }
    }

    /// Makes the passes of updates that are due after this scan, counted from the start of the window.
    fn update(&mut self, scan: u64) {
        let mut has_updated = false;
        for ((kind, tally), [_, cadence]) in self.updates.iter_mut().zip(&self.segment.cadences) {
            let Some(kind) = kind.filter(|_| cadence.is_due(scan)) else { continue };
            let needs_pairs = self.offer.updates[kind].needs_pairs;
            let pairs = if needs_pairs { self.ladders.pairs().collect() } else { Vec::new() };
            for _ in 0..cadence.attempts {
                let Pass { attempts, moves, work } =
                    self.bank.update(kind, &self.ladders.powers, &pairs);
                *tally = tally.plus(UpdateTally { attempts, moves, displacements: 0, work });
                has_updated = true;
            }
        }
        if has_updated {
            self.read_log_densities();
        }
    }

    fn measure(&mut self, interval: u64, sweeps: u64) {
        let (record, copies) = (&mut self.record, self.tops.len());
        let cells = record.cells.row_mut(interval);
        cells[0] += self.segment.scans_per_interval as f64;
        for (cell, sum) in cells[1..].iter_mut().zip(&mut self.sums) {
            *cell += std::mem::take(sum) / (copies as u64 * sweeps) as f64;
        }
        self.bank.read(&self.tops, &mut self.means, &mut self.variances);
        let readings = self.means.iter().copied().zip(self.variances.iter().copied());
        record.add_marginals(interval, copies, readings, &self.segment.tuning.origins);
        // The copies take turns to give the draw. An odd period survives thinning by powers of two.
        let drawn = self.tops[(interval % (copies as u64 | 1)) as usize % copies];
        let statistics = |out: &mut [f64]| self.bank.add_statistics(&[drawn], out);
        let state = || PackedState::new(&self.bank.state(drawn));
        record.add_draw(interval, self.log_densities[drawn], statistics, state);
    }

    fn into_result(mut self, complete: bool) -> SegmentResult {
        let rungs = self.segment.tuning.powers.len();
        let replica = |&number: &usize| Replica {
            climbing: self.ladders.climbing[number],
            ..Replica::at(PackedState::new(&self.bank.state(number)))
        };
        let ladders = self.ladders.replicas.chunks(rungs);
        let mut ladders = ladders.map(|ladder| ladder.iter().map(replica).collect());
        let (replicas, copies) = (ladders.next().unwrap_or_default(), ladders.collect());
        let (events, time) =
            (self.sweeps * self.sweep_length * self.tops.len() as u64, self.sweeps as f64);
        let mut tallies = vec![Tally { events, time, rate: 1.0, ..Tally::default() }; rungs];
        // Lanes change rungs, so the moves of all rungs are credited to the top one.
        tallies[rungs - 1].moves = self.moves;
        self.bank.read(&self.tops, &mut self.means, &mut self.variances);
        SegmentResult {
            walker: Walker { replicas, copies, rng: self.rng, best: self.best },
            tallies,
            updates: self.updates.into_iter().map(|(_, tally)| tally).collect(),
            wasted_draws: 0,
            record: complete.then_some(self.record),
            marginals: self.means,
        }
    }
}
