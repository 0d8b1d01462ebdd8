#![doc = include_str!("../README.md")]

mod autocovariance;
mod diagnosis;
mod draws;
mod error;
mod geyer;
mod lag_window;
mod rhat;
mod ties;

pub use diagnosis::{Diagnosis, diagnose};
pub use draws::Variation;
pub use error::Error;

use diagnosis::variance_of_mean;
use draws::Draws;

/// The Monte Carlo standard error of the mean of all draws; 0 for a constant.
///
/// The chains need not be reversible, and disagreement between them raises the error. It allows
/// for its own uncertainty, so the mean ± 1.96 standard errors is a 95% interval.
pub fn mcse(chains: &[impl AsRef<[f64]>]) -> Result<f64, Error> {
    let draws = Draws::new(chains)?;
    Ok(variance_of_mean(&draws).map_or(0.0, |error| draws.deviation(error)))
}

/// The standard error of the mean of all draws by batch means, and the number of batches used.
///
/// Each chain is cut into the same number of batches, about `batches` in all. The error is right
/// only if a batch is many times as long as any correlation, and has one degree of freedom fewer than
/// there are batches. It does not lean towards caution, so it suits ratios better than [`mcse`].
pub fn batch_mcse(chains: &[impl AsRef<[f64]>], batches: usize) -> Result<(f64, usize), Error> {
    let draws = Draws::new(chains)?;
    // Every chain is cut alike, and a lone chain into at least two batches.
    let length = draws.length.div_ceil(batches.max(2).div_ceil(chains.len()));
    let batches = draws.chains().flat_map(|chain| chain.chunks(length));
    let count = batches.clone().count();
    let squares: f64 = batches.map(|batch| batch.iter().sum::<f64>().powi(2)).sum();
    let variance = squares * count as f64 / (count - 1) as f64 / draws.total().powi(2);
    Ok((draws.deviation(variance), count))
}

/// The effective sample size of all chains together: the variance of the draws over their squared
/// [`mcse`].
///
/// The ESS is finite and positive, and exceeds the number of draws if the chains are antithetic. A
/// constant gives the number of draws; [`diagnose`] tells that case apart.
pub fn ess(chains: &[impl AsRef<[f64]>]) -> Result<f64, Error> {
    let draws = Draws::new(chains)?;
    Ok(variance_of_mean(&draws).map_or(draws.total(), |error| draws.variance() / error))
}

/// The effective sample size by Geyer's initial monotone sequence on split chains, the method of
/// Stan's and ArviZ's mean ESS. A constant gives the number of draws.
///
/// This estimator is for comparison. It assumes reversibility, and can be several times too high when
/// the autocorrelation oscillates: prefer [`ess`].
pub fn geyer_ess(chains: &[impl AsRef<[f64]>]) -> Result<f64, Error> {
    Ok(geyer::ess(&Draws::new(chains)?))
}

/// Rank-normalised split R-hat: the larger of the bulk and folded values (Vehtari et al., 2021).
///
/// Values that differ by rounding alone are ties and share their average rank. It is never NaN:
/// a constant gives 1, and chains that are constant at different values give infinity.
pub fn rhat(chains: &[impl AsRef<[f64]>]) -> Result<f64, Error> {
    Ok(rhat::rhat(&Draws::new(chains)?))
}

/// Whether the quantity changes, by more than rounding, within each chain.
pub fn variation(chains: &[impl AsRef<[f64]>]) -> Result<Variation, Error> {
    Ok(Draws::new(chains)?.variation())
}

/// Autocorrelations about the mean of all draws, pooled over chains, at lags 0 to `max_lag` or to
/// the longest lag that the chains hold, whichever is less.
///
/// Every lag's sum of products is divided by that of lag 0. A constant gives 1 and then zeros.
pub fn autocorrelation(chains: &[impl AsRef<[f64]>], max_lag: usize) -> Result<Vec<f64>, Error> {
    let draws = Draws::new(chains)?;
    let lags = 0..=max_lag.min(draws.length - 1);
    if draws.is_constant {
        return Ok(lags.map(|lag| f64::from(lag == 0)).collect());
    }
    let covariances = autocovariance::autocovariance(&draws.values, draws.length);
    Ok(lags.map(|lag| covariances[lag] / covariances[0]).collect())
}
