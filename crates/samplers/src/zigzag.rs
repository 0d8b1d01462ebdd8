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
    /// Whether each generator points backwards: the space's generators first, then the compounds.
    backwards: Vec<bool>,
    compounds: Vec<Clocked>,
    /// The rate of each compound's events.
    compound_rates: Vec<f64>,
    compound_total: f64,
    /// Whether the directions have yet to be drawn.
    is_new: bool,
}

#[derive(Clone, Debug)]
struct Clocked {
    compound: Compound,
    speed: f64,
    /// The rate of the compound, then that of its inverse.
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
        let backwards = vec![false; space.generators()];
        let (compounds, compound_rates, compound_total) = Default::default();
        Ok(Self {
            cursor,
            rates,
            backwards,
            compounds,
            compound_rates,
            compound_total,
            is_new: true,
        })
    }

    /// Runs each generator at a speed in proportion to its weight, as the paper allows, with a mean speed of 1. The
    /// directions are drawn afresh. The compounds cost two ratios each at every move.
    pub fn set_generators(&mut self, generators: &Generators) -> Result<(), Error> {
        let simple = self.backwards.len() - self.compounds.len();
        let (weights, compounds) = generators.fitted(simple)?;
        let mean = weights.iter().sum::<f64>() / weights.len() as f64;
        let mut speeds: Vec<f64> = weights.iter().map(|weight| weight / mean).collect();
        let clocked = |(compound, speed)| Clocked { compound, speed, rates: [0.0; 2] };
        self.compounds =
            compounds.iter().cloned().zip(speeds.drain(simple..)).map(clocked).collect();
        self.is_new = true;
        self.backwards.resize(weights.len(), false);
        self.rates.set_speeds(&mut self.cursor, speeds);
        self.look_along_compounds();
        Ok(())
    }

    #[inline]
    fn look_along_compounds(&mut self) {
        let Self { cursor, rates: table, compounds, compound_rates, compound_total, .. } = self;
        compound_rates.clear();
        compound_rates.extend(compounds.iter_mut().map(|Clocked { compound, speed, rates }| {
            *rates = [false, true].map(|way| table.balance().rate(compound.log_ratio(cursor, way)));
            *speed * Combine::Max.weight(rates[0], rates[1])
        }));
        *compound_total = compound_rates.iter().fold(0.0, |sum, rate| sum + rate);
    }

    /// The next event's move, with its rate and that of its reverse.
    #[inline]
    fn choose(&self, choices: &mut impl Choices) -> (Move, f64, f64) {
        let (each, total) = (&self.compound_rates[..], self.compound_total);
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
        Clock::Exponential(self.rates.total(Side::Up) + self.compound_total)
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
