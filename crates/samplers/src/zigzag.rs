use skewjump_core::groups::{Move, Space};
use skewjump_core::rand::{Rng, RngExt};
use skewjump_core::{
    Balance, Choices, Clock, Combine, Cursor, Error, Event, JumpProcess, Model, Rates, Side, State,
};

use crate::auxiliary;

/// The discrete zig-zag process. Each generator is used in one direction only, which turns at the
/// rate by which the opposite move's rate exceeds its own.
///
/// On involutions no direction ever turns, and this is the [`Zanella`](crate::Zanella) process.
#[derive(Clone, Debug)]
pub struct ZigZag<C> {
    cursor: C,
    rates: Rates,
    backwards: Vec<bool>,
}

impl<C: Cursor> ZigZag<C> {
    /// The process at `start`, with every generator running forwards.
    pub fn new<'a, M>(model: &'a M, start: State<M>, balance: Balance) -> Result<Self, Error>
    where
        M: Model<Cursor<'a> = C>,
    {
        let (mut cursor, space) = (model.cursor(start)?, model.space());
        let combine = if space.is_involutive() { Combine::Involution } else { Combine::Max };
        let rates = Rates::new(&mut cursor, space.generators(), balance, combine);
        Ok(Self { cursor, rates, backwards: vec![false; space.generators()] })
    }
}

impl<C: Cursor> JumpProcess for ZigZag<C> {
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

    #[inline]
    fn clock(&self) -> Clock {
        Clock::Exponential(self.rates.total(Side::Up))
    }

    #[inline]
    fn jump(&mut self, choices: &mut impl Choices) -> Event {
        let generator = choices.weighted(&self.rates.weights(Side::Up));
        let step = Move { generator, inverse: self.backwards[generator] };
        let (ahead, behind) = (self.rates.rate(step), self.rates.rate(step.reversed()));
        if choices.chance(ahead / ahead.max(behind)) {
            self.rates.apply(&mut self.cursor, step);
            Event::Move(step)
        } else {
            self.backwards[generator] ^= true;
            Event::Reversal
        }
    }

    fn auxiliary(&self) -> Vec<u32> {
        self.backwards.iter().map(|&backwards| u32::from(backwards)).collect()
    }

    fn set_auxiliary(&mut self, values: &[u32]) -> Result<(), Error> {
        auxiliary::validate(values, self.backwards.len(), 2)?;
        self.backwards = values.iter().map(|&value| value == 1).collect();
        Ok(())
    }

    fn redraw_auxiliary(&mut self, rng: &mut impl Rng) {
        self.backwards.fill_with(|| rng.random());
    }
}
