//! The marginal likelihood under each prior on the coefficients, in one form.

use std::sync::Arc;

use ndarray::Array2;
use skewjump_core::Error;
use statrs::function::gamma::ln_gamma;

use super::Prior;
use super::mixture::{Mixing, Mixture};
use super::scale::Scale;
use crate::linalg::least_squares;
use crate::vector::dot;

/// The prior degrees of freedom w of the noise variance.
const DEGREES: f64 = 4.0;
/// The product v²λ: a typical coefficient's prior variance.
const COEFFICIENT_VARIANCE: f64 = 10.0;

/// The smallest residual sum of squares that inner products resolve, for a response of unit length.
pub(super) const LEAST_RSS: f64 = 1e-14;

/// log p(y | S) = constant + Σ bonus − determinant_weight · log det A_S − power · log(offset + RSS)
/// − slope · RSS, plus a mixture's excess. A and RSS are those of the design, with its ridges.
#[derive(Clone, Debug, Default)]
pub(super) struct Likelihood {
    pub prior: Prior,
    pub observations: f64,
    pub constant: f64,
    pub bonuses: Vec<f64>,
    pub determinant_weight: f64,
    pub power: f64,
    pub offset: f64,
    pub slope: f64,
    /// A residual sum of squares below this is rounding, which must not decide between exact fits.
    pub least_rss: f64,
    pub mixture: Option<Arc<Mixture>>,
    pub most_columns: usize,
    pub description: String,
    pub used_fallback: bool,
}

impl Likelihood {
    /// Returns the likelihood and each column's ridge. The last of `columns` and of `scales` is the response's, and
    /// `constant` is a column of ones on the same scale.
    pub fn new(
        prior: Prior,
        (columns, scales): (&[Vec<f64>], &[Scale]),
        (observations, constant): (f64, &[f64]),
    ) -> Result<(Self, Vec<f64>), Error> {
        let (count, rows) = (columns.len() - 1, columns[0].len());
        let most_columns = (rows - 1).min(observations as usize - 1).min(count);
        let (power, bonuses) = (0.5 * (observations - 1.0), vec![0.0; count]);
        let plain = Self {
            prior,
            observations,
            power,
            bonuses,
            most_columns,
            least_rss: LEAST_RSS,
            ..Self::default()
        };
        let mixed = |name: &str, mixing| Self {
            mixture: Some(Arc::new(Mixture::new(mixing, observations, most_columns))),
            description: format!("{name} prior with the intercept always in"),
            ..plain.clone()
        };
        let likelihood = match prior {
            Prior::G(g) => {
                let g = Error::require_positive("g", g.unwrap_or(observations))?;
                let offset = Error::require_finite("1/g", g.recip())?;
                Self {
                    constant: power * offset.ln_1p(),
                    bonuses: vec![-0.5 * g.ln_1p(); count],
                    offset,
                    description: format!("g-prior with g = {g} and the intercept always in"),
                    ..plain
                }
            }
            Prior::HyperG => mixed("hyper-g", Mixing::Hyper(1.0)),
            Prior::HyperGOverN => mixed("hyper-g/n", Mixing::Hyper(observations)),
            Prior::ZellnerSiow => mixed("Zellner-Siow", Mixing::ZellnerSiow),
            Prior::Bic => Self {
                bonuses: vec![-0.5 * observations.ln(); count],
                power: 0.5 * observations,
                most_columns: most_columns.min(observations as usize - 2),
                description: "BIC weights with the intercept always in".to_owned(),
                ..plain
            },
            Prior::Independent => return plain.independent(columns, scales, constant),
        };
        Ok((likelihood, vec![0.0; columns.len()]))
    }

    /// The likelihood for noise of variance 1 and independent normal coefficients whose precisions are the ridges.
    pub fn of_known_noise(ridges: &[f64]) -> Self {
        Self {
            prior: Prior::Independent,
            bonuses: ridges.iter().map(|ridge| 0.5 * ridge.ln()).collect(),
            determinant_weight: 0.5,
            slope: 0.5,
            least_rss: LEAST_RSS,
            most_columns: ridges.len(),
            ..Self::default()
        }
    }

    fn independent(
        self,
        columns: &[Vec<f64>],
        scales: &[Scale],
        constant: &[f64],
    ) -> Result<(Self, Vec<f64>), Error> {
        let (count, rows, observations) = (columns.len() - 1, columns[0].len(), self.observations);
        let (response, log_length) = (&columns[count], scales[count].length.ln());
        let fit = ((count as f64) < observations).then(|| {
            least_squares(Array2::from_shape_fn((rows, count), |(i, j)| columns[j][i]), response)
        });
        let fitted = fit
            .transpose()?
            .filter(|&(rss, _)| rss > 1e-20)
            .map(|(rss, rank)| rss / (observations - rank as f64));
        let variance = fitted.unwrap_or_else(|| {
            let along = dot(response, constant);
            let gaps = response.iter().zip(constant).map(|(value, one)| value - along * one);
            gaps.map(|gap| gap * gap).sum::<f64>() / (observations - 1.0)
        });
        let log_lambda = variance.ln() + 2.0 * log_length;
        let log_v = 0.5 * (COEFFICIENT_VARIANCE.ln() - log_lambda);

        let log_lengths = scales[..count]
            .iter()
            .map(|scale| if scale.length > 0.0 { scale.length.ln() } else { 0.0 });
        let bonuses: Vec<f64> = log_lengths.map(|log_length| -log_length - log_v).collect();
        let ridges: Vec<f64> =
            bonuses.iter().map(|bonus| (2.0 * bonus).exp()).chain([0.0]).collect();
        if let Some(column) =
            ridges[..count].iter().position(|ridge| !(1e-200..1e200).contains(ridge))
        {
            return Err(Error::invalid(format!(
                "column {} differs too much in size from the response for the independent prior: \
                 rescale it, or use the g-prior",
                column + 1
            )));
        }
        let power = 0.5 * (DEGREES + observations);
        let likelihood = Self {
            constant: ln_gamma(power) - ln_gamma(0.5 * DEGREES)
                + 0.5 * DEGREES * (DEGREES.ln() + log_lambda)
                - 0.5 * observations * std::f64::consts::PI.ln()
                - 2.0 * power * log_length,
            bonuses,
            determinant_weight: 0.5,
            power,
            offset: DEGREES * variance,
            most_columns: count,
            description: format!(
                "independent prior with w = {DEGREES}, lambda = {:.5e} and v^2 = {:.5e}",
                log_lambda.exp(),
                (2.0 * log_v).exp()
            ),
            used_fallback: fitted.is_none(),
            ..self
        };
        Ok((likelihood, ridges))
    }

    /// The terms of the log likelihood that depend on how well a subset fits, without a mixture's excess.
    #[inline(always)]
    pub fn of_fit(&self, log_determinant: f64, rss: f64) -> f64 {
        -self.determinant_weight * log_determinant
            - self.power * skewjump_core::math::ln(self.misfit(rss))
            - self.slope * rss
    }

    /// Adds a mixture's excess to a value of [`Self::of_fit`] for `size` columns. Too many columns give −∞.
    #[inline(always)]
    pub fn with_excess(&self, size: usize, of_fit: f64) -> f64 {
        match &self.mixture {
            _ if size > self.most_columns => f64::NEG_INFINITY,
            Some(mixture) => of_fit + mixture.table(size).excess(of_fit),
            None => of_fit,
        }
    }

    #[inline(always)]
    pub fn misfit(&self, rss: f64) -> f64 {
        self.offset + if rss > self.least_rss { rss } else { self.least_rss }
    }

    /// A coefficient's posterior mean over its value in the fit: given g at a quantile of its posterior,
    /// or else averaged over that.
    pub fn shrinkage(&self, size: usize, rss: f64, quantile: Option<f64>) -> f64 {
        match (&self.mixture, quantile) {
            (Some(mixture), None) => mixture.table(size).mean_shrinkage(self.of_fit(0.0, rss)),
            (Some(mixture), Some(at)) => mixture.shrinkage_at(size, self.of_fit(0.0, rss), at),
            (None, _) if matches!(self.prior, Prior::G(_)) => (1.0 + self.offset).recip(),
            (None, _) => 1.0,
        }
    }
}
