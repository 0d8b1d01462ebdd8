mod strides;
mod variables;

use std::ops::Range;

use skewjump_core::groups::{Move, Shape, Space};
use skewjump_core::rand::Rng;
use skewjump_core::{
    Balance, Choices, Clock, Cursor, EAGERNESS, Error, ErrorKind, Event, JumpProcess, LANES, Lanes,
    Model, State, Stride, Thresholds, Width,
};

use self::variables::Variables;
use crate::generators::Compound;

/// With fewer generators, seeding the thresholds would cost more than they save.
const FEWEST_THRESHOLDS: usize = 12;
/// The fewest attempts in a part of a sweep, so that they outweigh its fixed cost.
const SHORTEST_PART: f64 = 32.0;
/// The most thresholds that are drawn at once for single ratios, so that they stay in the nearest cache.
const MOST_THRESHOLDS: usize = 2048;

/// Tries every generator in turn, in a random direction, once in each unit of time.
///
/// | Balance | A move with ratio t is taken with probability |
/// |---|---|
/// | Barker | t/(1 + t): on bits, the heat bath |
/// | Metropolis | 0.9·min(1, t) |
/// | square root | 0.9·min(1, t, √t/2) |
/// | custom | 0.9·min(1, t, g(t)) |
///
/// On [`Categories`](skewjump_core::groups::Categories) the sweep takes the variables in turn. With Barker's function
/// it redraws each given the others: a heat bath, which as a rule prefers another value to the present one. With
/// another function it tries one of the variable's generators at random. A closure on residues of order 3 to 32 gets
/// the heat bath too.
///
/// Where there is a generator for each of many pairs, one sweep can renew the state several times. It is then made in
/// parts, and observers see the state after each.
///
/// ```
/// use skewjump_samplers::Sweep;
/// use skewjump_samplers::core::{Balance, Chain, Density, Span, groups::Bits, stream};
///
/// // A unit of time tries every bit, and here each is all but sure to go on.
/// let ones = |bits: &Vec<bool>| bits.iter().filter(|&&bit| bit).count() as f64;
/// let model = Density::new(Bits::new(8), |bits| 50.0 * ones(bits));
/// let mut chain = Chain::new(Sweep::new(&model, vec![false; 8], Balance::Barker)?, stream(1, 0));
/// chain.run(Span::time(1.0), &mut ())?;
/// assert_eq!(chain.state(), &[true; 8]);
/// # Ok::<(), skewjump_samplers::core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Sweep<C> {
    cursor: C,
    balance: Balance,
    generators: usize,
    involutive: bool,
    /// The number of parts in which a sweep is made, and the number of the next.
    parts: u32,
    part: u32,
    /// Whether the multiples of any compound lie on one line, as they do where generators commute.
    commutes: bool,
    /// The variables to sweep, on a space where the sweep goes by variables and not by generators.
    variables: Option<Variables<C>>,
    /// The most steps of a stride, for each generator and then each compound. It is empty if all are 1.
    reaches: Vec<usize>,
    compounds: Vec<Compound>,
    strides: Vec<Stride>,
    log_ratios: Vec<f64>,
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
            return Err(ErrorKind::UnsuitedSampler.because("a sweep needs at least one generator"));
        }
        let mut cursor = model.cursor(start)?;
        let variables = Variables::of(model, &mut cursor, &balance);
        // The log of the number of states is about twice the number of moves that can renew one.
        let renewing = (0.5 * model.space().log_size().unwrap_or(f64::INFINITY)).max(SHORTEST_PART);
        let parts = (generators as f64 / renewing) as u32;
        let is_parted = parts >= 4 && variables.is_none() && !matches!(balance, Balance::Custom(_));
        Ok(Self {
            parts: if is_parted { 1 << parts.ilog2() } else { 1 },
            part: 0,
            cursor,
            balance,
            generators,
            involutive,
            commutes: matches!(model.space().shape(), Shape::Integers | Shape::Residues(_)),
            variables,
            reaches: Vec::new(),
            compounds: Vec::new(),
            strides: Vec::new(),
            log_ratios: Vec::new(),
            met_nan: false,
            thresholds: Vec::new(),
        })
    }

    /// Has the cursor make the whole sweep, if it has a heat bath or takes thresholds, and returns its moves. The exact
    /// checker has no random generator and so sees only single ratios; tests compare the two paths.
    fn sweep_in_bulk(&mut self, choices: &mut impl Choices) -> Option<u64> {
        if let Some(length) = self.cursor.sweep_length()
            && self.draw_thresholds(length, choices).is_some()
        {
            return Some(self.cursor.sweep(&self.thresholds, 1.0));
        }
        let is_heat_bath = matches!(self.balance, Balance::Barker);
        let moves = is_heat_bath.then(|| self.cursor.heat_bath(1.0, choices))??;
        self.met_nan |= self.cursor.log_density().is_nan();
        Some(moves)
    }

    /// Draws this many thresholds and returns the generator, unless there is none or the balancing function is custom.
    fn draw_thresholds<'a>(
        &mut self,
        count: usize,
        choices: &'a mut impl Choices,
    ) -> Option<&'a mut dyn Rng> {
        let rng = choices.generator().filter(|_| !matches!(self.balance, Balance::Custom(_)))?;
        self.thresholds.resize(count.div_ceil(LANES), Lanes::default());
        Thresholds::new(rng).draw(Width::best(), &self.balance, &mut self.thresholds)?;
        Some(rng)
    }

    /// Tries each of these generators against a threshold. Those are drawn in vector code, which spares each attempt an
    /// exponential and a call of the generator. Returns the number of moves, or `None` if there can be no thresholds.
    fn try_against_thresholds(
        &mut self,
        generators: Range<usize>,
        choices: &mut impl Choices,
    ) -> Option<u64> {
        let mut moves = 0;
        for first in generators.clone().step_by(MOST_THRESHOLDS) {
            let end = generators.end.min(first + MOST_THRESHOLDS);
            let rng = self.draw_thresholds(end - first, choices)?;
            for (row, first) in self.thresholds.iter().zip((first..end).step_by(LANES)) {
                let directions = if self.involutive { 0 } else { rng.next_u32() };
                for (generator, threshold) in (first..end).zip(row.0) {
                    skewjump_core::deadline::check();
                    let step =
                        Move { generator, inverse: directions >> (generator % LANES) & 1 == 1 };
                    let log_ratio = self.cursor.log_ratio(step);
                    if log_ratio <= f64::from(threshold) {
                        continue;
                    } else if log_ratio.is_nan() {
                        self.met_nan = true;
                        return Some(moves);
                    }
                    self.cursor.apply(step);
                    moves += 1;
                }
            }
        }
        Some(moves)
    }

    /// Makes `count` attempts, each of which returns whether it moved, and counts the moves.
    #[inline(always)]
    fn each(&mut self, count: usize, mut attempt: impl FnMut(&mut Self, usize) -> bool) -> Event {
        let mut moves = 0;
        for number in 0..count {
            skewjump_core::deadline::check();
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
        match self.parts {
            _ if self.met_nan => Clock::Exponential(f64::NAN),
            1 => Clock::Unit,
            parts => Clock::Fraction(parts),
        }
    }

    fn jump(&mut self, choices: &mut impl Choices) -> Event {
        let (variables, generators) = (self.variables.take(), self.generators);
        let end_of =
            |part: u32| (generators as u64 * u64::from(part) / u64::from(self.parts)) as usize;
        let due = end_of(self.part)..end_of(self.part + 1);
        let is_plain =
            variables.is_none() && self.reaches.is_empty() && due.len() >= FEWEST_THRESHOLDS;
        self.part = (self.part + 1) % self.parts;
        let moves = (self.parts == 1).then(|| self.sweep_in_bulk(choices)).flatten();
        let moves = moves
            .or_else(|| is_plain.then(|| self.try_against_thresholds(due.clone(), choices))?);
        let event = match (moves, &variables) {
            (Some(moves), Some(Variables::Categories(space, _))) => {
                Event::Sweep { attempts: space.sizes().len() as u64, moves }
            }
            (Some(moves), _) => Event::Sweep { attempts: due.len() as u64, moves },
            (None, Some(variables)) => self.sweep_variables(variables, choices),
            (None, None) if self.reaches.is_empty() => self.each(generators, |sweep, generator| {
                let inverse = !sweep.involutive && choices.chance(0.5);
                sweep.try_step(Move { generator, inverse }, choices)
            }),
            (None, None) => {
                self.each(self.reaches.len(), |sweep, number| sweep.try_stride(number, choices))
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
                    let thresholds = rows.iter().flat_map(|row| row.0);
                    *taken += thresholds.filter(|&t| log_ratio > f64::from(t)).count() as f64;
                }
            }
            for (taken, log_ratio) in taken.into_iter().zip(log_ratios) {
                let (exact, trials) = (acceptance(&balance, log_ratio), 4000.0 * 1024.0);
                let error = (exact * (1.0 - exact) / trials).sqrt();
                assert!((taken / trials - exact).abs() < 4.0 * error);
            }
        }
    }
}
