//! What a target offers if it can be summed exactly.

use skewjump_core::Stream;

use crate::{Error, Estimate, LogZ, Profile, Summary};

/// How far rounding may take an exact mean beyond the two values of its variable.
const SLACK: f64 = 1e-9;
/// The relative error allowed for each term of a sum: a few dozen times the precision of one operation.
const ROUNDING: f64 = 1e-14;

/// What [`Target::solve`](crate::Target::solve) returns: exact answers, and a way to draw independent states of type
/// `S`. Make one with [`Solved::new`], and add [statistics](Solved::statistics) and [marginals](Solved::marginals).
#[must_use]
pub struct Solved<'a, S> {
    pub(crate) log_z: f64,
    /// A statistic that has no mean here gets one from the draws.
    pub(crate) statistics: Vec<Option<f64>>,
    pub(crate) marginals: Vec<f64>,
    pub(crate) monitors: Vec<f64>,
    /// If this is `None`, a statistic's spread comes from the draws, and a marginal's from its two values.
    pub(crate) spreads: Option<Spreads>,
    /// The names of all marginals, if the profile lists only some.
    pub(crate) names: Option<Box<dyn Iterator<Item = String> + 'a>>,
    /// A bound on the error of log Z and of any probability, beyond that of plain sums in double precision.
    pub(crate) error: f64,
    pub(crate) best: S,
    /// Whether `best` is known to be a likeliest state. If not, a likelier draw takes its place.
    pub(crate) is_best_known: bool,
    /// The first few states in falling order of density, if they are known.
    pub(crate) likeliest: Vec<S>,
    pub(crate) draw: Box<dyn Fn(&mut Stream) -> S + Sync + 'a>,
    pub(crate) draw_cost: f64,
}

/// Standard deviations under the target.
pub(crate) struct Spreads {
    pub statistics: Vec<f64>,
    /// The standard deviations of the marginals, and then of the monitors.
    pub watched: Vec<f64>,
}

/// Bounds on the errors of an exact answer.
#[derive(Clone, Copy)]
pub(crate) struct Precision {
    /// The error of log Z and of any probability.
    pub of_weights: f64,
    /// The error of a quantity's values from plain rounding, as a share of their size.
    relative: f64,
    /// The error that the method adds to values of size 1 or more.
    absolute: f64,
}

impl Precision {
    /// The estimate of an exact mean, which counts as `ess` draws if it varies.
    pub fn estimate(self, name: String, [mean, sd]: [f64; 2], ess: Option<f64>) -> Estimate {
        let of_values = self.relative * mean.abs() + self.absolute * mean.abs().min(1.0);
        // Programs may divide by the error, so it is never 0.
        let mcse = Some(self.of_weights * sd + of_values).filter(|&error| error > 0.0);
        let (mcse, ess) = (mcse.unwrap_or(self.of_weights), ess.filter(|_| sd > 0.0));
        let exact = Estimate::exact(name, mean, sd);
        Estimate { mcse, ess, rhat: ess.map(|_| 1.0), is_summed: true, ..exact }
    }
}

impl<'a, S> Solved<'a, S> {
    /// An answer made of log Z, which is the log of the density's sum, a likeliest state, and a function that draws
    /// from π.
    pub fn new(log_z: f64, best: S, draw: impl Fn(&mut Stream) -> S + Sync + 'a) -> Self {
        Self {
            log_z,
            statistics: Vec::new(),
            marginals: Vec::new(),
            monitors: Vec::new(),
            spreads: None,
            names: None,
            error: 0.0,
            best,
            is_best_known: true,
            likeliest: Vec::new(),
            draw: Box::new(draw),
            draw_cost: 0.0,
        }
    }

    /// Sets the means of the profile's statistics.
    pub fn statistics(self, statistics: Vec<f64>) -> Self {
        Self { statistics: statistics.into_iter().map(Some).collect(), ..self }
    }

    /// Adds the profile's next statistic as one whose exact mean is not known. It is averaged over the draws.
    pub fn averaged_statistic(mut self) -> Self {
        self.statistics.push(None);
        self
    }

    /// Sets the mean of each marginal. They must be probabilities, unless the profile has other
    /// [values](Profile::two_values) or their [deviations](Solved::deviations) are given.
    pub fn marginals(self, marginals: Vec<f64>) -> Self {
        Self { marginals, ..self }
    }

    /// Sets the standard deviation of each statistic and of each marginal.
    pub fn deviations(self, statistics: Vec<f64>, marginals: Vec<f64>) -> Self {
        Self { spreads: Some(Spreads { statistics, watched: marginals }), ..self }
    }

    /// Sets the names of all marginals, for a target whose profile lists only some of them.
    pub fn marginal_names(self, names: impl Iterator<Item = String> + 'a) -> Self {
        Self { names: Some(Box::new(names)), ..self }
    }

    /// Sets a bound on the error of log Z and of any probability, if the method is less precise than plain sums.
    pub fn error(self, error: f64) -> Self {
        Self { error, ..self }
    }

    /// Says whether the state given to [`Solved::new`] is a likeliest one, as by default. If not, a likelier draw replaces it.
    pub fn is_best_known(self, is_best_known: bool) -> Self {
        Self { is_best_known, ..self }
    }

    /// Sets the rough nanoseconds of a draw. Costly draws are made in smaller numbers, and on several threads.
    pub fn draw_cost(self, draw_cost: f64) -> Self {
        Self { draw_cost, ..self }
    }

    /// The bounds on this answer's errors, for states with this many entries.
    pub(crate) fn precision(&self, profile: &Profile, entries: usize) -> Precision {
        let (relative, terms) =
            (ROUNDING * entries as f64, profile.largest_term.max(self.log_z.abs()));
        let of_weights = self.error + relative + ROUNDING * terms;
        Precision { of_weights, relative, absolute: self.error }
    }

    /// Writes the marginals and log Z in a summary, each counting as `ess` draws, and returns the monitors. An exact
    /// run does this itself; a target may call it to give a sampled run its exact marginals.
    pub fn report(
        self,
        profile: &Profile,
        ess: Option<f64>,
        summary: &mut Summary,
    ) -> Vec<Estimate> {
        let precision = self.precision(profile, summary.best.state.len());
        let Self { log_z, marginals, monitors, spreads, names, draw, .. } = self;
        // The sums that `draw` holds take as much memory as the estimates are about to.
        drop(draw);
        let two_values = profile.two_values.or(spreads.is_none().then_some([0.0, 1.0]));
        let mut spreads = spreads.into_iter().flat_map(|spreads| spreads.watched);
        let mut estimate = |name, mean: f64, two_values: Option<[f64; 2]>| {
            let sd = spreads.next().unwrap_or_default();
            let Some([low, high]) = two_values else {
                return precision.estimate(name, [mean, sd], ess);
            };
            // A mean of conditional probabilities varies less than the variable itself.
            let mean = mean.clamp(low, high);
            let sd = ((mean - low) * (high - mean)).sqrt();
            let mcse = precision.of_weights * (high - low);
            Estimate { mcse, ..precision.estimate(name, [mean, sd], ess) }
        };
        let names = names.unwrap_or_else(|| Box::new(profile.marginals.iter().cloned()));
        summary.marginals =
            names.zip(marginals).map(|(name, mean)| estimate(name, mean, two_values)).collect();
        summary.log_z = Some(LogZ { mean: log_z, mcse: precision.of_weights });
        let monitors = profile.monitors.iter().cloned().zip(monitors);
        monitors.map(|(name, mean)| estimate(name, mean, None)).collect()
    }

    /// Checks that the answers are finite, in range, and as many as the profile names.
    pub(crate) fn fit(&self, profile: &Profile) -> Result<(), Error> {
        let range = if self.spreads.is_some() { [f64::MIN, f64::MAX] } else { [0.0, 1.0] };
        let [low, high] = profile.two_values.unwrap_or(range);
        let given = [self.statistics.len(), self.marginals.len()];
        let named =
            if self.names.is_some() { self.marginals.len() } else { profile.marginals.len() };
        let expected = [profile.statistics.len(), named];
        let is_stray = |mean: &&f64| !(low - SLACK..=high + SLACK).contains(*mean);
        let mut means = self.statistics.iter().flatten().chain([&self.log_z]);
        let fault = if given != expected {
            format!("{given:?} statistics and marginals, expected {expected:?} as in its profile")
        } else if self
            .spreads
            .as_ref()
            .is_some_and(|all| [all.statistics.len(), all.watched.len()] != given)
        {
            "not one standard deviation for each statistic and marginal".to_owned()
        } else if let Some(mean) = self.marginals.iter().find(is_stray) {
            format!("a marginal of {mean}, expected {low} to {high}")
        } else if !means.all(|mean| mean.is_finite()) {
            "a statistic or log Z that is not finite".to_owned()
        } else {
            return Ok(());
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
