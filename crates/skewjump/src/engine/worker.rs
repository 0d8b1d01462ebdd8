//! Hides the target's types from the driver.

use skewjump_core::groups::Space;
use skewjump_core::{Cursor, JumpProcess, Model, stream};
use skewjump_samplers::tempering::{Ladder, initial_powers};
use skewjump_samplers::{Sampler, tuned_refresh_rate};

use super::identity::Probe;
use super::running::Running;
use super::segment::{Piece, Replica, Segment, StreamPosition, Tally, Walker};
use crate::coordinates::Packed;
use crate::{Best, Error, Options, Profile, Target, TargetState};

/// Far from the chains' streams.
const LADDER_STREAM: u64 = u64::MAX - 1;

pub(super) type Stop<'a> = &'a (dyn Fn() -> bool + Sync);

/// A target, sampler and balancing function with their types hidden.
pub(super) trait Worker: Sync {
    /// The target's profile, with the sampler and balancing function that are in use.
    fn profile(&self) -> &Profile;
    fn generators(&self) -> usize;
    fn log_reference_mass(&self) -> Option<f64>;
    fn initial_powers(&self, seed: u64) -> Result<Vec<f64>, Error>;
    fn start(&self, rng: StreamPosition, rungs: usize) -> Result<Walker, Error>;
    fn advance(&self, walker: &Walker, segment: &Segment, stop: Stop) -> Result<Piece, Error>;
    fn refresh_rate(&self, tally: Tally) -> f64;
    fn log_density(&self, state: &Packed) -> Result<f64, Error>;
    fn best(&self, state: &Packed) -> Result<Best, Error>;
    fn probe(&self, state: &Packed) -> Result<Probe, Error>;
}

pub(super) struct TargetWorker<'a, T: Target> {
    pub target: &'a T,
    profile: Profile,
    start: Option<Packed>,
}

impl<'a, T: Target> TargetWorker<'a, T> {
    pub fn new(target: &'a T, mut profile: Profile, options: &Options) -> Result<Self, Error> {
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

    pub fn ladder(&self, walker: &Walker, powers: &[f64]) -> Result<Ladder<'a, T::Model>, Error> {
        let states =
            walker.replicas.iter().map(|replica| self.target.decode(&replica.state.unpack()));
        let rungs = powers.iter().copied().zip(states.collect::<Result<Vec<_>, _>>()?);
        let mut ladder = Ladder::new(
            self.target.model(),
            self.profile.sampler,
            self.profile.balance.clone(),
            rungs,
        )?;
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

    pub fn pack(&self, state: &TargetState<T>) -> Packed {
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

    fn refresh_rate(&self, tally: Tally) -> f64 {
        let space = self.target.model().space();
        tuned_refresh_rate(space, &self.profile.balance, tally.counts(), tally.time)
    }

    fn log_density(&self, state: &Packed) -> Result<f64, Error> {
        Ok(self.target.model().log_density(&self.target.decode(&state.unpack())?))
    }

    fn best(&self, state: &Packed) -> Result<Best, Error> {
        let state = state.unpack();
        Ok(Best { objective: self.target.objective(&self.target.decode(&state)?), state })
    }

    fn probe(&self, state: &Packed) -> Result<Probe, Error> {
        let mut cursor = self.target.model().cursor(self.target.decode(&state.unpack())?)?;
        let mut values = vec![cursor.log_density(); self.generators() + 1];
        cursor.log_ratios(false, &mut values[1..]);
        Ok(Probe::new(&values))
    }
}
