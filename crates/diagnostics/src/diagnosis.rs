//! Everything about one quantity at once.

use crate::autocovariance::autocovariance;
use crate::draws::{Draws, Variation};
use crate::{Error, lag_window, rhat};

/// The summary of one quantity that [`diagnose`] returns.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Diagnosis {
    /// The mean of all draws.
    pub mean: f64,
    /// The standard deviation of all draws; 0 for a constant.
    pub sd: f64,
    /// The [`mcse`](crate::mcse) of `mean`; 0 for a constant.
    pub mcse: f64,
    /// The [`ess`](crate::ess) of all chains together; `None` for a constant.
    pub ess: Option<f64>,
    /// The [`rhat`](crate::rhat()), which may be infinite; `None` for a constant.
    pub rhat: Option<f64>,
    /// Whether the quantity changes within each chain.
    pub variation: Variation,
}

/// The mean, standard deviation, standard error, ESS, R-hat and [`Variation`] of one quantity.
pub fn diagnose(chains: &[impl AsRef<[f64]>]) -> Result<Diagnosis, Error> {
    let draws = &Draws::new(chains)?;
    let error = variance_of_mean(draws);
    let variance = draws.variance();
    Ok(Diagnosis {
        mean: draws.mean,
        sd: error.map_or(0.0, |_| draws.deviation(variance)),
        mcse: error.map_or(0.0, |error| draws.deviation(error)),
        ess: error.map(|error| variance / error),
        rhat: error.map(|_| rhat::rhat(draws)),
        variation: draws.variation(),
    })
}

/// The squared standard error of the mean, in the scaled units of `draws`; `None` for a constant.
pub(crate) fn variance_of_mean(draws: &Draws) -> Option<f64> {
    (!draws.is_constant).then(|| {
        let covariances = autocovariance(&draws.values, draws.length);
        lag_window::variance_of_mean(&covariances, draws.chains().len())
    })
}
