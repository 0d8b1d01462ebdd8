use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use skewjump_diagnostics as diagnostics;

use crate::{Error, Variation};

/// The estimate of one quantity's mean.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The name of the quantity.
    pub name: String,
    /// The estimated mean under the target.
    pub mean: f64,
    /// The quantity's standard deviation under the target.
    pub sd: f64,
    /// The Monte Carlo standard error of the mean: mean ± 1.96·mcse is a 95% interval.
    pub mcse: f64,
    /// The effective sample size over all chains, unless the quantity never varied.
    pub ess: Option<f64>,
    /// Split R-hat, near 1 if the chains agree, unless the quantity varied in no chain.
    pub rhat: Option<f64>,
    /// Whether the quantity varied, within the chains or between them.
    pub variation: Variation,
    /// What the target adds, such as a prior probability.
    #[serde(flatten)]
    pub details: Map<String, Value>,
    /// Whether the estimate comes from an exact run, so that its ESS and R-hat are not worth printing.
    #[serde(skip)]
    pub(crate) is_summed: bool,
}

impl Estimate {
    /// The estimate from equally weighted draws, one list for each chain.
    pub fn from_draws(name: &str, chains: &[Vec<f64>]) -> Result<Self, Error> {
        let diagnosis = diagnostics::diagnose(chains).map_err(Error::diagnosing(name))?;
        let (mcse, ess, rhat) =
            (diagnosis.mcse, diagnosis.ess, diagnosis.rhat.filter(|rhat| rhat.is_finite()));
        let exact = Self::exact(name.to_owned(), diagnosis.mean, diagnosis.sd);
        Ok(Self { mcse, ess, rhat, variation: diagnosis.variation, ..exact })
    }

    /// A probability that is known exactly.
    pub fn exact_probability(name: &str, mean: f64) -> Self {
        Self::exact(name.to_owned(), mean, (mean * (1.0 - mean)).sqrt())
    }

    /// A mean that is known exactly.
    pub fn exact(name: String, mean: f64, sd: f64) -> Self {
        let variation = if sd > 0.0 { Variation::Varies } else { Variation::Constant };
        let (ess, rhat, details, is_summed) = Default::default();
        Self { name, mean, sd, mcse: 0.0, ess, rhat, variation, details, is_summed }
    }

    /// Turns the estimate of a conditional probability's mean into that of the event itself: `sd` becomes √(p(1 − p)),
    /// and `ess` the number of independent draws of the event that would be as precise.
    pub fn describe_as_probability(&mut self) {
        self.describe_as_two_valued([0.0, 1.0]);
    }

    /// Sets `sd` and `ess` to those of a variable that takes only these two values, and has this mean.
    pub(crate) fn describe_as_two_valued(&mut self, [low, high]: [f64; 2]) {
        self.mean = self.mean.clamp(low, high);
        self.sd = ((self.mean - low) * (high - self.mean)).sqrt();
        self.ess = self.ess.map(|_| (self.sd / self.mcse).powi(2));
    }

    /// R-hat, with 1 for a constant and infinity for chains that sit at different values.
    pub(crate) fn disagreement(&self) -> f64 {
        self.rhat.unwrap_or(if self.variation == Variation::Constant { 1.0 } else { f64::INFINITY })
    }

    /// The effective sample size, with infinity for a constant.
    pub(crate) fn effective_size(&self) -> f64 {
        self.ess.unwrap_or(if self.variation == Variation::Constant { f64::INFINITY } else { 0.0 })
    }
}

/// Writes estimates as a JSON object keyed by name.
pub(crate) mod by_name {
    use serde::de::Error;
    use serde::{Deserialize, Deserializer, Serializer};
    use serde_json::{Map, Value};

    use super::Estimate;

    pub fn serialize<S: Serializer>(estimates: &[Estimate], out: S) -> Result<S::Ok, S::Error> {
        out.collect_map(estimates.iter().map(|estimate| (&estimate.name, estimate)))
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(input: D) -> Result<Vec<Estimate>, D::Error> {
        let values = Map::<String, Value>::deserialize(input)?.into_values();
        values.map(|value| serde_json::from_value(value).map_err(D::Error::custom)).collect()
    }
}
