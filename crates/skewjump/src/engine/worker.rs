//! Runs one chain for one segment: the only part of the engine that knows the target's types.

use skewjump_core::groups::Space;
use skewjump_core::{Chain, Cursor, JumpProcess, Model, Observer, Span};
use skewjump_samplers::{AnyProcess, Sampler, tuned_refresh_rate};

use super::record::Record;
use super::segment::{Piece, Segment, StreamPosition, Tally, Tuning, Walker};
use crate::coordinates::Packed;
use crate::{Best, Error, Options, Profile, Target, TargetCursor, TargetState};

/// The work, in nanoseconds, between two looks at the stop condition within a tick.
const WORK_BETWEEN_CHECKS: f64 = 1e6;
/// The generators whose coordinates one event pays to copy when a best state is kept.
const COPIED_PER_EVENT: usize = 256;

/// A target, sampler and balancing function with their types hidden.
pub(super) trait Worker: Sync {
    /// The target's profile, with the sampler and balancing function that are in use.
    fn profile(&self) -> &Profile;
    fn generators(&self) -> usize;
    fn start(&self, rng: StreamPosition) -> Result<Walker, Error>;
    fn advance(
        &self,
        walker: &Walker,
        segment: &Segment,
        stop: &(dyn Fn() -> bool + Sync),
    ) -> Result<Piece, Error>;
    fn refresh_rate(&self, tally: Tally) -> f64;
    fn best(&self, state: &Packed) -> Result<Best, Error>;
}

pub(super) struct TargetWorker<'a, T: Target> {
    target: &'a T,
    profile: Profile,
    start: Option<Packed>,
}

impl<'a, T: Target> TargetWorker<'a, T> {
    pub fn new(target: &'a T, options: &Options) -> Result<Self, Error> {
        let mut profile = target.profile();
        profile.sampler = options.sampler.unwrap_or(profile.sampler);
        profile.balance = options.balance.clone().unwrap_or(profile.balance);
        let space = target.model().space();
        if space.generators() == 0 {
            return Err(Error::invalid("the space has a single state: there is nothing to sample"));
        }
        if profile.statistics.is_empty() {
            return Err(Error::invalid("the target has no statistic, expected at least one"));
        }
        if space.is_involutive() && matches!(profile.sampler, Sampler::ZigZag | Sampler::Coordinate)
        {
            profile.warnings.push(format!(
                "{} is exact here but gains nothing, since every move undoes itself: try tabu or sweep",
                profile.sampler
            ));
        }
        Ok(Self { target, profile, start: options.start.as_deref().map(Packed::new) })
    }

    fn process(
        &self,
        walker: &Walker,
        tuning: &Tuning,
    ) -> Result<AnyProcess<TargetCursor<'a, T>>, Error> {
        let state = self.target.decode(&walker.state.unpack())?;
        let mut process = self.profile.sampler.process(
            self.target.model(),
            state,
            self.profile.balance.clone(),
        )?;
        if let (AnyProcess::Coordinate(sampler), Some(rate)) = (&mut process, tuning.refresh_rate) {
            sampler.set_refresh_rate(rate)?;
        }
        if let Some(packed) = &walker.auxiliary {
            let values: Vec<u32> = packed.unpack().into_iter().map(|value| value as u32).collect();
            process.set_auxiliary(&values)?;
        }
        Ok(process)
    }

    fn pack(&self, state: &TargetState<T>) -> Packed {
        Packed::new(&self.target.encode(state))
    }
}

impl<T: Target> Worker for TargetWorker<'_, T> {
    fn profile(&self) -> &Profile {
        &self.profile
    }

    fn generators(&self) -> usize {
        self.target.model().space().generators()
    }

    fn start(&self, position: StreamPosition) -> Result<Walker, Error> {
        let mut rng = position.resume();
        let state = match &self.start {
            Some(state) => state.clone(),
            None => self.pack(&self.target.model().start(&mut rng)?),
        };
        Ok(Walker { state, auxiliary: None, rng: position.advanced_to(&rng), best: None })
    }

    fn advance(
        &self,
        walker: &Walker,
        segment: &Segment,
        stop: &(dyn Fn() -> bool + Sync),
    ) -> Result<Piece, Error> {
        let Segment { ref tuning, first_tick, ticks, resolution, allowance } = *segment;
        let mut chain = Chain::new(self.process(walker, tuning)?, walker.rng.resume());
        let (statistics, watched) = (self.profile.statistics.len(), self.profile.watched());
        let mut record = Record::new(statistics, watched, resolution, first_tick);
        let mut path = PathObserver::new(self, chain.process().cursor(), tuning.spacing);
        let mut marginals = vec![0.0; watched];
        let chunk =
            (WORK_BETWEEN_CHECKS / self.profile.costs.per_event(self.profile.sampler)) as u64 + 1;

        let (mut time, mut complete) = (0.0, true);
        'ticks: for tick in first_tick..first_tick + ticks {
            let mut remaining = tuning.spacing;
            loop {
                if chain.counts().events > allowance || stop() {
                    complete = false;
                    break 'ticks;
                }
                let outcome = chain.run(Span::time(remaining).within_events(chunk), &mut path)?;
                time += outcome.time;
                remaining -= outcome.time;
                if outcome.on_time {
                    break;
                }
            }
            let (process, rng) = chain.parts_mut();
            let cursor = process.cursor_mut();
            self.target.apply_symmetry(cursor, rng);
            for (sum, integral) in record.cells.row_mut(tick).iter_mut().zip(&mut path.integrals) {
                *sum += std::mem::take(integral);
            }
            self.target.marginals(cursor, &mut marginals);
            record.add_marginals(tick, &marginals, &tuning.origins);
            if record.draws.is_due(tick) {
                self.target.statistics(cursor, &mut path.values);
                record.draws.items.extend(&path.values);
            }
            if record.states.is_due(tick) {
                record.states.items.push(self.pack(cursor.state()));
            }
        }

        self.target.marginals(chain.parts_mut().0.cursor_mut(), &mut marginals);
        let auxiliary: Vec<i64> = chain.process().auxiliary().into_iter().map(i64::from).collect();
        let earlier = walker.best.clone().filter(|best| best.0 >= path.best_log_density);
        Ok(Piece {
            walker: Walker {
                state: self.pack(chain.state()),
                auxiliary: Some(Packed::new(&auxiliary)),
                rng: walker.rng.advanced_to(chain.parts_mut().1),
                best: earlier.or_else(|| Some((path.best_log_density, self.pack(&path.best)))),
            },
            tally: Tally::new(chain.counts(), time, chain.process().clock().rate()),
            record: complete.then_some(record),
            marginals,
        })
    }

    fn refresh_rate(&self, tally: Tally) -> f64 {
        let space = self.target.model().space();
        tuned_refresh_rate(space, &self.profile.balance, tally.counts(), tally.time)
    }

    fn best(&self, state: &Packed) -> Result<Best, Error> {
        let state = state.unpack();
        Ok(Best { objective: self.target.objective(&self.target.decode(&state)?), state })
    }
}

/// Sees every state: integrates the headline statistics and keeps the likeliest state.
struct PathObserver<'a, T: Target> {
    target: &'a T,
    /// Weights are in ticks, since process time can be astronomically long.
    ticks_per_time: f64,
    values: Vec<f64>,
    /// The weight, then the integral of each statistic, since the last tick.
    integrals: Vec<f64>,
    best: TargetState<T>,
    best_log_density: f64,
    /// A long climb improves on the best at every event, and copying each state would take
    /// quadratic time. So copies are paid for with credit that events earn.
    credit: usize,
    price: usize,
}

impl<'a, T: Target> PathObserver<'a, T> {
    fn new(worker: &TargetWorker<'a, T>, cursor: &TargetCursor<'_, T>, spacing: f64) -> Self {
        let statistics = worker.profile.statistics.len();
        let sweeps = worker.profile.sampler == Sampler::Sweep;
        Self {
            target: worker.target,
            ticks_per_time: spacing.recip(),
            values: vec![0.0; statistics],
            integrals: vec![0.0; statistics + 1],
            best: cursor.state().clone(),
            best_log_density: cursor.log_density(),
            credit: 0,
            price: if sweeps { 0 } else { worker.generators() / COPIED_PER_EVENT },
        }
    }
}

impl<'a, T: Target> Observer<TargetCursor<'a, T>> for PathObserver<'a, T> {
    #[inline]
    fn hold(&mut self, cursor: &TargetCursor<'a, T>, weight: f64) {
        let weight = weight * self.ticks_per_time;
        self.target.statistics(cursor, &mut self.values);
        self.integrals[0] += weight;
        for (integral, value) in self.integrals[1..].iter_mut().zip(&self.values) {
            *integral += weight * value;
        }
        self.credit += 1;
        if cursor.log_density() > self.best_log_density && self.credit >= self.price {
            self.credit -= self.price;
            self.best_log_density = cursor.log_density();
            self.best.clone_from(cursor.state());
        }
    }
}
