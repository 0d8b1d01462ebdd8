//! The marginal likelihood under each prior on the coefficients, in one form.

use ndarray::Array2;
use skewjump_core::Error;
use statrs::function::gamma::ln_gamma;

use super::Prior;
use super::scale::Scale;
use crate::linalg::least_squares;

/// The prior degrees of freedom w of the noise variance.
const DEGREES: f64 = 4.0;
/// The product v²λ: a typical coefficient's prior variance.
const COEFFICIENT_VARIANCE: f64 = 10.0;

/// log p(y | S) = constant + Σ bonus − determinant_weight · log det A_S − power · log(offset + RSS),
/// where A and RSS are those of the data at unit length with `ridges` added.
#[derive(Clone, Debug)]
pub(super) struct Likelihood {
    pub constant: f64,
    pub bonuses: Vec<f64>,
    pub determinant_weight: f64,
    pub power: f64,
    pub offset: f64,
    /// The posterior mean of a coefficient over its least-squares value.
    pub shrinkage: f64,
    pub most_columns: usize,
    pub description: String,
    pub used_fallback: bool,
}

impl Likelihood {
    /// Returns the ridges too. The last of `columns` and of `scales` is the response's.
    pub fn new(
        prior: Prior,
        columns: &[Vec<f64>],
        scales: &[Scale],
    ) -> Result<(Self, Vec<f64>), Error> {
        match prior {
            Prior::G(g) => {
                Ok((Self::g(g, columns[0].len(), columns.len() - 1)?, vec![0.0; columns.len()]))
            }
            Prior::Independent => Self::independent(columns, scales),
        }
    }

    fn g(g: Option<f64>, rows: usize, columns: usize) -> Result<Self, Error> {
        let g = Error::require_positive("g", g.unwrap_or(rows as f64))?;
        let (power, offset) = (0.5 * (rows - 1) as f64, Error::require_finite("1/g", g.recip())?);
        Ok(Self {
            constant: power * offset.ln_1p(),
            bonuses: vec![-0.5 * g.ln_1p(); columns],
            determinant_weight: 0.0,
            power,
            offset,
            shrinkage: g / (1.0 + g),
            most_columns: rows - 1,
            description: format!("g-prior with g = {g} and the intercept always in"),
            used_fallback: false,
        })
    }

    fn independent(columns: &[Vec<f64>], scales: &[Scale]) -> Result<(Self, Vec<f64>), Error> {
        let (count, rows) = (columns.len() - 1, columns[0].len());
        let (response, log_length) = (&columns[count], scales[count].length.ln());
        let fit = (count < rows).then(|| {
            least_squares(&Array2::from_shape_fn((rows, count), |(i, j)| columns[j][i]), response)
        });
        let fitted = fit
            .transpose()?
            .filter(|&(rss, _)| rss > 1e-20)
            .map(|(rss, rank)| rss / (rows - rank) as f64);
        let variance = fitted.unwrap_or_else(|| {
            let mean = response.iter().sum::<f64>() / rows as f64;
            response.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (rows - 1) as f64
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
        let power = 0.5 * (DEGREES + rows as f64);
        let likelihood = Self {
            constant: ln_gamma(power) - ln_gamma(0.5 * DEGREES)
                + 0.5 * DEGREES * (DEGREES.ln() + log_lambda)
                - 0.5 * rows as f64 * std::f64::consts::PI.ln()
                - 2.0 * power * log_length,
            bonuses,
            determinant_weight: 0.5,
            power,
            offset: DEGREES * variance,
            shrinkage: 1.0,
            most_columns: count,
            description: format!(
                "independent prior with w = {DEGREES}, lambda = {:.5e} and v^2 = {:.5e}",
                log_lambda.exp(),
                (2.0 * log_v).exp()
            ),
            used_fallback: fitted.is_none(),
        };
        Ok((likelihood, ridges))
    }

    /// The part that depends on how well a subset fits.
    #[inline(always)]
    pub fn of_fit(&self, log_determinant: f64, rss: f64) -> f64 {
        -self.determinant_weight * log_determinant
            - self.power * skewjump_core::math::ln(self.misfit(rss))
    }

    #[inline(always)]
    pub fn misfit(&self, rss: f64) -> f64 {
        // Below this the residual is rounding, which must not decide between exact fits.
        self.offset + if rss > 1e-14 { rss } else { 1e-14 }
    }
}
