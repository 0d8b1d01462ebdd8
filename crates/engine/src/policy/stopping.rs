//! When warm-up is over and when a run ends.
//!
//! A run converges once every headline statistic has the asked ESS, and all R-hats are below their limits. It gives up
//! when its budget of work is spent, or sooner if the chains are plainly trapped.

use crate::measure::assessment::{Assessment, Motion};
use crate::measure::mixing::Mixing;
use crate::measure::verdict::{Ending, Standard, complaint};
use crate::options::{DEFAULT_ESS, Settings};
use crate::schedule::{BUDGET, JUDGED_ROUND_INTERVALS, MOMENT};
use crate::{Error, LogZ, Profile};

/// The share of the budget after which warm-up ends even if the chains disagree, so that most is left for sampling.
const WARMUP_SHARE: f64 = 0.15;
/// The share of the budget after which trapped chains give up, if every variable has had many chances to move.
const TRAPPED_SHARE: f64 = 0.004;
/// The share of the budget after which trapped chains give up on a model too large for such a fair trial.
const LARGE_TRAPPED_SHARE: f64 = 0.02;
/// Tempering or jumps are turned on only if they are predicted to converge within this share of the budget.
const CURE_SHARE: f64 = 0.25;
/// Chains must need this multiple of the predicted work of tempering before that counts as far quicker.
pub(super) const SLOWER_THAN_TEMPERING: f64 = 5.0;
/// The work, in nanoseconds, of a run long enough that a user has to wait for it.
const LONG_RUN_WORK: f64 = 1e9;
/// A run has far to go, and so is worth changing or giving up, if it needs this multiple of its work or its budget.
pub(super) const FAR_TO_GO: f64 = 4.0;

/// The largest R-hat that a headline statistic of a converged run may have.
pub(crate) const HEADLINE_RHAT: f64 = 1.01;
/// The largest R-hat of a marginal. It is looser than a statistic's, since the worst of thousands is held to it.
const MARGINAL_RHAT: f64 = 1.05;
/// About the ESS that the slowest marginal needs for its R-hat to pass.
const MARGINAL_ESS: f64 = 50.0;
/// Predictions take the slowest quantity's ESS to be at least this, since the least of many noisy ones is often zero.
const LEAST_BELIEVED_ESS: f64 = 4.0;
/// A marginal whose ESS in a round is below this has hardly moved.
const STUCK_MARGINAL_ESS: f64 = 8.0;
/// The largest R-hat of a statistic at the end of warm-up. It is loose, since sampling is judged again.
const WARM_RHAT: f64 = 1.1;
/// The ESS that each statistic needs in the last round of warm-up: a tenth of what a default run asks.
const WARM_ESS: f64 = 100.0;
/// The ESS to aim for in each copy, since an error bar is as reliable as a chain is long, however many it averages.
pub(super) const ESS_PER_COPY: f64 = 250.0;
/// Chains whose R-hat on a statistic is above this are in different modes, and more sampling will not help.
const TRAPPED_RHAT: f64 = 10.0;
/// The round trips that a tempered run needs to converge, for each chain and for at least four chains.
const ROUND_TRIPS_PER_CHAIN: u64 = 5;
/// In this many round trips of a ladder, a mode with 1% of the mass is all but sure to show.
const AMPLE_ROUND_TRIPS: u64 = 400;
/// The largest standard error of a marginal in a converged run, if the target has an aim for those and ESS ≥ 1,000.
const MOST_MARGINAL_ERROR: f64 = 0.025;

#[derive(Clone, Debug)]
pub(crate) struct StoppingRule {
    /// The work after which the run gives up. A limit on time counts as that many nanoseconds of work.
    pub budget: f64,
    /// The time after which the run gives up: the user's, or that of a target whose costs are a guess.
    pub seconds: Option<f64>,
    pub standard: Standard,
    default_budget: f64,
    /// Whether the user set a limit on time. Such a run is not given up early for the work that it has spent.
    is_timed: bool,
    /// The standard error to aim for in every marginal.
    pub marginal_aim: Option<f64>,
    /// The effective samples that the slowest marginal needs.
    marginal_ess: f64,
}

impl StoppingRule {
    pub fn new(profile: &Profile, settings: &Settings, seconds: Option<f64>) -> Self {
        let length = (settings.ess / DEFAULT_ESS).max(1.0);
        let default_budget = profile.hints.needed_work.clamp(BUDGET, 4.0 * BUDGET) * length;
        let marginal_ess = profile.hints.marginal_ess * settings.ess / DEFAULT_ESS;
        let error_scale = (DEFAULT_ESS / settings.ess).sqrt();
        Self {
            seconds: seconds.or(profile.hints.granted_seconds.map(|granted| granted * length)),
            budget: seconds.map_or(default_budget, |time| time * 1e9),
            standard: Standard {
                ess: settings.ess,
                headline_rhat: HEADLINE_RHAT,
                marginal_rhat: marginal_rhat(profile.watched()),
                round_trips: ROUND_TRIPS_PER_CHAIN * settings.chains.max(4) as u64,
            },
            default_budget,
            marginal_ess: marginal_ess.max(MARGINAL_ESS),
            is_timed: seconds.is_some(),
            marginal_aim: profile.marginal_mcse.map(|aim| aim * error_scale),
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

    /// The factor, at most 1, that shrinks a first round of this much work to 3% of the limit on time.
    pub fn affordable_share(&self, first_round: f64) -> f64 {
        if self.is_timed { (0.03 * self.budget / first_round).min(1.0) } else { 1.0 }
    }

    /// Whether the chains have forgotten their starts. `mixing` is given while a plan is sought.
    pub fn is_warm(&self, assessment: &Assessment, mixing: Option<&Mixing>) -> bool {
        // Copies begin at one state, so the higher the asked ESS, the more thoroughly they must forget it.
        let for_copies = if assessment.copies > 1 { 0.06 * self.standard.ess } else { 0.0 };
        let ess = WARM_ESS * (assessment.copies as f64).sqrt();
        // In a short round an error bar is very cautious, and waiting for it would take a large part of the run.
        let reached = mixing.map_or(0.0, |mixing| mixing.headline_ess).max(assessment.least_ess());
        assessment.round_trips.iter().flatten().all(|&trips| trips >= assessment.copies as u64)
            && agree_roughly(assessment, ess)
            && reached >= for_copies
            && !mixing.is_some_and(has_stuck_marginal)
    }

    /// Whether the chains have settled enough to be copied. A cautious error bar would wait for their
    /// slowest mode, which the copies sample far sooner.
    pub fn may_copy(&self, assessment: &Assessment, mixing: &Mixing) -> bool {
        let has_mixed =
            mixing.headline_ess >= WARM_ESS && mixing.marginal_ess >= STUCK_MARGINAL_ESS;
        (agree_roughly(assessment, 0.0) && has_mixed) || self.is_warm(assessment, Some(mixing))
    }

    /// The number of rounds like this one that sampling would take.
    pub fn rounds_to_converge(&self, mixing: &Mixing) -> f64 {
        self.rounds_for(self.marginal_ess, mixing)
    }

    /// The factor by which the aim for the marginals' errors lengthens sampling, beyond what ESS and R-hat need.
    pub fn sharpening(&self, mixing: &Mixing) -> f64 {
        (self.rounds_to_converge(mixing) / self.rounds_for(MARGINAL_ESS, mixing)).max(1.0)
    }

    fn rounds_for(&self, marginal_ess: f64, mixing: &Mixing) -> f64 {
        let for_marginals = marginal_ess / mixing.marginal_ess.max(LEAST_BELIEVED_ESS);
        (self.standard.ess / mixing.headline_ess).max(for_marginals)
    }

    /// The predicted work of sampling, capped at the default budget.
    pub fn work_to_converge(&self, mixing: &Mixing) -> f64 {
        (self.rounds_to_converge(mixing) * mixing.work).min(self.default_budget)
    }

    /// Whether a round of sampling shows the plan to be so poor that warm-up should go on.
    pub fn reopens_warmup(&self, mixing: &Mixing, work: f64) -> bool {
        has_stuck_marginal(mixing) && self.warmup_left(work) > 0.0
    }

    pub fn affords(&self, cure_work: f64) -> bool {
        cure_work <= CURE_SHARE * self.budget.max(self.default_budget)
    }

    /// Whether a run could double this work, to be more thorough, and stay within a tenth of its budget.
    pub fn is_short(&self, work: f64) -> bool {
        2.0 * work < 0.1 * self.budget
    }

    /// Whether a run could converge by jumps that take this much work to forget a mode.
    pub fn affords_jumps(&self, work: f64) -> bool {
        self.affords(2.0 * self.standard.ess * work)
    }

    /// Whether unconverged chains are so slow after `work` that tempering, at `cure_work`, is the better bet. They
    /// first get a tenth of that work.
    pub fn is_stalled(
        &self,
        assessment: &Assessment,
        mixing: &Mixing,
        work: f64,
        cure_work: f64,
    ) -> bool {
        let is_stalled = work >= MOMENT.max(0.1 * cure_work)
            && default_rounds(mixing) * mixing.work
                > (FAR_TO_GO * work).min(LONG_RUN_WORK).max(SLOWER_THAN_TEMPERING * cure_work);
        is_stalled || self.is_hopeless(assessment, work, false)
    }

    /// Whether unconverged chains have so far to go after `work` that a search for modes would add little to it.
    pub fn is_worth_a_search(&self, assessment: &Assessment, mixing: &Mixing, work: f64) -> bool {
        // Batches overrate a marginal that changes only a few times in a run. R-hat does not.
        let rhat = assessment.spreads.iter().map(|spread| spread.rhat).fold(1.0, f64::max);
        let for_rhat = (rhat.powi(2) - 1.0) / (self.standard.marginal_rhat.powi(2) - 1.0);
        let left = default_rounds(mixing).max(for_rhat) * mixing.work;
        // Visits to a rare mode give a long tail of autocorrelation, which error bars see and batch means do not. Noise
        // alone seldom puts their two estimates of the ESS a factor of 2.5 apart.
        let has_tail =
            work >= LONG_RUN_WORK / FAR_TO_GO && 2.5 * assessment.least_ess() < mixing.headline_ess;
        (work >= MOMENT && left > FAR_TO_GO * work)
            || has_tail
            || self.is_hopeless(assessment, work, false)
    }

    /// Whether unconverged chains cannot move, or have stayed trapped through a fair trial. Unless the run turned
    /// tempering on itself (`has_escalated`), a ladder may take the whole budget over its first round trip.
    pub fn is_hopeless(&self, assessment: &Assessment, work: f64, has_escalated: bool) -> bool {
        let spent = self.budget_spent(work);
        let has_tried = assessment.is_fair_trial && spent >= TRAPPED_SHARE;
        let are_apart = assessment.motion != Motion::Some
            || assessment.relevant().any(|statistic| statistic.disagreement() > TRAPPED_RHAT);
        match assessment.total_round_trips() {
            Some(0) => has_escalated && has_tried,
            // The ladder works, and still the whole budget would give far too low an ESS.
            Some(AMPLE_ROUND_TRIPS..) => {
                let ess = assessment.least_ess().max(LEAST_BELIEVED_ESS);
                FAR_TO_GO * ess < spent * self.standard.ess
            }
            Some(_) => false,
            None if assessment.motion == Motion::Impossible => true,
            None if has_tried => {
                are_apart || assessment.spreads.iter().any(|spread| spread.is_split)
            }
            None => spent >= LARGE_TRAPPED_SHARE && are_apart,
        }
    }

    /// Whether a marginal with this error is too rough for the run to count as converged.
    pub fn is_coarse(&self, error: f64) -> bool {
        self.marginal_aim.is_some()
            && error > MOST_MARGINAL_ERROR * (DEFAULT_ESS / self.standard.ess).sqrt().max(1.0)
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
            let is_trapped = self.is_hopeless(assessment, recent_work, has_escalated);
            return Ok(is_trapped.then_some(Ending::Trapped).or(exhausted));
        }
        let error = self.marginal_aim.map(|_| largest_marginal_error()).transpose()?;
        if error.is_some_and(|error| self.is_coarse(error)) {
            return Ok(exhausted);
        }
        // The run has converged, but goes on while that is cheap. A timed run may use half its budget on marginals.
        let may_go_on = self.is_short(work);
        let may_sharpen =
            may_go_on || (self.is_timed && work < 0.5 * self.budget.min(self.default_budget));
        let (trips, copies) = (assessment.total_round_trips(), assessment.copies as f64);
        let is_rough = trips.is_some_and(|trips| trips < AMPLE_ROUND_TRIPS)
            || (copies > 1.0 && assessment.least_ess() < ESS_PER_COPY * copies);
        let goes_on = (is_rough && may_go_on) || (error > self.marginal_aim && may_sharpen);
        Ok((!goes_on).then_some(Ending::Converged))
    }
}

/// Whether every statistic has this ESS, and an R-hat that is good enough for warm-up.
fn agree_roughly(assessment: &Assessment, ess: f64) -> bool {
    assessment.relevant().all(|statistic| complaint(statistic, WARM_RHAT, ess).is_none())
}

/// The rounds like this one that a run with default options would take.
fn default_rounds(mixing: &Mixing) -> f64 {
    (DEFAULT_ESS / mixing.headline_ess).max(MARGINAL_ESS / mixing.marginal_ess)
}

/// The limit on R-hat for `count` marginals. Beyond 2,000 it grows as their largest R-hat does: with log `count`.
fn marginal_rhat(count: usize) -> f64 {
    let growth = ((count as f64).ln() / 2000_f64.ln()).max(1.0);
    (100.0 * (1.0 + (MARGINAL_RHAT - 1.0) * growth)).round() / 100.0
}

/// The length, in intervals, that sampling has at the end of its next round. A short run doubles. A long one goes from
/// one power of two to the next in two rounds, and so overshoots by less.
pub(crate) fn next_goal(intervals: u64, work: f64) -> u64 {
    match work >= LONG_RUN_WORK && intervals >= 2 * JUDGED_ROUND_INTERVALS {
        true => intervals + (1 << intervals.ilog2()) / 2,
        false => 2 * intervals,
    }
}

/// Whether a marginal has hardly moved while the statistics mixed well: the mark of a missing move.
pub(super) fn has_stuck_marginal(mixing: &Mixing) -> bool {
    mixing.headline_ess >= DEFAULT_ESS && mixing.marginal_ess < STUCK_MARGINAL_ESS
}

/// Whether log Z lies over four standard errors below the log density of a single state, which no true value can.
pub(crate) fn is_impossible(log_z: LogZ, log_density: f64) -> bool {
    log_density - log_z.mean > 4.0 * log_z.mcse + 1e-9 * log_density.abs().max(1.0)
}

/// Whether rounding in log densities of this magnitude can change probabilities by over 1%.
pub(crate) fn is_lost_in_rounding(magnitude: f64) -> bool {
    f64::EPSILON * magnitude > 0.01
}
