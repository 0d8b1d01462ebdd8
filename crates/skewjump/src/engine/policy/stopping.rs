//! When warm-up is over and when a run ends, with every threshold of those rules.

use crate::engine::measure::evidence::{Evidence, Motion};
use crate::engine::measure::mixing::Mixing;
use crate::engine::measure::verdict::{Ending, Standard, complaint};
use crate::options::{DEFAULT_ESS, Settings};
use crate::{Error, Profile};

/// The default budget for an ESS of up to 1,000: about a minute of one core.
const BUDGET: f64 = 6e10;
/// The share of the budget after which warm-up ends regardless.
const WARMUP_SHARE: f64 = 0.15;
/// The share of the budget after which a trapped run gives up.
const TRAPPED_SHARE: f64 = 0.02;
/// The share of the budget that may go on sharpening a converged run.
const THOROUGHNESS_SHARE: f64 = 0.1;

pub(crate) const HEADLINE_RHAT: f64 = 1.01;
/// Looser, because the largest of thousands of R-hats is held to it.
const MARGINAL_RHAT: f64 = 1.05;
/// About the effective samples that the slowest marginal needs for that.
const MARGINAL_ESS: f64 = 50.0;
/// The least of many noisy sizes is often zero, so no fewer are believed.
const LEAST_MARGINAL_ESS: f64 = 4.0;
const LOPSIDED_ESS: f64 = 8.0;
const WARM_RHAT: f64 = 1.1;
const WARM_ESS: f64 = 100.0;
/// Chains this far apart are in different wells.
const TRAPPED_RHAT: f64 = 10.0;

const ROUND_TRIPS_PER_CHAIN: u64 = 5;
/// A mode that only fresh draws lead to is all but sure to show in this many, if it holds 1%.
const AMPLE_ROUND_TRIPS: u64 = 400;
/// Rounding in a log density beyond this changes probabilities visibly.
const MOST_ROUNDING: f64 = 0.01;

#[derive(Clone, Debug)]
pub(in crate::engine) struct Rule {
    /// In work. A limit on time counts as that many nanoseconds of it.
    pub budget: f64,
    pub standard: Standard,
    default_budget: f64,
    /// A user who grants time gets to spend it.
    is_timed: bool,
    /// The standard error to aim for in every marginal.
    marginal_aim: Option<f64>,
}

impl Rule {
    pub fn new(profile: &Profile, settings: &Settings, seconds: Option<f64>) -> Self {
        let default_budget = BUDGET * (settings.ess / DEFAULT_ESS).max(1.0);
        Self {
            budget: seconds.map_or(default_budget, |time| time * 1e9),
            standard: Standard {
                ess: settings.ess,
                headline_rhat: HEADLINE_RHAT,
                marginal_rhat: MARGINAL_RHAT,
                round_trips: ROUND_TRIPS_PER_CHAIN * settings.chains.max(4) as u64,
            },
            default_budget,
            is_timed: seconds.is_some(),
            marginal_aim: profile
                .marginal_mcse
                .map(|aim| aim * (DEFAULT_ESS / settings.ess).sqrt()),
        }
    }

    /// The share of the default budget that this work is: none if the limit is on time.
    pub fn budget_spent(&self, work: f64) -> f64 {
        if self.is_timed { 0.0 } else { work / self.budget }
    }

    pub fn is_exhausted(&self, work: f64) -> bool {
        self.budget_spent(work) >= 1.0
    }

    /// The work that warm-up may still do.
    pub fn warmup_left(&self, work: f64) -> f64 {
        WARMUP_SHARE * self.budget - work
    }

    /// Whether the chains have forgotten their starts. `mixing` is given while a plan is sought.
    pub fn is_warm(&self, evidence: &Evidence, mixing: Option<&Mixing>) -> bool {
        evidence.motion == Motion::Some
            && evidence.round_trips.iter().flatten().all(|&trips| trips > 0)
            && evidence.statistics.iter().all(|own| complaint(own, WARM_RHAT, WARM_ESS).is_none())
            && !mixing.is_some_and(is_lopsided)
    }

    /// The work that sampling would take at this speed.
    pub fn work_to_converge(&self, mixing: &Mixing) -> f64 {
        let for_marginals = MARGINAL_ESS / mixing.marginal_ess.max(LEAST_MARGINAL_ESS);
        let rounds = (self.standard.ess / mixing.headline_ess).max(for_marginals);
        (rounds * mixing.work).min(self.default_budget)
    }

    /// Whether a round of sampling shows the plan to be so poor that warm-up should go on.
    pub fn reopens_warmup(&self, mixing: &Mixing, work: f64) -> bool {
        is_lopsided(mixing) && self.warmup_left(work) > 0.0
    }

    /// Whether nothing can move, or the chains have stayed trapped through a fair trial.
    pub fn is_hopeless(&self, evidence: &Evidence, work: f64) -> bool {
        evidence.motion == Motion::Impossible
            || (self.budget_spent(work) >= TRAPPED_SHARE && is_trapped(evidence))
    }

    /// How a run ends after a round of sampling, unless it goes on. The largest standard error of
    /// a marginal is costly, so it is asked for only if it decides.
    pub fn ending(
        &self,
        evidence: &Evidence,
        profile: &Profile,
        work: f64,
        largest_marginal_error: impl FnOnce() -> Result<f64, Error>,
    ) -> Result<Option<Ending>, Error> {
        if !self.standard.complaints(evidence, profile).is_empty() {
            let trapped = self.is_hopeless(evidence, work).then_some(Ending::Trapped);
            return Ok(trapped.or(self.is_exhausted(work).then_some(Ending::OutOfBudget)));
        }
        let trips = evidence.round_trips.as_ref().map(|trips| trips.iter().sum::<u64>());
        // The next round would double the work.
        let is_thorough = 2.0 * work >= THOROUGHNESS_SHARE * self.budget
            || (trips.is_none_or(|trips| trips >= AMPLE_ROUND_TRIPS)
                && self
                    .marginal_aim
                    .map_or(Ok(true), |aim| largest_marginal_error().map(|error| error <= aim))?);
        Ok(is_thorough.then_some(Ending::Converged))
    }
}

/// Whether a marginal has hardly moved while the statistics mixed well: the mark of a missing move.
pub(super) fn is_lopsided(mixing: &Mixing) -> bool {
    mixing.headline_ess >= DEFAULT_ESS && mixing.marginal_ess < LOPSIDED_ESS
}

/// Whether more of the same is hopeless.
pub(in crate::engine) fn is_trapped(evidence: &Evidence) -> bool {
    let apart = evidence.statistics.iter().any(|found| found.disagreement() > TRAPPED_RHAT);
    evidence.round_trips.is_none() && (evidence.motion != Motion::Some || apart)
}

/// Whether log densities of this size are too coarse to be believed.
pub(in crate::engine) fn is_lost_in_rounding(magnitude: f64) -> bool {
    f64::EPSILON * magnitude > MOST_ROUNDING
}
