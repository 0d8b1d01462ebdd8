//! Implements [`Worker`] for any [`Target`].

use skewjump_core::groups::Space;
use skewjump_core::{Balance, Cursor, JumpProcess, Model, Stream, beyond_forbidden, stream};
use skewjump_samplers::tempering::{Ladder, initial_powers, initial_powers_by_walk};
use skewjump_samplers::{Generators, Updater};

use super::coarse::misweighed;
use super::lane_runner::LaneRunner;
use super::locks::{self, Lock};
use super::push::{LEAST_SWEEPS, Push, Pushing, push};
use super::runner::Runner;
use super::segment::{Replica, Segment, SegmentResult, StreamPosition, Tally, Tuning, Walker};
use super::worker::{ShouldStop, Worker};
use super::{jumps, support};
use crate::fingerprint::Probe;
use crate::hints::Support;
use crate::measure::floors::Step;
use crate::modes::jump::Jump;
use crate::modes::product::Product;
use crate::modes::{Entries, Values};
use crate::plan::{Learned, Menu, Plan};
use crate::target::{pack, unpack};
use crate::{Best, Coordinates, Error, Options, PackedState, Profile, Target, TargetState};

/// The random stream that spaces the first ladder. Chains number theirs from 0, so none shares it.
const LADDER_STREAM: u64 = u64::MAX - 1;
/// The most draws from the reference in search of an allowed start for a low rung.
const MOST_DRAWS: usize = 1000;

pub(crate) struct TargetWorker<'a, T: Target> {
    target: &'a T,
    profile: Profile,
    menu: Menu,
    updater: Updater,
    /// The user's balancing function, which may have no name to be parsed from.
    balance: Option<Balance>,
    starts: Vec<PackedState>,
}

impl<'a, T: Target> TargetWorker<'a, T> {
    pub fn new(target: &'a T, profile: Profile, options: &Options) -> Result<Self, Error> {
        if profile.statistics.is_empty() {
            return Err(Error::invalid("the target has no statistic, expected at least one"));
        }
        let (model, costs) = (target.model(), profile.costs);
        if model.space().reals() > 0 && model.updates().is_empty() {
            return Err(Error::invalid(
                "the model's states hold real numbers, but it offers no update to redraw them",
            ));
        }
        let updater = Updater::with_swap_costs(model, costs.swap.max(1.0), costs.density())?;
        let lanes = target.lanes().and_then(|lanes| lanes.offer());
        Ok(Self {
            target,
            menu: Menu::new(model, &profile, &updater, lanes),
            profile,
            updater,
            balance: options.balance.clone(),
            starts: options.starts.iter().map(|start| PackedState::new(start)).collect(),
        })
    }

    fn balance(&self, plan: &Plan) -> Result<Balance, Error> {
        let mut known = self.balance.iter().chain([&self.profile.balance]);
        let matching = known.find(|balance| balance.to_string() == plan.balance).cloned();
        matching.or_else(|| plan.balance.parse().ok()).ok_or_else(|| {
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
        let generators = tuning.learned.as_ref().map(Learned::generators).transpose()?;
        for (rung, replica) in walker.replicas.iter().enumerate() {
            generators
                .iter()
                .try_for_each(|learned| ladder.processes()[rung].set_generators(learned))?;
            ladder.climbing()[rung] = replica.climbing;
            let process = &mut ladder.processes()[rung];
            let values = match &replica.auxiliary {
                Some(packed) => packed.unpack().into_iter().map(|value| value as u32).collect(),
                // Restoring these values stops the sampler from drawing its own. Warm-up forgets the first direction
                // anyway, and Tabu gains only with the flags that the space gives it.
                None => process.auxiliary(),
            };
            process.set_auxiliary(&values)?;
        }
        Ok(ladder)
    }

    fn pack(&self, state: &TargetState<T>) -> PackedState {
        pack(self.target, state)
    }

    fn unpack(&self, state: &PackedState) -> Result<TargetState<T>, Error> {
        unpack(self.target, state)
    }

    /// A state far from `from`. Even numbers push away from it, and odd numbers make a fresh start.
    fn distant_state(&self, from: &PackedState, number: u32) -> Result<TargetState<T>, Error> {
        let (mut rng, mut pushed) = (stream(0, number.into()), None);
        if number.is_multiple_of(2) {
            let pushing = Pushing {
                push: Push::Away(1.0 / f64::from(1 + number / 2)),
                sweeps: LEAST_SWEEPS,
                marginals: &Product::fit(&[self.entries(from)?], self.values()),
                updating: 0.0,
                most_changes: self.profile.hints.most_changes,
                fades: false,
            };
            pushed = self.push(from, pushing, &mut rng)?.0;
        }
        self.unpack(&pushed.map_or_else(|| self.fresh_start(number / 2, &mut rng), Ok)?)
    }

    fn probe_of(&self, model: &T::Model, state: &PackedState) -> Result<Probe, Error> {
        let mut cursor = model.soft_cursor(self.unpack(state)?)?;
        let mut values = vec![cursor.log_density()];
        let moves = support::moves(model.space(), &mut cursor, &[false]);
        values.extend(moves.into_iter().map(|(_, log_ratio)| log_ratio));
        Ok(Probe::new(&values))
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

    fn first_ladder(&self, seed: u64) -> Result<(Vec<f64>, bool), Error> {
        let (model, mut rng) = (self.target.model(), stream(seed, LADDER_STREAM));
        match initial_powers(model, &mut rng) {
            Err(_) if model.log_reference_mass().is_some() => {
                let given = self.starts.first().map(|start| self.unpack(start)).transpose()?;
                let start = given.map_or_else(|| model.start(&mut rng), Ok)?;
                Ok((initial_powers_by_walk(model, start, &mut rng)?, true))
            }
            powers => Ok((powers?, false)),
        }
    }

    fn start(&self, position: StreamPosition, rungs: usize) -> Result<Walker, Error> {
        let (model, mut rng) = (self.target.model(), position.resume());
        let state = match self.starts.iter().cycle().nth(position.stream as usize) {
            Some(given) => {
                let mut state = self.unpack(given)?;
                if model.space().reals() > 0 {
                    state.set_reals(model.start(&mut rng)?.reals().to_vec());
                }
                let start = given.clone().with_reals(state.reals());
                // Refuse a start that the target forbids, even though a ladder's lower rungs might allow it.
                model.cursor(state).map(|_| start)?
            }
            None if rungs > 1 => self.pack(&model.fresh_start(position.stream as u32, &mut rng)?),
            None => self.pack(&model.start(&mut rng)?),
        };
        let (replicas, rng) = self.ladder_below(&state, rungs, position.advanced_to(&rng))?;
        Ok(Walker::new(replicas, rng))
    }

    fn fresh_start(&self, number: u32, rng: &mut Stream) -> Result<PackedState, Error> {
        Ok(self.pack(&self.target.model().fresh_start(number, rng)?))
    }

    fn push(
        &self,
        from: &PackedState,
        pushing: Pushing,
        rng: &mut Stream,
    ) -> Result<(Option<PackedState>, f64), Error> {
        let (model, from) = (self.target.model(), self.unpack(from)?);
        let Some(stand_in) = self.target.stand_in() else {
            let (reached, work) = push((model, self.profile.costs), from, pushing, rng)?;
            return Ok((reached.map(|state| self.pack(&state)), work));
        };
        let mut bits = Vec::<bool>::from_coordinates(&from.to_coordinates())?;
        bits.resize(stand_in.0.space().generators(), true);
        let (bits, work) = push(stand_in, bits, pushing, rng)?;
        let Some(bits) = bits else { return Ok((None, work)) };
        let mut reached =
            TargetState::<T>::from_coordinates(&bits.to_coordinates()[..self.menu.entries])?;
        reached.set_reals(from.reals().to_vec());
        let is_allowed = model.refit_reals(&from, &mut reached, rng).is_finite();
        Ok((is_allowed.then(|| self.pack(&reached)), work + self.menu.jump_cost))
    }

    fn propose(
        &self,
        jump: &Jump,
        (from, log_density): (&PackedState, f64),
        rng: &mut Stream,
    ) -> Option<(PackedState, f64)> {
        let from = (&self.unpack(from).ok()?, log_density);
        let (there, log_ratio) = jumps::propose(self.target.model(), jump, from, rng)?;
        Some((self.pack(&there), log_ratio))
    }

    fn entries(&self, state: &PackedState) -> Result<Entries, Error> {
        Ok(self.unpack(state)?.to_coordinates())
    }

    fn values(&self) -> Values {
        Values::of(self.target.model().space().shape())
    }

    fn ladder_below(
        &self,
        top: &PackedState,
        rungs: usize,
        position: StreamPosition,
    ) -> Result<(Vec<Replica>, StreamPosition), Error> {
        let (model, mut rng) = (self.target.model(), position.resume());
        let mut replicas = vec![Replica::at(top.clone()); rungs];
        for replica in &mut replicas[..rungs / 2] {
            let mut draws =
                std::iter::repeat_with(|| model.reference_state(&mut rng)).take(MOST_DRAWS);
            if let Some(state) = draws.find(|state| model.soft_cursor(state.clone()).is_ok()) {
                replica.state = self.pack(&state);
            }
        }
        Ok((replicas, position.advanced_to(&rng)))
    }

    fn forget_failure(&self) {
        self.target.model().forget_failure();
    }

    fn steps(&self, state: &PackedState) -> Result<Vec<Step>, Error> {
        let looks_far = self.profile.hints.support == Support::Unknown || self.menu.generators == 0;
        let distant = |number| self.distant_state(state, number);
        let distant = looks_far.then_some(&distant as _);
        support::steps(self.target, self.unpack(state)?, self.profile.statistics.len(), distant)
    }

    fn lock(&self, kept: &[&PackedState], others: &[&PackedState]) -> Result<Option<Lock>, Error> {
        locks::find(self.target, kept, others)
    }

    fn meets_forbidden(&self, state: &PackedState) -> Result<bool, Error> {
        let model = self.target.model();
        let moves =
            support::moves(model.space(), &mut model.cursor(self.unpack(state)?)?, &[false]);
        Ok(moves.iter().any(|(_, log_ratio)| !log_ratio.is_finite()))
    }

    fn cross(
        &self,
        from: &PackedState,
        rng: &mut Stream,
    ) -> Result<(Option<PackedState>, f64), Error> {
        let (reached, densities) = beyond_forbidden(self.target.model(), &self.unpack(from)?, rng);
        let work = densities as f64 * self.profile.costs.density();
        Ok((reached.map(|state| self.pack(&state)), work))
    }

    fn advance(
        &self,
        walker: &Walker,
        segment: &Segment,
        stop: ShouldStop,
    ) -> Result<SegmentResult, Error> {
        if segment.tuning.plan.in_lanes {
            let lanes = self.target.lanes();
            return LaneRunner::new(self, lanes.as_deref(), walker, segment, stop)?.run();
        }
        let (ladder, updater) = (self.ladder(walker, &segment.tuning)?, self.updater.clone());
        Runner::new(self, self.target, (ladder, updater), walker, segment, stop)?.run(walker)
    }

    fn refresh_rate(&self, plan: &Plan, tally: Tally) -> Result<Option<f64>, Error> {
        let (space, balance) = (self.target.model().space(), self.balance(plan)?);
        Ok(plan.refresh_rate(space, &balance, tally.counts(), tally.time))
    }

    fn learn(&self, states: &[&PackedState]) -> Result<Option<Learned>, Error> {
        let states: Vec<_> =
            states.iter().map(|state| self.unpack(state)).collect::<Result<_, _>>()?;
        Ok(Generators::learn(self.target.model(), &states).as_ref().map(Learned::new))
    }

    fn log_density(&self, state: &PackedState) -> Result<f64, Error> {
        Ok(self.target.model().log_density(&self.unpack(state)?))
    }

    fn statistics(&self, state: &PackedState) -> Result<Vec<f64>, Error> {
        let mut values = vec![0.0; self.profile.statistics.len()];
        self.target.statistics(&self.target.model().cursor(self.unpack(state)?)?, &mut values);
        Ok(values)
    }

    fn watched(&self, state: &PackedState) -> Result<Vec<f64>, Error> {
        let mut values = vec![0.0; self.profile.watched()];
        self.target.marginals(&mut self.target.model().cursor(self.unpack(state)?)?, &mut values);
        Ok(values)
    }

    fn best(&self, state: &PackedState) -> Result<Best, Error> {
        Ok(Best { objective: self.target.objective(&self.unpack(state)?), state: state.unpack() })
    }

    fn probe(&self, state: &PackedState) -> Result<Probe, Error> {
        self.probe_of(self.target.model(), state)
    }

    fn coarse(
        &self,
        probed: &PackedState,
        states: &[&PackedState],
    ) -> Result<Option<(Probe, f64)>, Error> {
        let Some(coarse) = self.target.coarse_model() else { return Ok(None) };
        let mut wrong = 0.0;
        for state in states {
            wrong += misweighed(self.target.model(), &coarse, self.unpack(state)?)?
                / states.len() as f64;
        }
        Ok(Some((self.probe_of(&coarse, probed)?, wrong)))
    }
}
