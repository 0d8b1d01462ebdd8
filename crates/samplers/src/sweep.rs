use skewjump_core::groups::{Move, Space};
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
#[derive(Clone, Debug)]
pub struct Sweep<C> {
    cursor: C,
    balance: Balance,
    generators: usize,
    involutive: bool,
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
            let log_ratio = self.cursor.log_ratio(step);
            let acceptance = acceptance(&self.balance, log_ratio);
            if choices.chance(acceptance) {
                self.cursor.apply(step);
                moves += 1;
            } else if acceptance.is_nan() {
                self.met_nan = true;
                break;
            }
        }
        moves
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
        let moves = self.sweep_in_bulk(choices).unwrap_or_else(|| self.sweep_singly(choices));
        Event::Sweep { attempts: self.generators as u64, moves }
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
