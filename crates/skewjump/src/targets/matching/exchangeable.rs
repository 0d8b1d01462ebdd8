//! Draws for a conditional permutation test, by Besag and Clifford's hub and spokes.

use std::fmt;

use rayon::ThreadPoolBuilder;
use rayon::prelude::*;
use serde::Serialize;
use skewjump_core::Model;
use skewjump_models::matching::Connectivity;

use super::MatchingTarget;
use super::legs::Legs;
use crate::text::grouped;
use crate::{Error, FORMAT_VERSION, Options, Target};

/// The most entries of all draws together, which then take 1 GiB.
const MOST_ENTRIES: usize = 1 << 27;
const EFFORTS: std::ops::RangeInclusive<f64> = 1e-3..=1e6;
/// The random streams of the legs. The pilot has stream 0.
const HUB_STREAM: u64 = 1;
const FIRST_SPOKE_STREAM: u64 = 2;

/// Draws permutations that are exchangeable with an observed one, if that follows the target.
///
/// One leg runs from the observed permutation to a hub, and one from the hub to each draw. All legs
/// are the same reversible step, so the test is exact however slowly the chain mixes.
///
/// ```
/// use skewjump::Options;
/// use skewjump::models::matching::Matching;
/// use skewjump::targets::{MatchingTarget, PermutationTest};
///
/// let target = MatchingTarget::new(Matching::log_normal(20, 0.5, 1)?);
/// let draws = PermutationTest::new(99).draw(&target, &Options::new())?;
/// // The observed permutation is the identity, and no draw has as many fixed points.
/// let fixed = |order: &[usize]| (0..20).filter(|&row| order[row] == row).count() as f64;
/// assert_eq!(draws.p_value(fixed)?, 0.01);
/// # Ok::<(), skewjump::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct PermutationTest {
    count: usize,
    effort: f64,
}

impl PermutationTest {
    /// A test with this many draws. Its least p-value is 1/(count + 1).
    pub fn new(count: usize) -> Self {
        Self { count, effort: 1.0 }
    }

    /// Multiplies the length of each leg, which changes each of n rows about 2 ln n times. Any length
    /// is exact; longer legs can give more power.
    pub fn effort(self, effort: f64) -> Self {
        Self { effort, ..self }
    }

    /// Makes the draws. The observed permutation is [`Options::start`], or else the identity. Of
    /// the other options it uses the seed and threads. The legs are cycles, unless the options name a
    /// sampler (Zanella or Tabu) or a balancing function.
    pub fn draw(
        &self,
        target: &MatchingTarget,
        options: &Options,
    ) -> Result<ExchangeableDraws, Error> {
        options.validate()?;
        let (model, size) = (&target.model, target.model.size());
        self.validate(size)?;
        let observed = match options.starts.first() {
            Some(start) => target.decode(start)?,
            None => (0..size).collect(),
        };
        model.cursor(observed.clone()).map_err(|cause| {
            Error::invalid(format!("the observed permutation is impossible: {cause}"))
        })?;

        let legs = Legs::new(model, options, self.effort)?;
        let leg_time = legs.tuned_time()?;
        let hub = legs.run(&observed, leg_time, HUB_STREAM)?;
        let deadline = skewjump_core::deadline::Deadline::current();
        let spoke = |index: usize| {
            deadline.install(|| legs.run(&hub, leg_time, FIRST_SPOKE_STREAM + index as u64))
        };
        let draws: Result<Vec<_>, Error> = match options.threads {
            Some(1) => (0..self.count).map(spoke).collect(),
            threads => ThreadPoolBuilder::new()
                .num_threads(threads.unwrap_or(0))
                .build()
                .map_err(|cause| Error::invalid(format!("cannot start threads: {cause}")))?
                .install(|| (0..self.count).into_par_iter().map(spoke).collect()),
        };
        let draws = draws?;
        let moved =
            draws.iter().flat_map(|draw| draw.iter().zip(&observed)).filter(|(a, b)| a != b);
        Ok(ExchangeableDraws {
            format_version: FORMAT_VERSION,
            sampler: legs.sampler.map_or("none".to_owned(), |sampler| sampler.to_string()),
            updates: Vec::from_iter(legs.sampler.is_none().then(|| "cycle".to_owned())),
            balance: legs.balance.to_string(),
            seed: options.seed_or_default(),
            leg_time,
            mean_distance: moved.count() as f64 / self.count as f64,
            warnings: warnings(target, &legs, &observed, &draws),
            observed,
            draws,
        })
    }

    fn validate(&self, size: usize) -> Result<(), Error> {
        let Self { count, effort } = *self;
        let most = MOST_ENTRIES / size.max(16);
        if !(1..=most).contains(&count) {
            let most = grouped(most as u64);
            return Err(Error::invalid(format!(
                "the number of draws is {count}, expected 1 to {most}"
            )));
        }
        if !EFFORTS.contains(&effort) {
            let (least, most) = EFFORTS.into_inner();
            return Err(Error::invalid(format!("effort is {effort}, expected {least} to {most}")));
        }
        Ok(())
    }
}

fn warnings(
    target: &MatchingTarget,
    legs: &Legs,
    observed: &[usize],
    draws: &[Vec<usize>],
) -> Vec<String> {
    let mut warnings = target.report.notes.clone();
    if let split @ Connectivity::Split { .. } = &target.connectivity
        && legs.sampler.is_some()
    {
        warnings.push(format!("{split}; the test is still valid, but may lose power"));
    }
    let repeats = draws.iter().filter(|draw| *draw == observed).count();
    if 20 * repeats > draws.len() {
        warnings.push(format!(
            "{repeats} of {} draws are the observed permutation, so no p-value can be below 0.05",
            draws.len()
        ));
    }
    warnings
}

/// The result of [`PermutationTest::draw`]. It prints as one draw to a line.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ExchangeableDraws {
    /// The version of the JSON form.
    pub format_version: u32,
    /// The sampler's name, or `none`.
    pub sampler: String,
    /// The updates that took a sampler's place.
    pub updates: Vec<String>,
    /// The balancing function's name.
    pub balance: String,
    /// The seed.
    pub seed: u64,
    /// The process time of each leg, or its number of cycles.
    pub leg_time: f64,
    /// The mean number of rows in which a draw differs from the observed permutation.
    pub mean_distance: f64,
    /// Things that the user should know.
    pub warnings: Vec<String>,
    /// The observed column of each row.
    pub observed: Vec<usize>,
    /// The column of each row, in each draw.
    pub draws: Vec<Vec<usize>>,
}

impl ExchangeableDraws {
    /// The share of the draws and the observed permutation whose statistic is at least the observed
    /// one. Large values of the statistic count against the null, and ties make the test cautious.
    pub fn p_value(&self, mut statistic: impl FnMut(&[usize]) -> f64) -> Result<f64, Error> {
        let observed = statistic(&self.observed);
        if observed.is_nan() {
            return Err(Error::invalid("the statistic is NaN at the observed permutation"));
        }
        let mut as_large = 1;
        for (index, draw) in self.draws.iter().enumerate() {
            let value = statistic(draw);
            if value.is_nan() {
                return Err(Error::invalid(format!("the statistic is NaN at draw {index}")));
            }
            as_large += usize::from(value >= observed);
        }
        Ok(as_large as f64 / (self.draws.len() + 1) as f64)
    }

    /// The JSON form.
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("a struct of plain values always serialises")
    }
}

impl fmt::Display for ExchangeableDraws {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, draw) in self.draws.iter().enumerate() {
            let columns: Vec<_> = draw.iter().map(usize::to_string).collect();
            write!(f, "{}{}", if index == 0 { "" } else { "\n" }, columns.join(" "))?;
        }
        Ok(())
    }
}
