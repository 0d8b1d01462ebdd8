//! Whether to believe a run, and how to say so.

use serde::{Deserialize, Serialize};

use super::estimates::{self, Spread};
use super::record::Record;
use super::threads::Threads;
use crate::text::{grouped, rounded};
use crate::{Error, Estimate, Profile, Variation};

pub(crate) const HEADLINE_RHAT: f64 = 1.01;
/// Looser, because the largest of thousands of R-hats is held to it.
const MARGINAL_RHAT: f64 = 1.05;
const ROUND_TRIPS_PER_CHAIN: u64 = 5;
const WARM_RHAT: f64 = 1.1;
const WARM_ESS: f64 = 100.0;
/// Chains this far apart are in different wells.
const TRAPPED_RHAT: f64 = 10.0;

/// Rounding in a log density beyond this changes probabilities visibly.
const MOST_ROUNDING: f64 = 0.01;

/// Why log densities of this size cannot be believed, if they cannot.
pub(super) fn rounding_complaint(magnitude: f64) -> Option<String> {
    (f64::EPSILON * magnitude > MOST_ROUNDING).then(|| {
        let (magnitude, lost) = (rounded(magnitude, 2), rounded(f64::EPSILON * magnitude, 1));
        format!("the log density reaches {magnitude}, so rounding hides any term below {lost}")
    })
}

/// Why a quantity falls short, if it does.
pub(crate) fn complaint(estimate: &Estimate, most_rhat: f64, least_ess: f64) -> Option<String> {
    let (name, rhat, ess) = (&estimate.name, estimate.disagreement(), estimate.effective_size());
    Some(match estimate.variation {
        Variation::ConstantAtDifferentValues => {
            format!("`{name}` never changes, and the chains sit at different values")
        }
        Variation::StuckInSomeChains if rhat > most_rhat || ess < least_ess => {
            format!("`{name}` is stuck in some chains")
        }
        _ if rhat > most_rhat => {
            format!(
                "the chains disagree on `{name}` (R-hat {}, above {most_rhat})",
                rounded(rhat, 4)
            )
        }
        _ if ess < least_ess => {
            let (ess, least) = (grouped(ess as u64), rounded(least_ess, 6));
            format!("`{name}` has an effective sample size of {ess}, below {least}")
        }
        _ => return None,
    })
}

/// The state of the evidence after a round.
pub(super) struct Assessment {
    pub statistics: Vec<Estimate>,
    /// Whether any chain has changed its state.
    moved: bool,
    /// With tempering, the number of round trips in each chain.
    round_trips: Option<Vec<u64>>,
}

impl Assessment {
    pub fn new(
        profile: &Profile,
        records: &[Record],
        moved: bool,
        threads: &Threads,
    ) -> Result<Self, Error> {
        let statistic =
            |index: usize| estimates::statistic(&profile.statistics[index], records, index);
        let statistics = threads.map(profile.statistics.len(), statistic)?;
        let round_trips: Option<Vec<u64>> =
            records.iter().map(|record| Some(record.ladder.as_ref()?.round_trips)).collect();
        let moved = moved || round_trips.is_some();
        Ok(Self { statistics, moved, round_trips })
    }

    pub fn least_ess(&self) -> f64 {
        self.statistics.iter().map(Estimate::effective_size).fold(f64::INFINITY, f64::min)
    }

    /// Whether the chains have forgotten their starts.
    pub fn is_warm(&self) -> bool {
        self.moved
            && self.round_trips.iter().flatten().all(|&trips| trips > 0)
            && self.statistics.iter().all(|found| complaint(found, WARM_RHAT, WARM_ESS).is_none())
    }

    /// Whether more of the same is hopeless.
    pub fn is_trapped(&self) -> bool {
        let apart = self.statistics.iter().any(|found| found.disagreement() > TRAPPED_RHAT);
        self.round_trips.is_none() && (!self.moved || apart)
    }

    /// Every way in which the headline statistics fall short.
    pub fn complaints(&self, ess: f64) -> Vec<String> {
        let complaints =
            self.statistics.iter().filter_map(|found| complaint(found, HEADLINE_RHAT, ess));
        let frozen =
            (!self.moved).then(|| "the chains are frozen: none has left its state".to_owned());
        let few_trips = self.round_trips.as_ref().and_then(|trips| {
            let (total, least) =
                (trips.iter().sum::<u64>(), ROUND_TRIPS_PER_CHAIN * trips.len().max(4) as u64);
            (total < least)
                .then(|| format!("tempering made {total} round trips, fewer than {least}"))
        });
        frozen.into_iter().chain(few_trips).chain(complaints).collect()
    }

    /// The verdict, given all the complaints and what ended the run.
    pub fn verdict(&self, complaints: &[String], ending: Ending, can_temper: bool) -> String {
        let Some(first) = complaints.first() else {
            return "Converged: the chains agree, and every statistic has the asked effective \
                    sample size."
                .to_owned();
        };
        let advice = match (self.is_trapped(), can_temper && self.round_trips.is_none()) {
            _ if ending == Ending::Interrupted => "These are its results so far.",
            (true, true) => {
                "The chains are trapped, and the error bars mean nothing. Try --temper, or a flatter target."
            }
            (true, false) => {
                "The chains are trapped, and the error bars mean nothing. Try a flatter target."
            }
            (false, true) => {
                "The error bars may be too small. Try --temper, or a longer run (--seconds)."
            }
            (false, false) => "The error bars may be too small. Try a longer run (--seconds).",
        };
        let cause = match ending {
            Ending::OutOfTime => " before the time ran out",
            Ending::OutOfBudget => " within the default budget",
            Ending::Trapped | Ending::Converged | Ending::Interrupted => "",
        };
        format!("Not converged{cause}: {first}.\n{advice}")
    }
}

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Ending {
    Converged,
    Trapped,
    OutOfBudget,
    OutOfTime,
    Interrupted,
}

/// How the marginals and monitors fall short, if they do.
pub(super) fn marginal_complaint(
    profile: &Profile,
    records: &[Record],
    origins: &[f64],
    threads: &Threads,
) -> Result<Option<String>, Error> {
    let rhats =
        threads.map(origins.len(), |index| Ok(Spread::new(records, index, origins[index]).rhat))?;
    let failing: Vec<_> =
        rhats.into_iter().enumerate().filter(|&(_, rhat)| rhat > MARGINAL_RHAT).collect();
    let Some(&(index, rhat)) = failing.iter().max_by(|a, b| a.1.total_cmp(&b.1)) else {
        return Ok(None);
    };
    let name = profile.watched_name(index);
    Ok(Some(format!(
        "the chains disagree on {} of {} marginal quantities, most on `{name}` (R-hat {}, above \
         {MARGINAL_RHAT})",
        failing.len(),
        origins.len(),
        rounded(rhat, 3),
    )))
}
