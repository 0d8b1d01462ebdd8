use std::ops::Range;

use skewjump_core::groups::{Categories, Move, Space};
use skewjump_core::{
    Balance, Choices, Clock, Cursor, EAGERNESS, Error, Event, JumpProcess, LANES, Lanes, Model,
    State, Thresholds, Width,
};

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
/// the others, which is the heat bath. With another it tries one of its generators at random.
#[derive(Clone, Debug)]
pub struct Sweep<C> {
    cursor: C,
    balance: Balance,
    generators: usize,
    involutive: bool,
    categories: Option<Categories>,
    met_nan: bool,
    thresholds: Vec<Lanes<f32>>,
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
        Ok(Self {
            cursor: model.cursor(start)?,
            balance,
            generators,
            involutive,
            categories: model.space().categories().cloned(),
            met_nan: false,
            thresholds: Vec::new(),
        })
    }

    /// The sweep of a cursor that has one of its own, given a generator to draw thresholds from.
    fn sweep_in_bulk(&mut self, choices: &mut impl Choices) -> Option<u64> {
        self.thresholds.resize(self.cursor.sweep_length()?.div_ceil(LANES), Lanes::default());
        let rng = choices.generator().filter(|_| !matches!(self.balance, Balance::Custom(_)))?;
        Thresholds::new(rng).draw(Width::best(), &self.balance, &mut self.thresholds)?;
        Some(self.cursor.sweep(&self.thresholds, 1.0))
    }

    fn sweep_singly(&mut self, choices: &mut impl Choices) -> u64 {
        let mut moves = 0;
        for generator in 0..self.generators {
            let step = Move { generator, inverse: !self.involutive && choices.chance(0.5) };
            moves += self.attempt(step, choices);
            if self.met_nan {
                break;
            }
        }
        moves
    }

    /// Returns the number of moves made.
    #[inline(always)]
    fn attempt(&mut self, step: Move, choices: &mut impl Choices) -> u64 {
        let log_ratio = self.cursor.log_ratio(step);
        let acceptance = acceptance(&self.balance, log_ratio);
        let is_taken = choices.chance(acceptance);
        if is_taken {
            self.cursor.apply(step);
        }
        self.met_nan |= acceptance.is_nan();
        is_taken.into()
    }

    fn sweep_categories(&mut self, space: &Categories, choices: &mut impl Choices) -> u64 {
        let is_heat_bath = matches!(self.balance, Balance::Barker);
        if let Some(moves) = is_heat_bath.then(|| self.cursor.heat_bath(1.0, choices)).flatten() {
            return moves;
        }
        let (mut moves, mut weights) = (0, Vec::new());
        for (variable, &size) in space.sizes().iter().enumerate().filter(|own| *own.1 > 1) {
            let generators = space.generators_of(variable);
            moves += match is_heat_bath {
                true => self.redraw(generators, size as usize, &mut weights, choices),
                false => {
                    let generator = generators.start + choices.uniform(generators.len());
                    self.attempt(Move::forward(generator), choices)
                }
            };
            if self.met_nan {
                break;
            }
        }
        moves
    }

    /// Redraws one variable of `size` values. If that is odd, one generator stands for staying.
    fn redraw(
        &mut self,
        generators: Range<usize>,
        size: usize,
        weights: &mut Vec<f64>,
        choices: &mut impl Choices,
    ) -> u64 {
        weights.clear();
        weights.extend(generators.clone().map(|own| self.cursor.log_ratio(Move::forward(own))));
        weights.resize(size, 0.0);
        let peak = weights.iter().copied().fold(0.0, f64::max);
        weights.iter_mut().for_each(|own| *own = (*own - peak).exp());
        self.met_nan |= weights.iter().any(|own| own.is_nan());
        let chosen = if self.met_nan { size } else { choices.weighted(&weights[..]) };
        let step = (chosen < generators.len()).then(|| Move::forward(generators.start + chosen));
        step.inspect(|&step| self.cursor.apply(step)).map_or(0, |_| 1)
    }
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
        let categories = self.categories.take();
        let moves = self.sweep_in_bulk(choices).unwrap_or_else(|| match &categories {
            Some(space) => self.sweep_categories(space, choices),
            None => self.sweep_singly(choices),
        });
        let attempts = categories.as_ref().map_or(self.generators, |space| space.sizes().len());
        self.categories = categories;
        Event::Sweep { attempts: attempts as u64, moves }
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
