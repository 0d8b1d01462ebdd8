//! What a target offers if it can be summed exactly.

use skewjump_core::Stream;

use crate::{Error, Profile};

/// A mean may lie this far beyond its variable's two values, by rounding.
const SLACK: f64 = 1e-9;

/// What [`Target::solve`](crate::Target::solve) gives: exact answers, and the means to draw independent
/// states of the type `S`. A run then needs no chain.
#[must_use]
pub struct Solved<'a, S> {
    pub(crate) log_z: f64,
    pub(crate) statistics: Vec<f64>,
    pub(crate) marginals: Vec<f64>,
    /// Of the marginals, where the profile has only some of them.
    pub(crate) names: Option<Box<dyn Iterator<Item = String> + 'a>>,
    /// The error to report for a mean, for each unit of its spread.
    pub(crate) rounding: f64,
    pub(crate) best: S,
    pub(crate) draw: Box<dyn Fn(&mut Stream) -> S + Sync + 'a>,
    pub(crate) draw_cost: f64,
}

impl<'a, S> Solved<'a, S> {
    /// From the log of the sum of the density, a likeliest state, and a function that draws from π.
    pub fn new(log_z: f64, best: S, draw: impl Fn(&mut Stream) -> S + Sync + 'a) -> Self {
        let (statistics, marginals, names) = Default::default();
        let draw = Box::new(draw);
        Self { log_z, statistics, marginals, names, rounding: 0.0, best, draw, draw_cost: 0.0 }
    }

    /// The means of the profile's statistics.
    pub fn statistics(self, statistics: Vec<f64>) -> Self {
        Self { statistics, ..self }
    }

    /// The means of its marginals: probabilities, unless it has other [values](Profile::two_values).
    pub fn marginals(self, marginals: Vec<f64>) -> Self {
        Self { marginals, ..self }
    }

    /// Roughly the nanoseconds of a draw. Costly ones are made in fewer numbers, and on several threads.
    pub fn draw_cost(self, draw_cost: f64) -> Self {
        Self { draw_cost, ..self }
    }

    /// The two values of the marginals' variables, or an error if the answers do not fit the profile.
    pub(crate) fn fit(&self, profile: &Profile) -> Result<[f64; 2], Error> {
        let [low, high] = profile.two_values.unwrap_or([0.0, 1.0]);
        let found = [self.statistics.len(), self.marginals.len()];
        let named = if self.names.is_some() { found[1] } else { profile.marginals.len() };
        let expected = [profile.statistics.len(), named];
        let is_stray = |mean: &&f64| !(low - SLACK..=high + SLACK).contains(*mean);
        let fault = if found != expected {
            format!("{found:?} statistics and marginals, expected {expected:?} as in its profile")
        } else if let Some(mean) = self.marginals.iter().find(is_stray) {
            format!("a marginal of {mean}, expected {low} to {high}")
        } else if !self.statistics.iter().chain([&self.log_z]).all(|own| own.is_finite()) {
            "a statistic or log Z that is not finite".to_owned()
        } else {
            return Ok([low, high]);
        };
        Err(Error::invalid(format!("the target's exact answer has {fault}")))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Costs;

    #[test]
    fn answers_must_fit_the_profile() {
        let mut profile = Profile::new("", &["size"], Costs::new(1.0, 1.0, 1.0));
        profile.marginals = vec!["spin".into()];
        let solved = |size: f64, means: &[f64]| {
            Solved::new(0.0, (), |_| ()).statistics(vec![size]).marginals(means.to_vec())
        };
        assert!(solved(1.0, &[0.5]).fit(&profile).is_ok());
        for wrong in [solved(1.0, &[]), solved(1.0, &[-0.5]), solved(f64::NAN, &[0.5])] {
            assert!(wrong.fit(&profile).is_err());
        }
        profile.two_values = Some([-1.0, 1.0]);
        assert!(solved(1.0, &[-0.5]).fit(&profile).is_ok());
    }
}
