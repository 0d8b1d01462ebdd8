//! The reversible step that every leg of a permutation test takes.
//!
//! A leg's length must owe nothing to the observed permutation, not even through the order of the
//! columns. So a pilot that finds it starts at random, and not at the optimum.

use skewjump_core::{Balance, Chain, Cursor, JumpProcess, Model, Span, Stream, stream};
use skewjump_models::matching::{Matching, MatchingCursor};
use skewjump_samplers::{AnyProcess, Sampler};

use crate::text::grouped;
use crate::{Error, Options};

/// A leg this many times longer than planned is an error: cutting it short would not be exact.
const MOST_OVERRUN: u64 = 1000;
/// Where cycles seldom move, a leg has at most this many cycles for each swap that it would have had.
const MOST_CYCLES_PER_SWAP: f64 = 20.0;
const PILOT_STREAM: u64 = 0;

pub(super) struct Legs<'a> {
    model: &'a Matching,
    /// The sampler that runs the legs, or `None` if they are made of cycle updates.
    pub sampler: Option<Sampler>,
    pub balance: Balance,
    seed: u64,
    /// The events in a leg at an effort of 1.
    usual_events: u64,
    effort: f64,
}

impl<'a> Legs<'a> {
    pub fn new(model: &'a Matching, options: &Options, effort: f64) -> Result<Self, Error> {
        let has_cycles = options.balance.is_none() && !model.updates().is_empty();
        let sampler = options.sampler.or((!has_cycles).then_some(Sampler::Zanella));
        if let Some(sampler) = sampler
            && !matches!(sampler, Sampler::Zanella | Sampler::Tabu)
        {
            let reason = match sampler {
                Sampler::Sweep => "a sweep in a fixed order is not reversible",
                _ => "this sampler gains nothing on swaps",
            };
            return Err(Error::invalid(format!(
                "exchangeable draws need zanella or tabu, not {sampler}: {reason}"
            )));
        }
        let size = model.size() as f64;
        let usual_events = 20 + (size * size.ln()) as u64;
        let balance = options.balance.clone().unwrap_or(Balance::Barker);
        Ok(Self { model, sampler, balance, seed: options.seed_or_default(), usual_events, effort })
    }

    /// Starts a chain with fresh auxiliary variables: Tabu's step is reversible only on average over them.
    fn chain(
        &self,
        sampler: Sampler,
        start: Vec<usize>,
        mut rng: Stream,
    ) -> Result<Chain<AnyProcess<MatchingCursor<'a>>>, Error> {
        let mut process = sampler.process(self.model, start, self.balance.clone())?;
        process.redraw_auxiliary(&mut rng);
        Ok(Chain::new(process, rng))
    }

    /// The process time of a leg, or its number of cycles.
    pub fn tuned_time(&self) -> Result<f64, Error> {
        let mut rng = stream(self.seed, PILOT_STREAM);
        let start = self.model.start(&mut rng)?;
        let Some(sampler) = self.sampler else { return self.tuned_cycles(start, rng) };
        let mut pilot = self.chain(sampler, start, rng)?;
        pilot.run(Span::events(3 * self.usual_events), &mut ())?;
        let outcome = pilot.run(Span::events(self.usual_events), &mut ())?;
        let time = if outcome.frozen { self.usual_events as f64 } else { outcome.time };
        Ok((self.effort * time).min(f64::MAX))
    }

    /// The number of cycles that change as many rows as the usual number of swaps would, which is two rows each.
    fn tuned_cycles(&self, start: Vec<usize>, mut rng: Stream) -> Result<f64, Error> {
        let (mut cursor, usual) = (self.model.cursor(start)?, self.usual_events as f64);
        let (mut before, mut applied) = (cursor.state().clone(), Vec::new());
        let mut leg = || {
            let (mut cycles, mut changes) = (0.0, 0);
            while (changes as f64) < 2.0 * usual && cycles < MOST_CYCLES_PER_SWAP * usual {
                cycles += 1.0;
                if cursor.update(0, 1.0, &mut rng, &mut applied).moved {
                    changes += before.iter().zip(cursor.state()).filter(|(a, b)| a != b).count();
                    before.clone_from(cursor.state());
                    applied.clear();
                }
            }
            cycles
        };
        // Only the fourth leg is measured. The first three let the pilot forget its start.
        let cycles = [(); 4].map(|()| leg())[3];
        Ok((self.effort * cycles).ceil())
    }

    pub fn run(&self, start: &[usize], time: f64, index: u64) -> Result<Vec<usize>, Error> {
        let mut rng = stream(self.seed, index);
        let Some(sampler) = self.sampler else {
            let (mut cursor, mut applied) = (self.model.cursor(start.to_vec())?, Vec::new());
            for _ in 0..time as u64 {
                cursor.update(0, 1.0, &mut rng, &mut applied);
                applied.clear();
            }
            return Ok(cursor.state().clone());
        };
        let mut chain = self.chain(sampler, start.to_vec(), rng)?;
        let limit = MOST_OVERRUN * self.usual_events * self.effort.ceil() as u64;
        if chain.run(Span::time(time).within_events(limit), &mut ())?.on_time {
            return Ok(chain.state().clone());
        }
        Err(Error::invalid(format!(
            "a leg took over {} events, far more than a pilot run foretold: the weights have \
             separate modes of very different depths",
            grouped(limit)
        )))
    }
}
