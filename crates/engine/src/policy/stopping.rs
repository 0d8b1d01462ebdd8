//! When warm-up is over and when a run ends, with every threshold of those rules.

use crate::measure::assessment::{Assessment, Motion};
use crate::measure::mixing::Mixing;
use crate::measure::verdict::{Ending, Standard, complaint};
use crate::options::{DEFAULT_ESS, Settings};
use crate::schedule::{BUDGET, JUDGED_ROUND_INTERVALS, MOMENT};
use crate::{Error, LogZ, Profile};

/// That of a target which is known to need more.
const LARGEST_BUDGET: f64 = 4.0 * BUDGET;
/// The share of the budget after which warm-up ends regardless.
const WARMUP_SHARE: f64 = 0.15;
/// The share of a time limit that the first round is planned to take, at most.
const FIRST_ROUND_SHARE: f64 = 0.03;
/// The share of the budget after which a trapped run gives up: once it has had a fair trial, and
/// on a model so large that it has not.
const TRAPPED_SHARE: f64 = 0.004;
const LARGE_TRAPPED_SHARE: f64 = 0.02;
/// Tempering is turned on only if it could converge within this share of the budget.
const TEMPERING_SHARE: f64 = 0.25;
/// Before that, the chains get a moment, and this share of what tempering would take.
const PATIENCE: f64 = 0.1;
/// They must then have far to go, and need this many times the work of tempering.
pub(super) const SLOWER_THAN_TEMPERING: f64 = 5.0;
/// The work of a run that a user has to wait for.
const LONG_RUN: f64 = 1e9;
/// A run that needs this many times its work so far is worth changing, and a ladder that needs this many
/// times the budget gives up.
pub(super) const FAR_TO_GO: f64 = 4.0;
/// The share of the budget that may go on sharpening a converged run.
const THOROUGHNESS_SHARE: f64 = 0.1;
/// Where time is granted, rounds that sharpen the marginals may begin within this share of it.
const SHARPENING_SHARE: f64 = 0.5;

pub(crate) const HEADLINE_RHAT: f64 = 1.01;
/// Looser, because the largest of thousands of R-hats is held to it.
const MARGINAL_RHAT: f64 = 1.05;
const MANY_MARGINALS: f64 = 2000.0;
/// About the effective samples that the slowest marginal needs for that.
const MARGINAL_ESS: f64 = 50.0;
/// The least of many noisy sizes is often zero, so no fewer are believed.
const LEAST_MARGINAL_ESS: f64 = 4.0;
const LOPSIDED_ESS: f64 = 8.0;
const WARM_RHAT: f64 = 1.1;
const WARM_ESS: f64 = 100.0;
/// Copies begin at one state, and the smaller the error that is asked for, the more thoroughly they
/// must forget it. Their last round of warm-up reaches this share of the asked effective sample size.
const COPIES_WARMUP: f64 = 0.06;
/// An error bar is as reliable as a chain is long, however many copies it averages.
pub(super) const ESS_PER_COPY: f64 = 250.0;
/// Chains this far apart are in different wells.
const TRAPPED_RHAT: f64 = 10.0;

const ROUND_TRIPS_PER_CHAIN: u64 = 5;
/// A mode that only fresh draws lead to is all but sure to show in this many, if it holds 1%.
const AMPLE_ROUND_TRIPS: u64 = 400;
/// A marginal whose error is above this has not converged, unless a low effective sample size was asked for.
const COARSE: f64 = 0.025;
/// A log Z that lies this many errors below the log density of a state is wrong.
const IMPOSSIBLE_ERRORS: f64 = 4.0;
/// Rounding in a log density beyond this changes probabilities visibly.
const MOST_ROUNDING: f64 = 0.01;

#[derive(Clone, Debug)]
pub(crate) struct StoppingRule {
    /// In work. A limit on time counts as that many nanoseconds of it.
    pub budget: f64,
    /// The time after which the run gives up: the user's, or that of a target whose costs are a guess.
    pub seconds: Option<f64>,
    pub standard: Standard,
    default_budget: f64,
    /// A user who grants time gets to spend it.
    is_timed: bool,
    /// The standard error to aim for in every marginal.
    pub marginal_aim: Option<f64>,
    /// The effective samples that the slowest marginal needs.
    marginal_ess: f64,
}

impl StoppingRule {
    pub fn new(profile: &Profile, settings: &Settings, seconds: Option<f64>) -> Self {
        let length = (settings.ess / DEFAULT_ESS).max(1.0);
        let default_budget = profile.hints.needed_work.clamp(BUDGET, LARGEST_BUDGET) * length;
        Self {
            seconds: seconds.or(profile.hints.granted_seconds.map(|own| own * length)),
            budget: seconds.map_or(default_budget, |time| time * 1e9),
            standard: Standard {
                ess: settings.ess,
                headline_rhat: HEADLINE_RHAT,
                marginal_rhat: marginal_rhat(profile.watched()),
                round_trips: ROUND_TRIPS_PER_CHAIN * settings.chains.max(4) as u64,
            },
            default_budget,
            marginal_ess: (profile.hints.marginal_ess * settings.ess / DEFAULT_ESS)
                .max(MARGINAL_ESS),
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

    /// The share of a first round of this much work that a limit on time can pay for.
    pub fn affordable_share(&self, first_round: f64) -> f64 {
        if self.is_timed { (FIRST_ROUND_SHARE * self.budget / first_round).min(1.0) } else { 1.0 }
    }

    /// Whether the chains have forgotten their starts. `mixing` is given while a plan is sought.
    pub fn is_warm(&self, assessment: &Assessment, mixing: Option<&Mixing>) -> bool {
        let for_copies =
            if assessment.copies > 1 { COPIES_WARMUP * self.standard.ess } else { 0.0 };
        let ess = (WARM_ESS * (assessment.copies as f64).sqrt()).max(for_copies);
        assessment.round_trips.iter().flatten().all(|&trips| trips >= assessment.copies as u64)
            && assessment.telling().all(|own| complaint(own, WARM_RHAT, ess).is_none())
            && !mixing.is_some_and(is_lopsided)
    }

    /// Whether the chains have settled enough to be copied. A cautious error bar would wait for their
    /// slowest mode, which the copies sample far sooner.
    pub fn may_copy(&self, assessment: &Assessment, mixing: &Mixing) -> bool {
        let agree = assessment.telling().all(|own| complaint(own, WARM_RHAT, 0.0).is_none());
        (agree && mixing.headline_ess >= WARM_ESS && mixing.marginal_ess >= LOPSIDED_ESS)
            || self.is_warm(assessment, Some(mixing))
    }

    /// The number of rounds like this one that sampling would take.
    pub fn rounds_to_converge(&self, mixing: &Mixing) -> f64 {
        self.rounds_for(self.marginal_ess, mixing)
    }

    /// How many times as long as the statistics and R-hat need that is, for the sake of the marginals' aim.
    pub fn sharpening(&self, mixing: &Mixing) -> f64 {
        (self.rounds_to_converge(mixing) / self.rounds_for(MARGINAL_ESS, mixing)).max(1.0)
    }

    fn rounds_for(&self, marginal_ess: f64, mixing: &Mixing) -> f64 {
        let for_marginals = marginal_ess / mixing.marginal_ess.max(LEAST_MARGINAL_ESS);
        (self.standard.ess / mixing.headline_ess).max(for_marginals)
    }

    /// The work of sampling, within the default budget.
    pub fn work_to_converge(&self, mixing: &Mixing) -> f64 {
        (self.rounds_to_converge(mixing) * mixing.work).min(self.default_budget)
    }

    /// Whether a round of sampling shows the plan to be so poor that warm-up should go on.
    pub fn reopens_warmup(&self, mixing: &Mixing, work: f64) -> bool {
        is_lopsided(mixing) && self.warmup_left(work) > 0.0
    }

    pub fn affords(&self, tempering_work: f64) -> bool {
        tempering_work <= TEMPERING_SHARE * self.budget.max(self.default_budget)
    }

    /// Whether a run of this much work may as well double it, to be more thorough.
    pub fn is_short(&self, work: f64) -> bool {
        2.0 * work < THOROUGHNESS_SHARE * self.budget
    }

    /// Whether a run could converge by jumps that take this much work to forget a mode.
    pub fn affords_jumps(&self, work: f64) -> bool {
        self.affords(2.0 * self.standard.ess * work)
    }

    /// Whether chains that fall short after this much work are so slow that a cure is the better
    /// bet, given the work that the cure would take.
    pub fn is_stalled(
        &self,
        assessment: &Assessment,
        mixing: &Mixing,
        work: f64,
        cure_work: f64,
    ) -> bool {
        let is_stalled = work >= MOMENT.max(PATIENCE * cure_work)
            && default_rounds(mixing) * mixing.work
                > (FAR_TO_GO * work).min(LONG_RUN).max(SLOWER_THAN_TEMPERING * cure_work);
        is_stalled || self.is_hopeless(assessment, work, false)
    }

    /// Whether chains that fall short after this much work have so far to go that a search for
    /// modes to join would add little.
    pub fn is_worth_a_search(&self, assessment: &Assessment, mixing: &Mixing, work: f64) -> bool {
        // Batches overrate a marginal that changes only a few times in a run. R-hat does not.
        let rhat = assessment.spreads.iter().map(|spread| spread.rhat).fold(1.0, f64::max);
        let for_rhat = (rhat.powi(2) - 1.0) / (self.standard.marginal_rhat.powi(2) - 1.0);
        let left = default_rounds(mixing).max(for_rhat) * mixing.work;
        // Visits to a rare mode give a long tail of autocorrelation, which error bars see and batches do not.
        // Noise alone seldom puts the two sizes a factor of 2.5 apart.
        let has_tail =
            work >= LONG_RUN / FAR_TO_GO && 2.5 * assessment.least_ess() < mixing.headline_ess;
        (work >= MOMENT && left > FAR_TO_GO * work)
            || has_tail
            || self.is_hopeless(assessment, work, false)
    }

    /// Whether chains that fall short cannot move, or have stayed trapped through a fair trial. A
    /// ladder that the user asked for may take the whole budget over its first round trips.
    pub fn is_hopeless(&self, assessment: &Assessment, work: f64, has_escalated: bool) -> bool {
        let spent = self.budget_spent(work);
        let has_tried = assessment.is_fair_trial && spent >= TRAPPED_SHARE;
        match &assessment.round_trips {
            Some(trips) => match trips.iter().sum::<u64>() {
                0 => has_escalated && has_tried,
                // The ladder works, and still some mode is out of its reach.
                AMPLE_ROUND_TRIPS.. => {
                    FAR_TO_GO * assessment.least_ess().max(LEAST_MARGINAL_ESS)
                        < spent * self.standard.ess
                }
                _ => false,
            },
            None if assessment.motion == Motion::Impossible => true,
            None if has_tried => is_trapped(assessment),
            None => spent >= LARGE_TRAPPED_SHARE && statistics_are_apart(assessment),
        }
    }

    /// Whether a marginal with this error is too rough for the run to count as converged.
    pub fn is_coarse(&self, error: f64) -> bool {
        self.marginal_aim.is_some()
            && error > COARSE * (DEFAULT_ESS / self.standard.ess).sqrt().max(1.0)
    }

    /// How a run ends after a round of sampling, unless it goes on. The largest standard error of
    /// a marginal is costly, so it is asked for only if it decides.
    pub fn ending(
        &self,
        assessment: &Assessment,
        profile: &Profile,
        (work, recent_work, has_escalated): (f64, f64, bool),
        largest_marginal_error: impl FnOnce() -> Result<f64, Error>,
    ) -> Result<Option<Ending>, Error> {
        let exhausted = self.is_exhausted(work).then_some(Ending::OutOfBudget);
        if !self.standard.complaints(assessment, profile).is_empty() {
            let trapped =
                self.is_hopeless(assessment, recent_work, has_escalated).then_some(Ending::Trapped);
            return Ok(trapped.or(exhausted));
        }
        let error = self.marginal_aim.map(|_| largest_marginal_error()).transpose()?;
        if error.is_some_and(|error| self.is_coarse(error)) {
            return Ok(exhausted);
        }
        let may_go_on = self.is_short(work);
        let may_sharpen = may_go_on
            || (self.is_timed && work < SHARPENING_SHARE * self.budget.min(self.default_budget));
        let trips = assessment.round_trips.as_ref().map(|trips| trips.iter().sum::<u64>());
        let copies = assessment.copies as f64;
        let is_rough = trips.is_some_and(|trips| trips < AMPLE_ROUND_TRIPS)
            || (copies > 1.0 && assessment.least_ess() < ESS_PER_COPY * copies);
        let goes_on = (is_rough && may_go_on) || (error > self.marginal_aim && may_sharpen);
        Ok((!goes_on).then_some(Ending::Converged))
    }
}

/// The rounds like this one that a run with default options would take.
fn default_rounds(mixing: &Mixing) -> f64 {
    (DEFAULT_ESS / mixing.headline_ess).max(MARGINAL_ESS / mixing.marginal_ess)
}

/// The largest of many R-hats exceeds 1 by an amount that grows with the log of their number.
fn marginal_rhat(count: usize) -> f64 {
    let growth = ((count as f64).ln() / MANY_MARGINALS.ln()).max(1.0);
    (100.0 * (1.0 + (MARGINAL_RHAT - 1.0) * growth)).round() / 100.0
}

/// The intervals at which the next round of sampling ends, after these intervals and this work. A long run
/// goes from one power of two to the next in two rounds, and so overshoots by less.
pub(crate) fn next_goal(intervals: u64, work: f64) -> u64 {
    match work >= LONG_RUN && intervals >= 2 * JUDGED_ROUND_INTERVALS {
        true => intervals + (1 << intervals.ilog2()) / 2,
        false => 2 * intervals,
    }
}

/// Whether a marginal has hardly moved while the statistics mixed well: the mark of a missing move.
pub(super) fn is_lopsided(mixing: &Mixing) -> bool {
    mixing.headline_ess >= DEFAULT_ESS && mixing.marginal_ess < LOPSIDED_ESS
}

/// Whether more of the same is hopeless.
fn is_trapped(assessment: &Assessment) -> bool {
    let is_split =
        assessment.is_fair_trial && assessment.spreads.iter().any(|spread| spread.is_split);
    assessment.round_trips.is_none() && (is_split || statistics_are_apart(assessment))
}

fn statistics_are_apart(assessment: &Assessment) -> bool {
    assessment.motion != Motion::Some
        || assessment.telling().any(|found| found.disagreement() > TRAPPED_RHAT)
}

/// Whether a single state holds more than this estimate allows all of them.
pub(crate) fn is_impossible(log_z: LogZ, log_density: f64) -> bool {
    log_density - log_z.mean > IMPOSSIBLE_ERRORS * log_z.mcse + 1e-9 * log_density.abs().max(1.0)
}

/// Whether log densities of this size are too coarse to be believed.
pub(crate) fn is_lost_in_rounding(magnitude: f64) -> bool {
    f64::EPSILON * magnitude > MOST_ROUNDING
}
