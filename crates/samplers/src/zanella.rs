use skewjump_core::groups::{Move, Space};
use skewjump_core::{
    Balance, Choices, Clock, Combine, Cursor, Error, Event, JumpProcess, Model, Rates, Side, State,
};

/// The Zanella process: from x, jump to each neighbour y at the rate g(π(y)/π(x)), where g is the
/// [balancing function](Balance). It is reversible.
///
/// No move is ever rejected, so it suits targets on which nearly all would be. If every neighbour is
/// forbidden, the chain is [frozen](skewjump_core::Outcome::frozen).
///
/// ```
/// use skewjump_samplers::Zanella;
/// use skewjump_samplers::core::{Balance, Clock, Density, JumpProcess, groups::Bits};
///
/// // From no bit on, each of three flips has the ratio 4, and so Barker's rate 4/5.
/// let ones = |bits: &Vec<bool>| bits.iter().filter(|&&bit| bit).count() as f64;
/// let model = Density::new(Bits::new(3), |bits| 4_f64.ln() * ones(bits));
/// let process = Zanella::new(&model, vec![false; 3], Balance::Barker)?;
/// assert!(matches!(process.clock(), Clock::Exponential(rate) if (rate - 2.4).abs() < 1e-12));
/// # Ok::<(), skewjump_samplers::core::Error>(())
/// ```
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
