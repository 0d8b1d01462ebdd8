//! One chain for one segment, with all its replicas in the lanes of a bank.

use super::ladders::Ladders;
use super::segment::{Replica, Segment, SegmentResult, StreamPosition, Tally, UpdateTally, Walker};
use super::worker::{ShouldStop, WORK_BETWEEN_CHECKS, Worker};
use crate::lanes::{Bank, LaneTarget, Pass};
use crate::measure::record::{Moments, Record};
use crate::{Error, PackedState};

/// The log likelihoods that may wait to be recorded.
const MOST_WAITING: usize = 4096;

pub(super) struct LaneRunner<'a> {
    segment: &'a Segment,
    stop: ShouldStop<'a>,
    bank: Box<dyn Bank + 'a>,
    ladders: Ladders<'a>,
    /// The chain's stream, which only seeds the bank's generators.
    rng: StreamPosition,
    /// For each of the plan's updates, the number of its kind, whether it needs pairs, and what it did.
    updates: Vec<(usize, bool, UpdateTally)>,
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
        worker: &dyn Worker,
        target: Option<&'a dyn LaneTarget>,
        walker: &Walker,
        segment: &'a Segment,
        stop: ShouldStop<'a>,
    ) -> Result<Self, Error> {
        let (profile, menu, tuning) = (worker.profile(), worker.menu(), &segment.tuning);
        let missing = |what: &str| Error::invalid(format!("the model cannot {what} in lanes"));
        let (target, offer) = target.zip(menu.lanes.as_ref()).ok_or_else(|| missing("run"))?;
        let updates = tuning.plan.updates.iter().map(|update| {
            let kind = offer.updates.iter().position(|own| own.name == update.name);
            let kind =
                kind.ok_or_else(|| missing(&format!("make the update `{}`", update.name)))?;
            Ok((kind, offer.updates[kind].needs_pairs, UpdateTally::default()))
        });
        let (rungs, mut rng) = (tuning.powers.len(), walker.rng.resume());
        // Copies that the chain does not have yet begin where others are.
        let ladders = [&walker.replicas].into_iter().chain(&walker.copies).cycle();
        let replicas = ladders.take(menu.copies(&tuning.plan, rungs)).flatten();
        let bank = target.bank(&mut replicas.clone().map(|own| own.state.unpack()), &mut rng)?;
        let climbing = replicas.map(|own| own.climbing).collect();
        let ladders = Ladders::new(&tuning.powers, climbing, &mut rng);
        let sweep_cost = offer.attempt * (menu.sweep_length * ladders.powers.len()) as f64;
        let mut own = Self {
            segment,
            stop,
            bank,
            rng: walker.rng.advanced_to(&rng),
            updates: updates.collect::<Result<_, Error>>()?,
            sweep_length: menu.sweep_length as u64,
            sweeps: 0,
            sweeps_between_checks: (WORK_BETWEEN_CHECKS / sweep_cost) as u64 + 1,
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
        own.look();
        Ok(own)
    }

    pub fn run(mut self) -> SegmentResult {
        let Segment { first_interval, intervals, .. } = *self.segment;
        let complete =
            (first_interval..first_interval + intervals).all(|interval| self.interval(interval));
        self.into_result(complete)
    }

    /// Returns false if the chain had to stop short.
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
                self.look();
            }
            self.update(interval * scans_per_interval + scan);
            if let Some(record) = &mut self.record.ladder {
                self.ladders.swap(scan % 2 == 1, &self.log_densities, record);
                self.tops.clear();
                self.tops.extend(self.ladders.tops());
                if scan + 1 == scans_per_interval || self.ladders.scans.len() >= MOST_WAITING {
                    record.add_scans(interval, &tuning.powers, [&self.ladders.scans; 2], 0);
                    self.ladders.scans.clear();
                }
            }
        }
        self.measure(interval, sweeps);
        true
    }

    /// Reads every replica's log density, and keeps the likeliest state.
    fn look(&mut self) {
        self.bank.log_densities(&mut self.log_densities);
        let best = self.best.as_ref().map_or(f64::NEG_INFINITY, |best| best.0);
        if self.log_densities.iter().fold(false, |any, &own| any | (own > best)) {
            let all = self.log_densities.iter().enumerate();
            let leader = all.max_by(|a, b| a.1.total_cmp(b.1));
            self.best =
                leader.map(|(replica, &own)| (own, PackedState::new(&self.bank.state(replica))));
        }
    }

    /// Makes the passes of updates that end this scan of the window.
    fn update(&mut self, scan: u64) {
        let mut has_updated = false;
        let updates = self.updates.iter_mut().zip(&self.segment.cadences);
        for ((kind, needs_pairs, tally), [_, cadence]) in
            updates.filter(|own| own.1[1].is_due(scan))
        {
            let pairs = if *needs_pairs { self.ladders.pairs().collect() } else { Vec::new() };
            for _ in 0..cadence.attempts {
                let Pass { attempts, moves, work } =
                    self.bank.update(*kind, &self.ladders.powers, &pairs);
                *tally = tally.plus(UpdateTally { attempts, moves, displacements: 0, work });
                has_updated = true;
            }
        }
        if has_updated {
            self.look();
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
        record.add_readings(
            interval,
            copies,
            [&self.means, &self.variances],
            &self.segment.tuning.origins,
        );
        // The copies take turns. An odd period keeps that so when draws are thinned by powers of two.
        let drawn = self.tops[(interval % (copies as u64 | 1)) as usize % copies];
        record.log_density = record.log_density.plus(Moments::of(self.log_densities[drawn]));
        if record.draws.is_due(interval) {
            self.bank.add_statistics(&[drawn], &mut self.sums);
            record.draws.items.extend(self.sums.iter_mut().map(std::mem::take));
        }
        if record.states.is_due(interval) {
            record.states.items.push(PackedState::new(&self.bank.state(drawn)));
        }
    }

    fn into_result(mut self, complete: bool) -> SegmentResult {
        let rungs = self.segment.tuning.powers.len();
        let replica = |&number: &usize| Replica {
            climbing: self.ladders.climbing[number],
            ..Replica::at(PackedState::new(&self.bank.state(number)))
        };
        let ladders = self.ladders.replicas.chunks(rungs);
        let mut ladders = ladders.map(|own| own.iter().map(replica).collect());
        let (replicas, copies) = (ladders.next().unwrap_or_default(), ladders.collect());
        let (events, time) =
            (self.sweeps * self.sweep_length * self.tops.len() as u64, self.sweeps as f64);
        let mut tallies = vec![Tally { events, time, rate: 1.0, ..Tally::default() }; rungs];
        // Lanes change rungs, so moves are counted for all together.
        tallies[rungs - 1].moves = self.moves;
        self.bank.read(&self.tops, &mut self.means, &mut self.variances);
        SegmentResult {
            walker: Walker { replicas, copies, rng: self.rng, best: self.best },
            tallies,
            updates: self.updates.into_iter().map(|(.., tally)| tally).collect(),
            wasted_draws: 0,
            record: complete.then_some(self.record),
            marginals: self.means,
        }
    }
}
