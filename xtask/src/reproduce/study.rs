//! Runs several samplers, several times each, on one setting.

use std::time::Instant;

use anyhow::Result;
use rayon::prelude::*;
use serde::Serialize;
use skewjump::core::{Chain, JumpProcess, Span, State, stream};
use skewjump::diagnostics::{batch_mcse, diagnose};
use skewjump::samplers::{AnyProcess, Generators, tuned_refresh_rate};
use skewjump::{Balance, Model, Sampler};

use super::measured::Measured;

/// In standard errors: wide enough for some twenty checks to pass together.
const TOLERANCE: f64 = 4.5;
/// Costs come from batch means. The library's estimate errs towards caution on one short chain,
/// which suits an error bar and would distort a ratio.
const BATCHES: usize = 20;
const LEARNING_ROUNDS: u64 = 3;
const LEARNING_STATES: usize = 128;

#[derive(Clone, Copy)]
pub struct Effort {
    pub seed: u64,
    pub quick: bool,
}

impl Effort {
    pub fn repeats(self) -> usize {
        if self.quick { 2 } else { 6 }
    }

    pub fn scaled(self, events: u64) -> u64 {
        if self.quick { events / 10 } else { events }
    }
}

/// One sampler's part in a study: the events to discard, those to measure, and those per draw.
#[derive(Clone, Copy)]
pub struct Arm(pub Sampler, pub u64, pub u64, pub f64);

/// What is sampled and measured.
pub struct Setting<'a, M: Model> {
    pub name: &'static str,
    pub settings: &'a str,
    /// Repeats take these instances, each with its start, in turn.
    pub instances: Vec<(&'a M, State<M>)>,
    pub statistic: &'static str,
    pub measure: fn(&M::Cursor<'a>) -> f64,
    pub exact: Option<f64>,
}

#[derive(Serialize)]
pub struct Study {
    pub name: &'static str,
    pub settings: String,
    pub statistic: &'static str,
    pub exact: Option<f64>,
    pub repeats: usize,
    pub samplers: Vec<Row>,
}

#[derive(Serialize)]
pub struct Row {
    pub sampler: &'static str,
    pub events: u64,
    pub mean: Measured,
    pub mean_excursion: Option<Measured>,
    pub events_per_ess: Measured,
    pub ess_per_second: Measured,
    pub events_per_second: f64,
    /// The first repeat's draws.
    #[serde(skip)]
    pub trace: Vec<f64>,
    #[serde(skip)]
    pub events_per_draw: f64,
}

struct Repeat {
    mean: f64,
    mcse: f64,
    ess: f64,
    events: f64,
    excursion: Option<f64>,
    seconds: f64,
    trace: Vec<f64>,
}

pub type AnyChain<'a, M> = Chain<AnyProcess<<M as Model>::Cursor<'a>>>;

/// A chain with Barker's function, which the paper uses throughout.
pub fn chain<M: Model>(
    model: &M,
    start: State<M>,
    sampler: Sampler,
    (seed, index): (u64, u64),
) -> Result<AnyChain<'_, M>> {
    Ok(Chain::new(sampler.process(model, start, Balance::Barker)?, stream(seed, index)))
}

/// Runs for this many events and tunes the refresh rate. Returns the events per unit of time.
pub fn burn_in<'a, M: Model>(model: &M, chain: &mut AnyChain<'a, M>, events: u64) -> Result<f64> {
    let mut rate = 0.0;
    for _ in 0..2 {
        let before = chain.counts();
        let time = chain.run(Span::events(events / 2), &mut ())?.time;
        let counts = chain.counts() - before;
        if let AnyProcess::Coordinate(sampler) = chain.parts_mut().0 {
            let refresh = tuned_refresh_rate(model.space(), &Balance::Barker, counts, time);
            sampler.set_refresh_rate(refresh)?;
        }
        rate = counts.events as f64 / time;
    }
    Ok(rate)
}

/// Learns generators as warm-up does, in rounds that take about this many events in all.
fn learn<'a, M: Model>(model: &M, chain: &mut AnyChain<'a, M>, events: u64) -> Result<()> {
    for _ in 0..LEARNING_ROUNDS {
        let events = events / (2 * LEARNING_ROUNDS);
        let spacing = events as f64 / burn_in(model, chain, events)? / LEARNING_STATES as f64;
        let generators = Generators::learn(model, &chain.draws(LEARNING_STATES, spacing)?);
        generators.iter().try_for_each(|set| chain.parts_mut().0.set_generators(set))?;
    }
    Ok(())
}

impl<'a, M: Model> Setting<'a, M> {
    pub fn study(&self, effort: Effort, arms: &[Arm]) -> Result<Study> {
        self.study_after(effort, arms, false)
    }

    /// The same with generators that each chain first learns, in as many events as it discards.
    pub fn study_learning(&self, effort: Effort, arms: &[Arm]) -> Result<Study> {
        self.study_after(effort, arms, true)
    }

    fn study_after(&self, effort: Effort, arms: &[Arm], learns: bool) -> Result<Study> {
        eprintln!("    {}", self.name);
        let repeats = effort.repeats();
        let row = |(index, &arm): (usize, &Arm)| -> Result<Row> {
            let runs = (0..repeats).into_par_iter().with_max_len(1);
            let runs = runs.map(|repeat| {
                self.repeat(effort, (arm, learns), repeat, (index * repeats + repeat) as u64)
            });
            Ok(Row::new(arm.0, runs.collect::<Result<_>>()?))
        };
        let samplers = arms.iter().enumerate().map(row).collect::<Result<_>>()?;
        let Self { name, statistic, exact, .. } = *self;
        Ok(Study { name, settings: self.settings.to_owned(), statistic, exact, repeats, samplers })
    }

    fn repeat(
        &self,
        effort: Effort,
        (arm, learns): (Arm, bool),
        repeat: usize,
        stream: u64,
    ) -> Result<Repeat> {
        let Arm(sampler, discarded, events, events_per_draw) = arm;
        let (model, start) = self.instances[repeat % self.instances.len()].clone();
        let mut chain = chain(model, start, sampler, (effort.seed, stream))?;
        if learns {
            learn(model, &mut chain, discarded)?;
        }
        let rate = burn_in(model, &mut chain, discarded)?;
        let spacing = match chain.process().clock() {
            skewjump::core::Clock::Exponential(_) => events_per_draw / rate,
            _ => (events_per_draw / rate).ceil(),
        };
        let count = (effort.scaled(events) as f64 / (rate * spacing)) as usize;
        let (before, began) = (chain.counts(), Instant::now());
        let trace = chain.thin(count.max(BATCHES), spacing, self.measure)?;
        let (counts, seconds) = (chain.counts() - before, began.elapsed().as_secs_f64());
        let found = diagnose(&[&trace])?;
        let (batch_error, _) = batch_mcse(&[&trace], BATCHES)?;
        let (ess, events) = ((found.sd / batch_error).powi(2), counts.events as f64);
        Ok(Repeat {
            mean: found.mean,
            mcse: found.mcse,
            ess,
            events,
            excursion: counts.mean_excursion(),
            seconds,
            trace,
        })
    }
}

impl Row {
    fn new(sampler: Sampler, mut repeats: Vec<Repeat>) -> Self {
        let each = |value: fn(&Repeat) -> f64| repeats.iter().map(value);
        let mut mean = Measured::mean(each(|run| run.mean));
        // A few repeats can agree by luck, so their own error bars set a floor.
        mean.se =
            mean.se.max(each(|run| run.mcse.powi(2)).sum::<f64>().sqrt() / repeats.len() as f64);
        let excursions: Option<Vec<f64>> = repeats.iter().map(|run| run.excursion).collect();
        Self {
            sampler: sampler.name(),
            events: each(|run| run.events).sum::<f64>() as u64,
            mean,
            mean_excursion: excursions.map(Measured::mean),
            events_per_ess: Measured::geometric_mean(each(|run| run.events / run.ess)),
            ess_per_second: Measured::geometric_mean(each(|run| run.ess / run.seconds)),
            events_per_second: Measured::geometric_mean(each(|run| run.events / run.seconds)).value,
            events_per_draw: repeats[0].events / repeats[0].trace.len() as f64,
            trace: repeats.swap_remove(0).trace,
        }
    }
}

impl Study {
    pub fn row(&self, sampler: Sampler) -> Option<&Row> {
        self.samplers.iter().find(|row| row.sampler == sampler.name())
    }

    pub fn is_near_exact(&self, row: &Row) -> Option<bool> {
        self.exact.map(|exact| (row.mean.value - exact).abs() <= TOLERANCE * row.mean.se)
    }

    /// The samplers whose mean is not the exact one.
    pub fn misses(&self) -> impl Iterator<Item = String> {
        let missed = self.samplers.iter().filter(|row| self.is_near_exact(row) == Some(false));
        missed.map(|row| {
            format!("{} gives {} for {:?} in `{}`", row.sampler, row.mean, self.exact, self.name)
        })
    }
}

#[cfg(test)]
mod tests {
    use skewjump::models::Ising;

    use super::*;

    #[test]
    fn a_mean_that_is_two_percent_off_is_a_miss() {
        let model = Ising::builder(20).fields(vec![1.0; 20]).build([]).unwrap();
        let misses = |factor: f64| {
            let setting = Setting {
                name: "free spins",
                settings: "",
                instances: vec![(&model, vec![true; 20])],
                statistic: "energy",
                measure: |cursor| cursor.energy(),
                exact: Some(-20.0 * factor * 1.0_f64.tanh()),
            };
            let arms = [Arm(Sampler::Tabu, 1000, 50_000, 1.0)];
            setting.study(Effort { seed: 1, quick: false }, &arms).unwrap().misses().count()
        };
        assert_eq!((misses(1.0), misses(1.02)), (0, 1));
    }
}
