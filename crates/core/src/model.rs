//! The [`Model`] trait, and the searches for a starting state that its default methods make.

use rand::{Rng, RngExt};
use skewjump_groups::{Move, Space};

use crate::error::abridged;
use crate::{Cursor, Error, ErrorKind, UpdateKind};

/// Random states tried before the search for an allowed start gives up.
const START_ATTEMPTS: usize = 10_000;
/// Distant states tried for a fresh start. Allowed ones may be one in thousands, and each costs only one density.
const DISTANT_ATTEMPTS: usize = 2048;
/// Short random walks (hops) tried for a fresh start once every distant state has failed.
const HOP_ATTEMPTS: usize = 64;
/// Most moves in one hop.
const LONGEST_HOP: usize = 8;
/// Walks that [`beyond_forbidden`] tries.
const CROSSING_ATTEMPTS: usize = 32;
/// Most moves in a walk across forbidden states. On the integers, distant states cover about this far and beyond.
const LONGEST_CROSSING: usize = 20;
/// Generators tried in search of one that is not idle. As a rule, only a space with a single state uses them all.
const MOVE_ATTEMPTS: usize = 10_000;

/// The type of a model's states.
pub type State<M> = <<M as Model>::Space as Space>::State;

/// A distribution π on a space, known up to a constant. It is immutable and shared by all chains.
///
/// A log density of −∞ forbids a state. NaN and +∞ are errors.
pub trait Model: Sync {
    /// The space that the distribution is on.
    type Space: Space;
    /// One chain's position and caches.
    type Cursor<'a>: Cursor<State = State<Self>>
    where
        Self: 'a;

    /// The space that the distribution is on.
    fn space(&self) -> &Self::Space;

    /// log π of a valid state, from scratch. The exact checker holds cursors to it.
    fn log_density(&self, state: &State<Self>) -> f64;

    /// A cursor at `start`, or an error if that is invalid or forbidden.
    fn cursor(&self, start: State<Self>) -> Result<Self::Cursor<'_>, Error>;

    /// Like [`Model::cursor`], for the lower rungs of a ladder, where [zeros](Cursor::softened) may be allowed.
    #[doc(hidden)]
    fn soft_cursor(&self, start: State<Self>) -> Result<Self::Cursor<'_>, Error> {
        self.cursor(start)
    }

    /// An allowed state to start a chain from. Starts should be spread more widely than π, so
    /// that trapped chains disagree.
    fn start(&self, rng: &mut impl Rng) -> Result<State<Self>, Error> {
        random_allowed_state(self, rng)
    }

    /// A start for a short chain that looks for a mode which the main chains missed. `number` counts such chains from
    /// 0, and the first few starts should differ as much as possible. The default is an ordinary start, or a
    /// [distant](distant_start) one on an unbounded space.
    fn fresh_start(&self, number: u32, rng: &mut impl Rng) -> Result<State<Self>, Error> {
        match self.space().log_size() {
            Some(_) => self.start(rng),
            None => distant_start(self, number, rng),
        }
    }

    /// For a state with real numbers, whose discrete part a jump between modes has changed: redraws the
    /// numbers of `to` to suit it, and returns log q(back) − log q(forth). By default they stay.
    fn refit_reals(&self, _from: &State<Self>, _to: &mut State<Self>, _rng: &mut impl Rng) -> f64 {
        0.0
    }

    /// Clears the failure that a model has recorded, if it records any, after a call that was allowed to fail.
    #[doc(hidden)]
    fn forget_failure(&self) {}

    /// The log density at a state where the model may fail. A failure gives NaN and is not recorded; a panic gives
    /// `None`.
    #[doc(hidden)]
    fn try_log_density(&self, state: &State<Self>) -> Option<f64> {
        crate::deadline::catch_panic(|| self.log_density(state))
    }

    /// The log of the sum, over the whole space, of the reference density that tempering starts
    /// from, or none if the model has no reference. By default that density is 1 everywhere.
    ///
    /// Another reference also needs [`Model::reference_state`], [`Cursor::log_reference`] and
    /// [`Cursor::log_reference_ratio`].
    fn log_reference_mass(&self) -> Option<f64> {
        self.space().log_size()
    }

    /// An exact draw from the tempering reference. The model may forbid the state.
    fn reference_state(&self, rng: &mut impl Rng) -> State<Self> {
        self.space().random_state(rng)
    }

    /// The kinds of move of any size that [`Cursor::update`] makes, in the order of their numbers.
    fn updates(&self) -> Vec<UpdateKind> {
        Vec::new()
    }

    /// Whether runs also make the updates that the space brings, such as `relabel` on categories.
    fn uses_space_updates(&self) -> bool {
        true
    }

    /// The log density of a start, or an error if it is invalid or forbidden. A simple way to
    /// begin [`Model::cursor`].
    fn check_start(&self, start: &State<Self>) -> Result<f64, Error> {
        self.space().validate(start)?;
        match self.log_density(start) {
            value if value.is_finite() => Ok(value),
            value => Err(ErrorKind::ForbiddenStart.because(format!(
                "the log density is {value} at the start {}, expected a finite number",
                abridged(start)
            ))),
        }
    }
}

/// A random move that is not idle, if one can be found. The space must have a generator.
pub fn random_move<S: Space>(space: &S, state: &S::State, rng: &mut impl Rng) -> Move {
    let tried = std::iter::repeat_with(|| rng.random_range(0..space.generators()));
    let generator = tried.take(MOVE_ATTEMPTS).find(|&tried| !space.is_idle(state, tried));
    Move { generator: generator.unwrap_or(0), inverse: rng.random() }
}

/// Walks at random over the allowed states, ignoring their density, for about as many moves as renew a state.
pub fn wander<S: Space>(space: &S, cursor: &mut impl Cursor<State = S::State>, rng: &mut impl Rng) {
    for _ in 0..space.shape().renewing_moves(space.generators()) {
        let step = random_move(space, cursor.state(), rng);
        if cursor.log_ratio(step).is_finite() {
            cursor.apply(step);
        }
    }
}

pub(crate) fn random_allowed_state<M: Model + ?Sized>(
    model: &M,
    rng: &mut impl Rng,
) -> Result<State<M>, Error> {
    std::iter::repeat_with(|| model.space().random_state(rng))
        .take(START_ATTEMPTS)
        .find(|state| model.log_density(state) != f64::NEG_INFINITY)
        .ok_or_else(|| {
            ErrorKind::NoStart.because(format!(
                "all of {START_ATTEMPTS} random states are forbidden: give a state to start at"
            ))
        })
}

/// A [fresh start](Model::fresh_start) for a model whose log density is cheap anywhere.
///
/// For three values of `number` in four, the start is an allowed [distant state](Space::distant_state) or, failing
/// that, a few random moves from an ordinary start. For the fourth, it lies just beyond the forbidden states around an
/// ordinary start. If the search fails, the ordinary start is returned.
pub fn distant_start<M: Model + ?Sized>(
    model: &M,
    number: u32,
    rng: &mut impl Rng,
) -> Result<State<M>, Error> {
    let (space, near) = (model.space(), model.start(rng)?);
    if space.shape().renewing_moves(space.generators()) == 0 {
        return Ok(near);
    } else if number % 4 == 3 {
        let (beyond, _) = beyond_forbidden(model, &near, rng);
        return Ok(beyond.unwrap_or(near));
    }
    for attempt in 0..DISTANT_ATTEMPTS + HOP_ATTEMPTS {
        let state = match attempt {
            0 => space.distant_state(&near, number - number / 4, rng),
            1..DISTANT_ATTEMPTS => space.distant_state(&near, rng.random_range(2..64), rng),
            _ => {
                let mut state = near.clone();
                for _ in 0..rng.random_range(2..=LONGEST_HOP) {
                    let step = random_move(space, &state, rng);
                    space.apply(&mut state, step);
                }
                state
            }
        };
        if state != near && model.log_density(&state).is_finite() {
            return Ok(state);
        }
    }
    Ok(near)
}

/// Makes short walks in search of an allowed state on the far side of forbidden ones. Returns the state, if one is
/// found, and the number of densities evaluated. The space must have a generator.
pub fn beyond_forbidden<M: Model + ?Sized>(
    model: &M,
    from: &State<M>,
    rng: &mut impl Rng,
) -> (Option<State<M>>, usize) {
    let space = model.space();
    for attempt in 0..CROSSING_ATTEMPTS {
        let (is_straight, mut state) = (attempt % 2 == 0, from.clone());
        let (mut step, mut left_at) = (random_move(space, from, rng), None);
        for length in 1..=LONGEST_CROSSING {
            let before = state.clone();
            space.apply(&mut state, step);
            if !model.log_density(&state).is_finite() {
                left_at.get_or_insert(before);
            } else if left_at.take().is_some_and(|last| last != state) {
                return (Some(state), attempt * LONGEST_CROSSING + length);
            }
            if !is_straight || space.is_idle(&state, step.generator) {
                step = random_move(space, &state, rng);
            }
        }
    }
    (None, CROSSING_ATTEMPTS * LONGEST_CROSSING)
}
