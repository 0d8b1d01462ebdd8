use skewjump_core::groups::{Involutions, Move, Space};
use skewjump_core::rand::{Rng, RngExt};
use skewjump_core::{
    Balance, Choices, Clock, Combine, Cursor, Error, ErrorKind, Event, JumpProcess, Model, Rates,
    Side, State,
};

use crate::auxiliary;

/// The Tabu sampler. Each generator carries a flag, and only those whose flag matches the direction
/// of time τ may move. Using a generator turns its flag.
///
/// An allowed generator γ moves at the rate g(π(γx)/π(x)), where g is the [balancing function](Balance).
/// If those rates add up to Λ₊, and those of the other generators to Λ₋, τ turns at the rate max(0, Λ₋ − Λ₊).
///
/// On bit flips the starting flags fix, for good, the one direction in which the walk persists, and
/// only statistics along it gain. By default that is [`Space::leads_up`], whatever the start: for
/// bits, towards more ones. [`Tabu::with_direction`] chooses another. A new chain draws τ, which puts
/// it in equilibrium with those flags. On a space that is not [binary](Space::is_binary), moves do
/// not keep the flags tied to the state, so a new chain draws the flags too.
///
/// Setting the flags from the state departs from the paper. Random flags would lose Tabu's whole advantage on bits.
///
/// ```
/// use skewjump_samplers::Tabu;
/// use skewjump_samplers::core::{Balance, Chain, Density, Span, groups::Bits, stream};
///
/// // On a flat target it only turns bits on, until more are on than off. It may have to turn first.
/// let model = Density::new(Bits::new(100), |_| 0.0);
/// let mut chain = Chain::new(Tabu::new(&model, vec![false; 100], Balance::Barker)?, stream(1, 0));
/// chain.run(Span::events(50), &mut ())?;
/// assert!(chain.state().iter().filter(|&&bit| bit).count() >= 49);
/// # Ok::<(), skewjump_samplers::core::Error>(())
/// ```
///
/// Spaces without involutions are refused at compile time:
///
/// ```compile_fail
/// # use skewjump_samplers::{Tabu, core::{Balance, Density, groups::Integers}};
/// let model = Density::new(Integers::new(1), |z: &Vec<i64>| -z[0].abs() as f64);
/// let tabu = Tabu::new(&model, vec![0], Balance::Barker);
/// ```
#[derive(Clone, Debug)]
pub struct Tabu<C> {
    cursor: C,
    rates: Rates,
    allowed: Side,
    undrawn: Undrawn,
}

/// What a new sampler has yet to draw.
#[derive(Clone, Copy, Debug)]
enum Undrawn {
    Nothing,
    Direction,
    FlagsAndDirection,
}

impl<C: Cursor> Tabu<C> {
    /// The sampler at `start`.
    pub fn new<'a, M>(model: &'a M, start: State<M>, balance: Balance) -> Result<Self, Error>
    where
        M: Model<Cursor<'a> = C, Space: Involutions>,
        C: Cursor<State = State<M>>,
    {
        Self::on_any_space(model, start, balance)
    }

    pub(crate) fn on_any_space<'a, M>(
        model: &'a M,
        start: State<M>,
        balance: Balance,
    ) -> Result<Self, Error>
    where
        M: Model<Cursor<'a> = C>,
        C: Cursor<State = State<M>>,
    {
        let space = model.space();
        if !space.is_involutive() {
            return Err(ErrorKind::UnsuitedSampler.because(
                "tabu needs moves that undo themselves, such as flips or swaps, and this space has \
                 others: use zigzag, coordinate, zanella or sweep",
            ));
        }
        let mut cursor = model.cursor(start)?;
        let rates = Rates::new(&mut cursor, space.generators(), balance, Combine::Involution);
        let tabu = Self { cursor, rates, allowed: Side::Up, undrawn: Undrawn::Direction };
        let mut tabu = tabu.with_direction(|state, generator| space.leads_up(state, generator));
        if !space.is_binary() {
            tabu.undrawn = Undrawn::FlagsAndDirection;
        }
        Ok(tabu)
    }

    /// Sets the flags from the current state: `leads_up(state, generator)` says whether that
    /// generator moves along the chosen direction. To persist towards the bit pattern `goal`, pass
    /// `|state, bit| state[bit] != goal[bit]`.
    ///
    /// A chain begins in equilibrium with these flags if each move changes the answer for its own
    /// generator and for no other, as flips of independent variables do.
    #[must_use]
    pub fn with_direction(mut self, leads_up: impl Fn(&C::State, usize) -> bool) -> Self {
        let generators = 0..self.rates.sides().len();
        let up: Vec<bool> = generators.map(|index| leads_up(self.cursor.state(), index)).collect();
        self.rates.set_sides(&mut self.cursor, |generator| Side::up_if(up[generator]));
        self.undrawn = Undrawn::Direction;
        self
    }

    fn draw_direction(&mut self, rng: &mut impl Rng) {
        (self.allowed, self.undrawn) = (Side::up_if(rng.random()), Undrawn::Nothing);
    }
}

impl<C: Cursor> JumpProcess for Tabu<C> {
    type Cursor = C;

    fn cursor(&self) -> &C {
        &self.cursor
    }

    fn cursor_mut(&mut self) -> &mut C {
        &mut self.cursor
    }

    fn recompute(&mut self) {
        self.rates.recompute(&mut self.cursor);
    }

    /// Turns the flags of the moves that an update made. Otherwise updates would randomise the direction of travel: one
    /// swap for every 16 events would cost Tabu its whole gain.
    fn displaced(&mut self, applied: &[Move]) {
        self.rates.switch_sides(&mut self.cursor, applied);
    }

    #[inline]
    fn clock(&self) -> Clock {
        let (up, down) = (self.rates.total(Side::Up), self.rates.total(Side::Down));
        Clock::Exponential(if (up + down).is_nan() { f64::NAN } else { up.max(down) })
    }

    #[inline]
    fn jump(&mut self, choices: &mut impl Choices) -> Event {
        let ahead = self.rates.total(self.allowed);
        let behind = self.rates.total(self.allowed.opposite());
        if !choices.chance(ahead / ahead.max(behind)) {
            self.allowed = self.allowed.opposite();
            return Event::Reversal;
        }
        let step = Move::forward(self.rates.choose(self.allowed, &self.cursor, choices));
        self.rates.apply_and_switch_side(&mut self.cursor, step);
        Event::Move(step)
    }

    fn auxiliary(&self) -> Vec<u32> {
        self.rates.sides().chain([self.allowed]).map(|side| u32::from(side == Side::Up)).collect()
    }

    fn set_auxiliary(&mut self, values: &[u32]) -> Result<(), Error> {
        let generators = self.rates.sides().len();
        auxiliary::validate(values, generators + 1, 2)?;
        self.rates.set_sides(&mut self.cursor, |generator| Side::up_if(values[generator] == 1));
        self.allowed = Side::up_if(values[generators] == 1);
        self.undrawn = Undrawn::Nothing;
        Ok(())
    }

    fn redraw_auxiliary(&mut self, rng: &mut impl Rng) {
        self.rates.set_sides(&mut self.cursor, |_| Side::up_if(rng.random()));
        self.draw_direction(rng);
    }

    #[inline]
    fn begin(&mut self, rng: &mut impl Rng) {
        match self.undrawn {
            Undrawn::Nothing => {}
            Undrawn::Direction => self.draw_direction(rng),
            Undrawn::FlagsAndDirection => self.redraw_auxiliary(rng),
        }
    }
}
