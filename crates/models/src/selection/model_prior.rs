use std::fmt;
use std::str::FromStr;

use skewjump_core::Error;

/// The prior on which of the free columns are in.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum ModelPrior {
    /// Every subset is equally likely.
    Uniform,
    /// Each column is in with this probability, independently.
    Bernoulli(f64),
    /// Each column is in with one shared probability, which is drawn from Beta(a, b). The default, (1, 1), makes every
    /// size equally likely.
    BetaBinomial(f64, f64),
}

impl Default for ModelPrior {
    fn default() -> Self {
        Self::BetaBinomial(1.0, 1.0)
    }
}

impl ModelPrior {
    /// A free column's prior probability of being in.
    pub fn inclusion_probability(&self) -> f64 {
        self.odds_of_next(0, 0).map_or(0.5, |(yes, no)| yes / (yes + no))
    }

    /// The weights of "in" and "out" for one more column, given the counts so far. `None` if the prior is invalid.
    pub(super) fn odds_of_next(&self, included: usize, excluded: usize) -> Option<(f64, f64)> {
        let (yes, no, learns) = match *self {
            Self::Uniform => (0.5, 0.5, 0.0),
            Self::Bernoulli(probability) => (probability, 1.0 - probability, 0.0),
            Self::BetaBinomial(a, b) => (a, b, 1.0),
        };
        (yes > 0.0 && no > 0.0 && (yes + no).is_finite())
            .then_some((yes + learns * included as f64, no + learns * excluded as f64))
    }

    /// The log probability of one subset of each size from 0 to `free`.
    pub(super) fn log_probabilities(&self, free: usize) -> Result<Vec<f64>, Error> {
        let odds = |included, excluded| {
            self.odds_of_next(included, excluded).ok_or_else(|| {
                Error::invalid(format!(
                    "the model prior is {self}, expected a probability strictly between 0 and 1, or \
                     two finite numbers above 0"
                ))
            })
        };
        odds(0, 0)?;
        let mut values = vec![0.0];
        for excluded in 0..free {
            let (yes, no) = odds(0, excluded)?;
            values[0] += no.ln() - (yes + no).ln();
        }
        for included in 0..free {
            let (yes, no) = odds(included, free - included - 1)?;
            values.push(values[included] + yes.ln() - no.ln());
        }
        Ok(values)
    }
}

impl fmt::Display for ModelPrior {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Uniform => write!(f, "uniform"),
            Self::Bernoulli(probability) => write!(f, "bernoulli:{probability}"),
            Self::BetaBinomial(a, b) => write!(f, "beta-binomial:{a},{b}"),
        }
    }
}

impl FromStr for ModelPrior {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let (name, numbers) = text.split_once(':').unwrap_or((text, ""));
        let numbers: Result<Vec<f64>, _> =
            numbers.split_terminator(',').map(|n| n.trim().parse()).collect();
        let prior = match (name.trim().to_ascii_lowercase().as_str(), numbers.as_deref()) {
            ("uniform", Ok([])) => Self::Uniform,
            ("bernoulli", Ok(&[probability])) => Self::Bernoulli(probability),
            ("beta-binomial", Ok([])) => Self::default(),
            ("beta-binomial", Ok(&[a, b])) => Self::BetaBinomial(a, b),
            _ => {
                return Err(Error::invalid(format!(
                    "the model prior is `{text}`, expected uniform, bernoulli:P or beta-binomial:A,B"
                )));
            }
        };
        prior.log_probabilities(0).map(|_| prior)
    }
}
