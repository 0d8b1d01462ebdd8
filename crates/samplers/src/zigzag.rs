use skewjump_core::groups::{Move, Space};
use skewjump_core::rand::{Rng, RngExt};
use skewjump_core::{
    Balance, Choices, Clock, Combine, Cursor, Error, Event, JumpProcess, Model, Rates, Side, State,
};

use crate::generators::Compound;
use crate::{Generators, auxiliary};

/// The discrete zig-zag process. Each generator is used in one direction only, until that turns.
///
/// Let γ be a generator in its present direction, and λ(γ) = g(π(γx)/π(x)) for the
/// [balancing function](Balance) g. It moves at the rate λ(γ), and turns at the rate max(0, λ(γ⁻¹) − λ(γ)).
/// On involutions no direction ever turns, and this is the [`Zanella`](crate::Zanella) process.
///
/// ```
/// use skewjump_samplers::ZigZag;
/// use skewjump_samplers::core::{Balance, Chain, Density, Span, groups::Integers, stream};
///
/// // It never turns while it goes uphill, so it crosses a wide target in a straight line.
/// let model = Density::new(Integers::new(1), |z| -0.5 * (z[0] as f64 / 100.0).powi(2));
/// let mut chain = Chain::new(ZigZag::new(&model, vec![-200], Balance::Barker)?, stream(1, 0));
/// chain.run(Span::events(200), &mut ())?;
/// // The one turn is that of a direction which was drawn downhill.
/// assert!(chain.counts().reversals <= 1);
/// # Ok::<(), skewjump_samplers::core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct ZigZag<C> {
    cursor: C,
    rates: Rates,
    /// For the space's generators, and then for the compounds.
    backwards: Vec<bool>,
    compounds: Vec<Clocked>,
    /// The rate of each compound's events, and their sum.
    compound_rates: (Vec<f64>, f64),
    /// Whether the directions have yet to be drawn.
    is_new: bool,
}

#[derive(Clone, Debug)]
struct Clocked {
    compound: Compound,
    speed: f64,
    /// Forwards and backwards.
    rates: [f64; 2],
}

impl<C: Cursor> ZigZag<C> {
    /// The process at `start`, whose directions are drawn when it [begins](JumpProcess::begin).
    pub fn new<'a, M>(model: &'a M, start: State<M>, balance: Balance) -> Result<Self, Error>
    where
        M: Model<Cursor<'a> = C>,
    {
        let (mut cursor, space) = (model.cursor(start)?, model.space());
        let combine = if space.is_involutive() { Combine::Involution } else { Combine::Max };
        let rates = Rates::new(&mut cursor, space.generators(), balance, combine);
        let (backwards, compound_rates) = (vec![false; space.generators()], (Vec::new(), 0.0));
        Ok(Self { cursor, rates, backwards, compounds: Vec::new(), compound_rates, is_new: true })
    }

    /// Runs each generator at a speed in proportion to its weight, and on average at 1. The directions
    /// are drawn afresh. The compounds cost two ratios each at every move.
    pub fn set_generators(&mut self, generators: &Generators) -> Result<(), Error> {
        let own = self.backwards.len() - self.compounds.len();
        let (weights, compounds) = generators.fitted(own)?;
        let mean = weights.iter().sum::<f64>() / weights.len() as f64;
        let mut speeds: Vec<f64> = weights.iter().map(|weight| weight / mean).collect();
        let clocked = |(compound, speed)| Clocked { compound, speed, rates: [0.0; 2] };
        self.compounds = compounds.iter().cloned().zip(speeds.drain(own..)).map(clocked).collect();
        self.is_new = true;
        self.backwards.resize(weights.len(), false);
        self.rates.set_speeds(&mut self.cursor, speeds);
        self.look_along_compounds();
        Ok(())
    }

    #[inline]
    fn look_along_compounds(&mut self) {
        let Self { cursor, rates, compounds, compound_rates: (each, total), .. } = self;
        each.clear();
        each.extend(compounds.iter_mut().map(|own| {
            own.rates =
                [false, true].map(|way| rates.balance().rate(own.compound.log_ratio(cursor, way)));
            own.speed * Combine::Max.weight(own.rates[0], own.rates[1])
        }));
        *total = each.iter().fold(0.0, |sum, rate| sum + rate);
    }

    /// The next event's move, with its rate and that of its reverse.
    #[inline]
    fn choose(&self, choices: &mut impl Choices) -> (Move, f64, f64) {
        let (each, total) = (&self.compound_rates.0[..], self.compound_rates.1);
        if total > 0.0 && choices.chance(total / (total + self.rates.total(Side::Up))) {
            let number = choices.weighted(each);
            let generator = self.backwards.len() - each.len() + number;
            let (inverse, rates) = (self.backwards[generator], self.compounds[number].rates);
            let [ahead, behind] = [inverse, !inverse].map(|way| rates[usize::from(way)]);
            return (Move { generator, inverse }, ahead, behind);
        }
        let generator = choices.weighted(&self.rates.weights(Side::Up));
        let step = Move { generator, inverse: self.backwards[generator] };
        (step, self.rates.rate(step), self.rates.rate(step.reversed()))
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
        self.look_along_compounds();
    }

    #[inline]
    fn clock(&self) -> Clock {
        Clock::Exponential(self.rates.total(Side::Up) + self.compound_rates.1)
    }

    #[inline]
    fn jump(&mut self, choices: &mut impl Choices) -> Event {
        let (step, ahead, behind) = self.choose(choices);
        if !choices.chance(ahead / ahead.max(behind)) {
            self.backwards[step.generator] ^= true;
            return Event::Reversal;
        }
        match step.generator.checked_sub(self.backwards.len() - self.compounds.len()) {
            Some(number) => {
                self.compounds[number].compound.apply(&mut self.cursor, step.inverse);
                self.rates.recompute(&mut self.cursor);
            }
            None => self.rates.apply(&mut self.cursor, step),
        }
        self.look_along_compounds();
        Event::Move(step)
    }

    fn auxiliary(&self) -> Vec<u32> {
        self.backwards.iter().map(|&backwards| u32::from(backwards)).collect()
    }

    fn set_auxiliary(&mut self, values: &[u32]) -> Result<(), Error> {
        auxiliary::validate(values, self.backwards.len(), 2)?;
        self.backwards = values.iter().map(|&value| value == 1).collect();
        self.is_new = false;
        Ok(())
    }

    fn redraw_auxiliary(&mut self, rng: &mut impl Rng) {
        self.backwards.fill_with(|| rng.random());
        self.is_new = false;
    }

    #[inline]
    fn begin(&mut self, rng: &mut impl Rng) {
        if self.is_new {
            self.redraw_auxiliary(rng);
        }
    }
}
