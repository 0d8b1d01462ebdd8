//! How the assessment falls short of a standard, in words. The standards are in `policy::stopping`.

use serde::{Deserialize, Serialize};

use skewjump_advice::Setting;
use skewjump_core::deadline::Stop;

use super::assessment::{Assessment, Motion};
use crate::text::{grouped, rounded};
use crate::{Estimate, Profile, Variation};

pub(crate) const FROZEN: &str = "the chains are frozen: none has left its state";

/// What is asked of the assessment.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Standard {
    pub ess: f64,
    pub headline_rhat: f64,
    pub marginal_rhat: f64,
    /// In all chains together, with tempering.
    pub round_trips: u64,
}

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Ending {
    Converged,
    Trapped,
    OutOfBudget,
    OutOfTime,
    Interrupted,
    OutOfMemory,
}

impl From<Stop> for Ending {
    fn from(stop: Stop) -> Self {
        match stop {
            Stop::OutOfTime => Self::OutOfTime,
            Stop::Signalled => Self::Interrupted,
        }
    }
}

impl Standard {
    /// Every way in which the assessment falls short.
    pub fn complaints(&self, assessment: &Assessment, profile: &Profile) -> Vec<String> {
        let trips = assessment.round_trips.as_ref().map(|trips| trips.iter().sum::<u64>());
        let few_trips = trips.filter(|&total| total < self.round_trips).map(|total| {
            format!("tempering made {total} round trips, fewer than {}", self.round_trips)
        });
        let statistics = assessment.telling();
        let statistics =
            statistics.filter_map(|found| complaint(found, self.headline_rhat, self.ess));
        let marginals = self.marginal_complaint(assessment, profile);
        let mut all: Vec<String> =
            few_trips.into_iter().chain(statistics).chain(marginals).collect();
        // Chains that froze in one place may be right, which challenges can tell.
        if assessment.motion != Motion::Some && !all.is_empty() {
            all.insert(0, FROZEN.to_owned());
        }
        all
    }

    fn marginal_complaint(&self, assessment: &Assessment, profile: &Profile) -> Option<String> {
        let rhats = assessment.spreads.iter().map(|spread| spread.rhat).enumerate();
        let failing = rhats.filter(|&(_, rhat)| rhat > self.marginal_rhat);
        let (index, rhat) = failing.clone().max_by(|a, b| a.1.total_cmp(&b.1))?;
        Some(format!(
            "the chains disagree on {} of {} marginal quantities, most on `{}` (R-hat {}, above {})",
            failing.count(),
            assessment.spreads.len(),
            profile.watched_name(index),
            rounded(rhat, 3),
            self.marginal_rhat,
        ))
    }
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

pub(crate) fn rounding_complaint(magnitude: f64) -> String {
    let (magnitude, lost) = (rounded(magnitude, 2), rounded(f64::EPSILON * magnitude, 1));
    format!("the log density reaches {magnitude}, so rounding hides any term below {lost}")
}

/// The verdict on a run with no complaint, given its statistics as they are reported.
pub(crate) fn converged(statistics: &[Estimate], asked_ess: f64) -> String {
    match statistics.iter().find(|own| own.effective_size() < asked_ess) {
        None => "Converged: the chains agree, and every statistic has the asked effective sample \
                 size."
            .to_owned(),
        Some(short) => format!(
            "Converged: the chains agree.\nThe effective sample size of `{}` reads below the asked one, \
             since its error bar allows for rare states or rounding.",
            short.name
        ),
    }
}

/// What a run was not allowed to try, or could not afford.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Untried {
    /// A named sampler runs without updates and jumps.
    pub plan: bool,
    pub ladder: bool,
}

impl Untried {
    /// What this model and this caller can still do about modes that the chains do not cross.
    pub fn advice(self) -> String {
        let [sampler, seconds] = ["--sampler", "--seconds"].map(Setting::named);
        match self {
            Self { plan: true, .. } => {
                format!("Try naming no {sampler}, so that the run can choose other moves.")
            }
            Self { ladder: true, .. } => {
                format!("Try {}, with more time ({seconds}).", Setting::on("--temper"))
            }
            _ => format!("Try more time ({seconds}), or a flatter target."),
        }
    }
}

/// The verdict, given the first complaint and what ended the run.
pub(crate) fn not_converged(first: &str, ending: Ending, untried: Untried) -> String {
    let longer = || {
        let [seconds, sampler] = ["--seconds", "--sampler"].map(Setting::named);
        let other = if untried.plan { format!(", or naming no {sampler}") } else { String::new() };
        format!("The error bars may be too small. Try more time ({seconds}){other}.")
    };
    let (cause, advice) = match ending {
        Ending::Interrupted => ("", "These are its results so far.".to_owned()),
        Ending::OutOfTime => (" before the time ran out", longer()),
        Ending::OutOfBudget => (" within the default budget", longer()),
        Ending::OutOfMemory => (
            " before the memory ran out",
            format!(
                "The error bars may be too small. Keep fewer draws ({}).",
                Setting::named("--draws")
            ),
        ),
        Ending::Trapped => (
            "",
            format!(
                "The chains are trapped, and the error bars mean nothing. {}",
                untried.advice()
            ),
        ),
        Ending::Converged => ("", longer()),
    };
    format!("Not converged{cause}: {first}.\n{advice}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_verdict_owns_up_to_a_widened_error_bar() {
        let draws = vec![Vec::from_iter((0..100).map(|draw| f64::from(draw % 7))); 4];
        let energy =
            Estimate { ess: Some(900.0), ..Estimate::from_draws("energy", &draws).unwrap() };
        let statistics = [energy];
        assert!(converged(&statistics, 1000.0).contains("`energy` reads below"));
        assert!(!converged(&statistics, 800.0).contains("reads below"));
    }
}
