use std::ops::Range;

use skewjump_core::groups::{Categories, Move, Shape, Space};
use skewjump_core::{
    Balance, Choices, Clock, Cursor, EAGERNESS, Error, Event, JumpProcess, LANES, Lanes, Model,
    State, Stride, Thresholds, Width, redraw,
};

use crate::Generators;
use crate::generators::{Compound, goes_at_once};

const LONGEST_STRIDE: f64 = (1 << 20) as f64;

/// Tries every generator in turn, in a random direction, once in each unit of time.
///
/// | Balance | A move with ratio t is taken with probability |
/// |---|---|
/// | Barker | t/(1 + t): on bits, the heat bath |
/// | Metropolis | 0.9·min(1, t) |
/// | square root | 0.9·min(1, t, √t/2) |
/// | custom | 0.9·min(1, t, g(t)) |
///
/// On [`Categories`] it takes the variables in turn. With Barker's function it redraws each given
/// the others: a heat bath, which as a rule prefers another value to the present one. With another
/// function it tries one of its generators at random. A closure on residues of order 3 to 32 gets
/// the heat bath too.
#[derive(Clone, Debug)]
pub struct Sweep<C> {
    cursor: C,
    balance: Balance,
    generators: usize,
    involutive: bool,
    /// Where it takes variables in turn, and not generators.
    variables: Option<Variables<C>>,
    /// The most steps of a stride, for each generator and then each compound. It is empty if all are 1.
    reaches: Vec<usize>,
    compounds: Vec<Compound>,
    strides: Vec<Stride>,
    log_ratios: Vec<f64>,
    met_nan: bool,
    thresholds: Vec<Lanes<f32>>,
}

#[derive(Clone, Debug)]
enum Variables<C> {
    /// With a function that reads a variable.
    Categories(Categories, fn(&C, usize) -> i64),
    /// With their order.
    Residues(i64),
}

impl<C: Cursor> Sweep<C> {
    /// The sampler at `start`.
    pub fn new<'a, M>(model: &'a M, start: State<M>, balance: Balance) -> Result<Self, Error>
    where
        M: Model<Cursor<'a> = C>,
    {
        let (generators, involutive) = (model.space().generators(), model.space().is_involutive());
        if generators == 0 {
            return Err(Error::invalid("a sweep needs at least one generator"));
        }
        let (mut cursor, shape) = (model.cursor(start)?, model.space().shape());
        let variables = match (shape, shape.small_order()) {
            (Shape::Categories(space), _) => Some(Variables::Categories(space.clone(), entry::<M>)),
            (_, Some(order)) if matches!(balance, Balance::Barker) && goes_at_once(&mut cursor) => {
                Some(Variables::Residues(order.into()))
            }
            _ => None,
        };
        Ok(Self {
            cursor,
            balance,
            generators,
            involutive,
            variables,
            reaches: Vec::new(),
            compounds: Vec::new(),
            strides: Vec::new(),
            log_ratios: Vec::new(),
            met_nan: false,
            thresholds: Vec::new(),
        })
    }

    /// Also tries the compounds, and leaves out what has no weight. For a closure, each attempt is then
    /// a stride of any length up to the weight. A sweep of variables, or in bulk, is left as it is.
    pub fn set_generators(&mut self, generators: &Generators) -> Result<(), Error> {
        let (weights, compounds) = generators.fitted(self.generators)?;
        let longest = if goes_at_once(&mut self.cursor) { LONGEST_STRIDE } else { 1.0 };
        let reach =
            |&weight: &f64| if weight > 0.0 { weight.round().clamp(1.0, longest) } else { 0.0 };
        self.reaches = weights.iter().map(|weight| reach(weight) as usize).collect();
        self.compounds = compounds.to_vec();
        Ok(())
    }

    /// The sweep of a cursor that has one of its own, given a generator to draw thresholds from.
    fn sweep_in_bulk(&mut self, choices: &mut impl Choices) -> Option<u64> {
        self.thresholds.resize(self.cursor.sweep_length()?.div_ceil(LANES), Lanes::default());
        let rng = choices.generator().filter(|_| !matches!(self.balance, Balance::Custom(_)))?;
        Thresholds::new(rng).draw(Width::best(), &self.balance, &mut self.thresholds)?;
        Some(self.cursor.sweep(&self.thresholds, 1.0))
    }

    /// Counts the moves in `count` attempts, each of which gives whether it moved.
    #[inline(always)]
    fn each(&mut self, count: usize, mut attempt: impl FnMut(&mut Self, usize) -> bool) -> Event {
        let mut moves = 0;
        for number in 0..count {
            moves += u64::from(attempt(self, number));
            if self.met_nan {
                break;
            }
        }
        Event::Sweep { attempts: count as u64, moves }
    }

    #[inline(always)]
    fn accepts(&mut self, log_ratio: f64, choices: &mut impl Choices) -> bool {
        let acceptance = acceptance(&self.balance, log_ratio);
        self.met_nan |= acceptance.is_nan();
        choices.chance(acceptance)
    }

    #[inline(always)]
    fn try_step(&mut self, step: Move, choices: &mut impl Choices) -> bool {
        let log_ratio = self.cursor.log_ratio(step);
        let is_taken = self.accepts(log_ratio, choices);
        if is_taken {
            self.cursor.apply(step);
        }
        is_taken
    }

    /// Tries a random multiple of a generator or a compound.
    fn try_stride(&mut self, generator: usize, choices: &mut impl Choices) -> bool {
        if self.reaches[generator] == 0 {
            return false;
        }
        let choice = choices.uniform(2 * self.reaches[generator]);
        let (multiple, inverse) = (1 + choice as i64 / 2, choice % 2 == 1);
        self.strides.clear();
        match (generator.checked_sub(self.generators), multiple) {
            (None, 1) => return self.try_step(Move { generator, inverse }, choices),
            (Some(number), 1) => {
                let log_ratio = self.compounds[number].log_ratio(&mut self.cursor, inverse);
                let is_taken = self.accepts(log_ratio, choices);
                if is_taken {
                    self.compounds[number].apply(&mut self.cursor, inverse);
                }
                return is_taken;
            }
            (None, _) => self.strides.push((generator, if inverse { -multiple } else { multiple })),
            (Some(number), _) => {
                let strides = self.compounds[number].strides(inverse).iter();
                self.strides.extend(strides.map(|&(own, times)| (own, multiple * times)));
            }
        }
        let log_ratio = self.cursor.log_ratio_at_once(&self.strides).unwrap_or(f64::NEG_INFINITY);
        let is_taken = self.accepts(log_ratio, choices);
        if is_taken {
            self.cursor.apply_at_once(&self.strides);
        }
        is_taken
    }

    fn sweep_variables(&mut self, variables: &Variables<C>, choices: &mut impl Choices) -> Event {
        let count = match variables {
            Variables::Categories(space, _) => space.sizes().len(),
            Variables::Residues(_) => self.generators,
        };
        let is_heat_bath = matches!(self.balance, Balance::Barker);
        if let Some(moves) = is_heat_bath.then(|| self.cursor.heat_bath(1.0, choices)).flatten() {
            self.met_nan |= self.cursor.log_density().is_nan();
            return Event::Sweep { attempts: count as u64, moves };
        }
        self.each(count, |sweep, variable| match *variables {
            Variables::Residues(order) => sweep.redraw_residue(variable, order, choices),
            Variables::Categories(ref space, read) => match space.generators_of(variable) {
                own if own.is_empty() => false,
                own if is_heat_bath => {
                    let idle = space.idle_generator(variable, read(&sweep.cursor, variable) as u32);
                    sweep.redraw_category(own, idle, choices)
                }
                own => {
                    sweep.try_step(Move::forward(own.start + choices.uniform(own.len())), choices)
                }
            },
        })
    }

    /// The place among `log_ratios` of a variable's next value, if that is another.
    #[inline]
    fn choose_value(&mut self, choices: &mut impl Choices) -> Option<usize> {
        let chosen = redraw(&mut self.log_ratios, choices);
        self.met_nan |= chosen.is_none();
        chosen.filter(|&place| place < self.log_ratios.len())
    }

    fn redraw_residue(&mut self, variable: usize, order: i64, choices: &mut impl Choices) -> bool {
        self.log_ratios.clear();
        let log_ratios =
            (1..order).map(|times| self.cursor.log_ratio_at_once(&[(variable, times)]));
        self.log_ratios.extend(log_ratios.map(|own| own.unwrap_or(f64::NEG_INFINITY)));
        let chosen = self.choose_value(choices);
        chosen
            .inspect(|&place| self.cursor.apply_at_once(&[(variable, place as i64 + 1)]))
            .is_some()
    }

    fn redraw_category(
        &mut self,
        generators: Range<usize>,
        idle: Option<usize>,
        choices: &mut impl Choices,
    ) -> bool {
        let moving = generators.filter(|&own| Some(own) != idle).map(Move::forward);
        self.log_ratios.clear();
        self.log_ratios.extend(moving.clone().map(|step| self.cursor.log_ratio(step)));
        let chosen = self.choose_value(choices).and_then(|place| moving.clone().nth(place));
        chosen.inspect(|&step| self.cursor.apply(step)).is_some()
    }
}

fn entry<'a, M: Model + 'a>(cursor: &M::Cursor<'a>, place: usize) -> i64 {
    M::Space::entry(cursor.state(), place)
}

#[inline]
pub(crate) fn acceptance(balance: &Balance, log_ratio: f64) -> f64 {
    let metropolis = || Balance::Metropolis.rate(log_ratio);
    match balance {
        Balance::Barker => Balance::Barker.rate(log_ratio),
        Balance::Metropolis => EAGERNESS * metropolis(),
        Balance::Sqrt => EAGERNESS * metropolis().min(0.5 * Balance::Sqrt.rate(log_ratio)),
        custom => EAGERNESS * custom.rate(log_ratio).clamp(0.0, metropolis().max(0.0)),
    }
}

impl<C: Cursor> JumpProcess for Sweep<C> {
    type Cursor = C;

    fn cursor(&self) -> &C {
        &self.cursor
    }

    fn cursor_mut(&mut self) -> &mut C {
        &mut self.cursor
    }

    fn recompute(&mut self) {}

    #[inline]
    fn clock(&self) -> Clock {
        if self.met_nan { Clock::Exponential(f64::NAN) } else { Clock::Unit }
    }

    fn jump(&mut self, choices: &mut impl Choices) -> Event {
        let (variables, generators) = (self.variables.take(), self.generators);
        let event = match (self.sweep_in_bulk(choices), &variables) {
            (Some(moves), Some(Variables::Categories(space, _))) => {
                Event::Sweep { attempts: space.sizes().len() as u64, moves }
            }
            (Some(moves), _) => Event::Sweep { attempts: generators as u64, moves },
            (None, Some(variables)) => self.sweep_variables(variables, choices),
            (None, None) if self.reaches.is_empty() => self.each(generators, |sweep, generator| {
                let inverse = !sweep.involutive && choices.chance(0.5);
                sweep.try_step(Move { generator, inverse }, choices)
            }),
            (None, None) => {
                self.each(self.reaches.len(), |sweep, own| sweep.try_stride(own, choices))
            }
        };
        self.variables = variables;
        event
    }
}

#[cfg(test)]
mod tests {
    use skewjump_core::stream;

    use super::*;

    #[test]
    fn thresholds_give_the_stated_probabilities() {
        let mut rows = vec![Lanes::default(); 64];
        let log_ratios = [-7.0, -2.0, -1.0, -0.1, 0.0, 0.5, 1.2, 3.0];
        for balance in [Balance::Barker, Balance::Metropolis, Balance::Sqrt] {
            let (mut rng, mut taken) = (stream(1, 0), [0.0; 8]);
            for _ in 0..4000 {
                Thresholds::new(&mut rng).draw(Width::best(), &balance, &mut rows).unwrap();
                for (taken, log_ratio) in taken.iter_mut().zip(log_ratios) {
                    *taken += rows
                        .iter()
                        .flat_map(|row| row.0)
                        .filter(|&t| log_ratio > f64::from(t))
                        .count() as f64;
                }
            }
            for (taken, log_ratio) in taken.into_iter().zip(log_ratios) {
                let (exact, trials) = (acceptance(&balance, log_ratio), 4000.0 * 1024.0);
                assert!(
                    (taken / trials - exact).abs() < 4.0 * (exact * (1.0 - exact) / trials).sqrt()
                );
            }
        }
    }
}
