use std::ops::{AddAssign, Sub};

use rand::Rng;
use skewjump_groups::Move;

use crate::{Choices, Cursor, Error};

/// A Markov jump process whose state is a cursor's position and, if it is not reversible, some
/// auxiliary variables. In equilibrium those are independent of the position, and as a rule uniform.
///
/// A sampler implements only this trait: [`Chain`](crate::Chain) draws the holding times.
pub trait JumpProcess {
    /// The position and its caches.
    type Cursor: Cursor;

    /// The position and its caches.
    fn cursor(&self) -> &Self::Cursor;

    /// The cursor. If its ratios change, call [`JumpProcess::recompute`] before the next jump.
    fn cursor_mut(&mut self) -> &mut Self::Cursor;

    /// Recomputes the rates from the cursor.
    fn recompute(&mut self);

    /// Catches up with an [update](Cursor::update) that has applied these moves to the cursor.
    fn displaced(&mut self, _applied: &[Move]) {
        self.recompute();
    }

    /// When the next event comes. A rate of NaN reports a NaN in the model.
    fn clock(&self) -> Clock;

    /// Carries out the next event. The clock's rate must be positive and finite.
    fn jump(&mut self, choices: &mut impl Choices) -> Event;

    /// The auxiliary variables, in a form that [`JumpProcess::set_auxiliary`] takes.
    fn auxiliary(&self) -> Vec<u32> {
        Vec::new()
    }

    /// Restores auxiliary variables that the same kind of process gave on the same space.
    fn set_auxiliary(&mut self, values: &[u32]) -> Result<(), Error> {
        match values.len() {
            0 => Ok(()),
            count => Err(Error::invalid(format!("{count} auxiliary values given, expected none"))),
        }
    }

    /// The probability of the auxiliary variables' values in equilibrium, up to a constant.
    fn auxiliary_weight(&self) -> f64 {
        1.0
    }

    /// Redraws the auxiliary variables from their law, which preserves the equilibrium.
    fn redraw_auxiliary(&mut self, _rng: &mut impl Rng) {}

    /// Draws the auxiliary variables of a new process from their law, unless they were drawn or
    /// [restored](JumpProcess::set_auxiliary) before. A chain and every [`run`](crate::run) call it
    /// first, so a process that is built at a draw from π is in equilibrium at once.
    fn begin(&mut self, _rng: &mut impl Rng) {}
}

/// When a process's next event comes.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Clock {
    /// After an exponential time with this rate. Zero means that the process is frozen.
    Exponential(f64),
    /// After exactly one unit of time: the process is a discrete-time chain.
    Unit,
    /// After exactly 1/k of a unit of time, for this k. It must be a power of two, so that times add up exactly.
    Fraction(u32),
}

impl Clock {
    /// Events per unit of time.
    #[inline]
    pub fn rate(self) -> f64 {
        match self {
            Self::Exponential(rate) => rate,
            Self::Unit => 1.0,
            Self::Fraction(parts) => parts.into(),
        }
    }
}

/// What happened in a jump.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event {
    /// The position moved. Compound generators are numbered after the space's own.
    Move(Move),
    /// The position stayed, and a direction of travel turned.
    Reversal,
    /// The position stayed, and the velocity was redrawn.
    Refresh,
    /// Every generator was tried once, or each of one part of them.
    Sweep {
        /// The number of moves tried. Each counts as an event.
        attempts: u64,
        /// The number of moves made.
        moves: u64,
    },
}

/// Running totals of what a process did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    /// Moves, reversals, refreshes and rejected attempts.
    pub events: u64,
    /// Events that changed the position.
    pub moves: u64,
    /// Events that turned a direction of travel.
    pub reversals: u64,
}

impl Counts {
    /// Moves per reversal, if there was any reversal.
    pub fn mean_excursion(&self) -> Option<f64> {
        (self.reversals > 0).then(|| self.moves as f64 / self.reversals as f64)
    }

    #[inline]
    pub(crate) fn record(&mut self, event: Event) {
        let (events, moves) = match event {
            Event::Move(_) => (1, 1),
            Event::Reversal | Event::Refresh => (1, 0),
            Event::Sweep { attempts, moves } => (attempts, moves),
        };
        *self += Self { events, moves, reversals: u64::from(event == Event::Reversal) };
    }
}

impl AddAssign for Counts {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        self.events += other.events;
        self.moves += other.moves;
        self.reversals += other.reversals;
    }
}

/// Subtracts an earlier reading, to give what happened since.
impl Sub for Counts {
    type Output = Self;

    fn sub(self, earlier: Self) -> Self {
        Self {
            events: self.events - earlier.events,
            moves: self.moves - earlier.moves,
            reversals: self.reversals - earlier.reversals,
        }
    }
}
