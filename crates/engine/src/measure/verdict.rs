//! The verdict in words. Each way in which a run falls short of its standard is a *complaint*, and a run with none has
//! met the stopping rule. The numbers in the standard come from `policy::stopping`.

use serde::{Deserialize, Serialize};

use skewjump_advice::Setting;
use skewjump_core::deadline::Stop;

use super::assessment::{Assessment, Motion};
use crate::text::{grouped, rounded};
use crate::{Estimate, Profile, Variation};

pub(crate) const FROZEN: &str = "the chains are frozen: none has left its state";

/// The least ESS, the largest R-hats and the fewest round trips that a converged run may have.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Standard {
    pub ess: f64,
    pub headline_rhat: f64,
    pub marginal_rhat: f64,
    /// The round trips that a tempered run needs, in all chains together.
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
        let mut all = Vec::new();
        if let Some(total) =
            assessment.total_round_trips().filter(|&total| total < self.round_trips)
        {
            all.push(format!(
                "tempering made {total} round trips, fewer than {}",
                self.round_trips
            ));
        }
        let of_statistic = |estimate| complaint(estimate, self.headline_rhat, self.ess);
        all.extend(assessment.relevant().filter_map(of_statistic));
        all.extend(self.marginal_complaint(assessment, profile));
        // Chains that froze in one place may be right, which challenges can tell.
        if assessment.motion != Motion::Some && !all.is_empty() {
            all.insert(0, FROZEN.to_owned());
        }
        all
    }

    fn marginal_complaint(&self, assessment: &Assessment, profile: &Profile) -> Option<String> {
        let rhats = assessment.spreads.iter().map(|spread| spread.rhat).enumerate();
        let failing = rhats.filter(|&(_, rhat)| rhat > self.marginal_rhat);
        let (index, rhat) = failing.clone().max_by(|(_, a), (_, b)| a.total_cmp(b))?;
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
            let rhat = rounded(rhat, 4);
            format!("the chains disagree on `{name}` (R-hat {rhat}, above {most_rhat})")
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
    match statistics.iter().find(|estimate| estimate.effective_size() < asked_ess) {
        None => {
            let names = Vec::from_iter(statistics.iter().take(3).map(|estimate| &*estimate.name));
            let more = if statistics.len() > names.len() { ", ..." } else { "" };
            format!(
                "Converged: the chains agree, and every statistic ({}{more}) has the asked ESS.",
                names.join(", ")
            )
        }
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
    /// Whether the user named a sampler, which then runs without updates and jumps.
    pub plan: bool,
    /// Whether the model could be tempered, and was not.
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
    let [seconds, sampler, draws] = ["--seconds", "--sampler", "--draws"].map(Setting::named);
    let other = if untried.plan { format!(", or naming no {sampler}") } else { String::new() };
    let cause = match ending {
        Ending::OutOfTime => " before the time ran out",
        Ending::OutOfBudget => " within the default budget",
        Ending::OutOfMemory => " before the memory ran out",
        Ending::Interrupted | Ending::Trapped | Ending::Converged => "",
    };
    let advice = match ending {
        Ending::Interrupted => "These are its results so far.".to_owned(),
        Ending::OutOfMemory => {
            format!("The error bars may be too small. Keep fewer draws ({draws}).")
        }
        Ending::Trapped => {
            format!("The chains are trapped, and the error bars mean nothing. {}", untried.advice())
        }
        _ => format!("The error bars may be too small. Try more time ({seconds}){other}."),
    };
    format!("Not converged{cause}: {first}.\n{advice}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_verdict_owns_up_to_a_widened_error_bar() {
        let draws = vec![Vec::from_iter((0..100).map(|draw| f64::from(draw % 7))); 4];
        let energy = Estimate::from_draws("energy", &draws).unwrap();
        let statistics = [Estimate { ess: Some(900.0), ..energy }];
        assert!(converged(&statistics, 1000.0).contains("`energy` reads below"));
        assert!(!converged(&statistics, 800.0).contains("reads below"));
    }
}
