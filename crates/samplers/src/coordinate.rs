use skewjump_core::groups::{Move, Space};
use skewjump_core::rand::Rng;
use skewjump_core::{
    Balance, Choices, Clock, Counts, Cursor, Error, ErrorKind, Event, JumpProcess, Model, State,
    Weights,
};

use crate::generators::Compound;
use crate::{Generators, auxiliary};

/// The discrete coordinate sampler. It follows one move, its velocity v, until it turns to another
/// that leads uphill. A move asks the cursor for two ratios, and only a turn asks for all of them.
///
/// With λ(v) = g(π(vx)/π(x)) for the [balancing function](Balance) g, it moves at the rate λ(v) and turns at
/// the rate max(0, λ(v⁻¹) − λ(v)). A turn picks w in proportion to ψ(w) · max(0, λ(w) − λ(w⁻¹)). The law ψ
/// is uniform unless [set](Coordinate::set_generators); the paper allows any symmetric law.
///
/// Unlike in the paper, the velocity is also redrawn from ψ at a constant rate. Without that the sampler is biased,
/// because a turn never picks a coordinate about which the target is symmetric. Any positive rate is exact;
/// [`tuned_refresh_rate`] finds an efficient one.
///
/// ```
/// use skewjump_samplers::core::{Balance, Density, groups::Residues};
/// use skewjump_samplers::{Coordinate, exact};
///
/// let model = Density::new(Residues::new(2, 5)?, |x: &Vec<u32>| 0.3 * f64::from(x[0]));
/// let mut process = Coordinate::new(&model, vec![0, 0], Balance::Barker)?;
/// assert!(exact::check(&model, process.clone())?.passed());
///
/// // The second entry is free, so without redraws it never moves.
/// process.set_refresh_rate(0.0)?;
/// assert!(!exact::check(&model, process)?.passed());
/// # Ok::<(), skewjump_samplers::core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Coordinate<C> {
    cursor: C,
    balance: Balance,
    velocity: Move,
    ahead: f64,
    behind: f64,
    refresh_rate: f64,
    /// The weight of each velocity in a turn: generators first, then their inverses.
    turns: Vec<f64>,
    /// The velocity law ψ up to a constant: generators first, then their inverses. Empty if ψ is uniform.
    law: Vec<f64>,
    /// The compound generators, which are numbered after the space's generators.
    compounds: Vec<Compound>,
    /// Whether the velocity has yet to be drawn.
    is_new: bool,
}

impl<C: Cursor> Coordinate<C> {
    /// The sampler at `start`, whose velocity is drawn when it [begins](JumpProcess::begin).
    pub fn new<'a, M>(model: &'a M, start: State<M>, balance: Balance) -> Result<Self, Error>
    where
        M: Model<Cursor<'a> = C>,
    {
        let space = model.space();
        let mut sampler = Self {
            cursor: model.cursor(start)?,
            refresh_rate: tuned_refresh_rate(space, &balance, Counts::default(), 0.0),
            balance,
            velocity: Move::forward(0),
            ahead: 0.0,
            behind: 0.0,
            turns: vec![0.0; 2 * space.generators()],
            law: Vec::new(),
            compounds: Vec::new(),
            is_new: true,
        };
        if space.generators() == 0 {
            return Err(ErrorKind::UnsuitedSampler
                .because("the coordinate sampler needs at least one generator"));
        }
        sampler.look_both_ways();
        Ok(sampler)
    }

    /// The rate at which the velocity is redrawn.
    pub fn refresh_rate(&self) -> f64 {
        self.refresh_rate
    }

    /// Sets the rate at which the velocity is redrawn. Zero gives the published algorithm, which is biased.
    pub fn set_refresh_rate(&mut self, rate: f64) -> Result<(), Error> {
        self.refresh_rate = Error::require_non_negative("the refresh rate", rate)?;
        Ok(())
    }

    /// Makes ψ proportional to the weights, for a generator and its inverse alike. The velocity
    /// is drawn afresh.
    pub fn set_generators(&mut self, generators: &Generators) -> Result<(), Error> {
        let (weights, compounds) = generators.fitted(self.space_generators())?;
        (self.law, self.compounds) = (weights.repeat(2), compounds.to_vec());
        self.turns.resize(self.law.len(), 0.0);
        self.head_along(weights.iter().position(|&weight| weight > 0.0).unwrap_or(0));
        self.is_new = true;
        Ok(())
    }

    #[inline]
    fn space_generators(&self) -> usize {
        self.turns.len() / 2 - self.compounds.len()
    }

    #[inline]
    fn look_both_ways(&mut self) {
        let compound = self.velocity.generator.checked_sub(self.space_generators());
        let mut rate = |step: Move| {
            self.balance.rate(match compound {
                Some(number) => self.compounds[number].log_ratio(&mut self.cursor, step.inverse),
                None => self.cursor.log_ratio(step),
            })
        };
        (self.ahead, self.behind) = (rate(self.velocity), rate(self.velocity.reversed()));
    }

    #[inline]
    fn advance(&mut self) {
        match self.velocity.generator.checked_sub(self.space_generators()) {
            Some(number) => self.compounds[number].apply(&mut self.cursor, self.velocity.inverse),
            None => self.cursor.apply(self.velocity),
        }
        self.look_both_ways();
    }

    fn refresh(&mut self, choices: &mut impl Choices) {
        self.head_along(match self.law[..] {
            [] => choices.uniform(self.turns.len()),
            ref law => choices.weighted(law),
        });
    }

    fn head_along(&mut self, velocity: usize) {
        let generators = self.turns.len() / 2;
        self.velocity = Move { generator: velocity % generators, inverse: velocity >= generators };
        self.look_both_ways();
    }

    fn turn(&mut self, choices: &mut impl Choices) {
        let (generators, simple) = (self.turns.len() / 2, self.space_generators());
        for (log_ratios, inverse) in self.turns.chunks_mut(generators).zip([false, true]) {
            self.cursor.log_ratios(inverse, &mut log_ratios[..simple]);
            for (log_ratio, compound) in log_ratios[simple..].iter_mut().zip(&self.compounds) {
                *log_ratio = compound.log_ratio(&mut self.cursor, inverse);
            }
        }
        self.balance.rates(&mut self.turns);
        let (forward, backward) = self.turns.split_at_mut(generators);
        let mut any_nan = false;
        for (forward, backward) in forward.iter_mut().zip(backward) {
            let slope = *forward - *backward;
            any_nan |= slope.is_nan();
            (*forward, *backward) = (slope.max(0.0), (-slope).max(0.0));
        }
        self.turns.iter_mut().zip(&self.law).for_each(|(turn, weight)| *turn *= weight);
        if any_nan {
            self.ahead = f64::NAN;
        } else if self.turns.total() > 0.0 {
            self.head_along(choices.weighted(&self.turns[..]));
        } else {
            // Only rounding can hide the slope that caused this turn.
            self.velocity = self.velocity.reversed();
            self.look_both_ways();
        }
    }
}

impl<C: Cursor> JumpProcess for Coordinate<C> {
    type Cursor = C;

    fn cursor(&self) -> &C {
        &self.cursor
    }

    fn cursor_mut(&mut self) -> &mut C {
        &mut self.cursor
    }

    fn recompute(&mut self) {
        self.look_both_ways();
    }

    #[inline]
    fn clock(&self) -> Clock {
        let any_nan = (self.ahead + self.behind).is_nan();
        let rate = self.ahead.max(self.behind) + self.refresh_rate;
        Clock::Exponential(if any_nan { f64::NAN } else { rate })
    }

    #[inline]
    fn jump(&mut self, choices: &mut impl Choices) -> Event {
        let turn_rate = (self.behind - self.ahead).max(0.0);
        match choices.weighted(&[self.ahead, turn_rate, self.refresh_rate][..]) {
            0 => {
                self.advance();
                Event::Move(self.velocity)
            }
            1 => {
                self.turn(choices);
                Event::Reversal
            }
            _ => {
                self.refresh(choices);
                Event::Refresh
            }
        }
    }

    fn auxiliary(&self) -> Vec<u32> {
        let offset = if self.velocity.inverse { self.turns.len() / 2 } else { 0 };
        vec![(offset + self.velocity.generator) as u32]
    }

    fn set_auxiliary(&mut self, values: &[u32]) -> Result<(), Error> {
        auxiliary::validate(values, 1, self.turns.len())?;
        self.head_along(values[0] as usize);
        self.is_new = false;
        Ok(())
    }

    fn auxiliary_weight(&self) -> f64 {
        self.law.get(self.velocity.generator).copied().unwrap_or(1.0)
    }

    fn redraw_auxiliary(&mut self, rng: &mut impl Rng) {
        self.refresh(rng);
        self.is_new = false;
    }

    #[inline]
    fn begin(&mut self, rng: &mut impl Rng) {
        if self.is_new {
            self.redraw_auxiliary(rng);
        }
    }
}

/// A refresh rate for [`Coordinate`], from what a trial run did in `time` units of process time.
/// With no time it is a cautious guess.
///
/// The rate is a tenth of the turn rate, which costs nothing measurable, plus floors for targets on which turns are
/// rare: flat ones, and sharp ones where the velocity waits on a stuck coordinate.
pub fn tuned_refresh_rate(space: &impl Space, balance: &Balance, counts: Counts, time: f64) -> f64 {
    let level_rate = balance.rate(0.0);
    if space.is_involutive() {
        // A velocity kept after an involution only undoes it.
        return 2.0 * level_rate;
    }
    let flat_floor = match space.log_size() {
        Some(log_size) => 0.25 * (-log_size / space.generators().max(1) as f64).exp(),
        None if counts.reversals == 0 => 0.01,
        None => 0.0,
    };
    if time <= 0.0 {
        return level_rate * flat_floor.max(0.05);
    }
    let stalled = (1.0 - counts.moves as f64 / (time * level_rate)).max(0.0);
    0.1 * counts.reversals as f64 / time + level_rate * (flat_floor + 0.5 * stalled.powi(4))
}
