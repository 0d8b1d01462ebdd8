use skewjump_core::groups::{Move, Space};
use skewjump_core::{
    Balance, Choices, Clock, Combine, Cursor, Error, Event, JumpProcess, Model, Rates, Side, State,
};

/// The Zanella process: from x, jump to each neighbour y at rate g(π(y)/π(x)). It is reversible.
#[derive(Clone, Debug)]
pub struct Zanella<C> {
    cursor: C,
    rates: Rates,
    involutive: bool,
}

impl<C: Cursor> Zanella<C> {
    /// The process at `start`.
    pub fn new<'a, M>(model: &'a M, start: State<M>, balance: Balance) -> Result<Self, Error>
    where
        M: Model<Cursor<'a> = C>,
    {
        let mut cursor = model.cursor(start)?;
        let involutive = model.space().is_involutive();
        let combine = if involutive { Combine::Involution } else { Combine::Sum };
        let rates = Rates::new(&mut cursor, model.space().generators(), balance, combine);
        Ok(Self { cursor, rates, involutive })
    }
}

impl<C: Cursor> JumpProcess for Zanella<C> {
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
        let mut step = Move::forward(self.rates.choose(Side::Up, &self.cursor, choices));
        if !self.involutive {
            let (forward, backward) = (self.rates.rate(step), self.rates.rate(step.reversed()));
            step.inverse = choices.chance(backward / (forward + backward));
        }
        self.rates.apply(&mut self.cursor, step);
        Event::Move(step)
    }
}
