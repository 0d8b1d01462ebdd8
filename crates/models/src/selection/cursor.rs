use skewjump_core::groups::Move;
use skewjump_core::{Choices, Cursor, Error, Updated, math, vectorized};

use super::{Selection, groups};
use crate::exchange::members;
use crate::odds::Odds;
use crate::schur::{DEPENDENT, Schur};

/// A subset of a [`Selection`]'s columns, with the regression of everything else on them.
#[derive(Clone, Debug)]
pub struct SelectionCursor<'a> {
    pub(super) model: &'a Selection,
    state: Vec<bool>,
    pub(super) schur: Schur,
    pub(super) odds: Odds,
    log_likelihood: f64,
}

impl<'a> SelectionCursor<'a> {
    pub(super) fn new(model: &'a Selection, state: Vec<bool>) -> Result<Self, Error> {
        let schur = Schur::new(&model.design, &members(&state), Some(model.columns()))?;
        let mut cursor = Self { model, state, schur, odds: Odds::default(), log_likelihood: 0.0 };
        cursor.update_likelihood();
        Ok(cursor)
    }

    /// The number of columns that are in, forced ones included.
    #[inline]
    pub fn size(&self) -> usize {
        self.schur.chosen().len()
    }

    /// Each column's probability of being in, given the others. Its mean is the column's posterior
    /// probability of inclusion, with far less noise than the indicator has.
    pub fn conditional_inclusion(&mut self, out: &mut [f64]) {
        self.log_ratios(false, out);
        vectorized(
            #[inline(always)]
            || {
                for (value, &is_in) in out.iter_mut().zip(&self.state) {
                    let log_odds = if is_in { -*value } else { *value };
                    let odds = math::exp(if log_odds > 40.0 { 40.0 } else { log_odds });
                    *value = odds / (1.0 + odds);
                }
            },
        );
    }

    /// Writes the posterior mean of each coefficient given this subset, in the data's own units.
    /// Returns the intercept under the g-prior, and zero otherwise.
    pub fn coefficients(&mut self, out: &mut [f64]) -> f64 {
        let (scales, response) = (&self.model.scales, self.model.scales[self.model.columns()]);
        let mut intercept = response.center;
        out.fill(0.0);
        for (&column, coefficient) in self.schur.chosen().iter().zip(&self.schur.coefficients) {
            if scales[column].length > 0.0 {
                let units = response.length / scales[column].length;
                out[column] = self.model.likelihood.shrinkage * coefficient * units;
                intercept -= out[column] * scales[column].center;
            }
        }
        intercept
    }

    #[inline(always)]
    pub(super) fn rss(&self) -> f64 {
        self.schur.residuals[self.state.len()]
    }

    fn update_likelihood(&mut self) {
        self.log_likelihood =
            self.model.log_likelihood(self.schur.chosen(), self.schur.log_determinant, self.rss());
    }

    /// The change in the log prior on going to this size.
    #[inline]
    fn prior_change(&self, size: usize) -> f64 {
        self.model.log_prior(size) - self.model.log_prior(self.size())
    }

    /// Roughly what a flip costs here, in nanoseconds.
    pub(super) fn flip_cost(&self) -> f64 {
        0.5 * self.model.event_cost(self.size() as f64)
    }

    /// The log ratio of removing a free column, as a function of its precision, coefficient and bonus.
    #[inline(always)]
    fn leaving(&self) -> impl Fn(f64, f64, f64) -> f64 {
        let (likelihood, rss) = (&self.model.likelihood, self.rss());
        let offset = self.prior_change(self.size().wrapping_sub(1)) - likelihood.of_fit(0.0, rss);
        #[inline(always)]
        move |precision, coefficient, bonus| {
            offset - bonus
                + likelihood
                    .of_fit(math::ln(precision), rss + coefficient * coefficient / precision)
        }
    }
}

impl Cursor for SelectionCursor<'_> {
    type State = Vec<bool>;

    fn state(&self) -> &Vec<bool> {
        &self.state
    }

    #[inline]
    fn log_density(&self) -> f64 {
        self.log_likelihood + self.model.log_prior(self.size())
    }

    fn log_ratio(&mut self, step: Move) -> f64 {
        let (column, schur) = (step.generator, &self.schur);
        let (bonus, ridge) =
            (self.model.likelihood.bonuses[column], self.model.design.ridges[column]);
        match schur.place(column) {
            None => {
                let joining = joining::<true>(self.model, self.size(), self.rss());
                joining(schur.residuals[column], schur.covariances[column], bonus, ridge)
            }
            Some(_) if self.model.is_forced(column) => f64::NEG_INFINITY,
            Some(place) => {
                self.leaving()(schur.precisions[place], schur.coefficients[place], bonus)
            }
        }
    }

    fn log_ratios(&mut self, _inverse: bool, out: &mut [f64]) {
        let (schur, bonuses) = (&self.schur, &self.model.likelihood.bonuses);
        vectorized(
            #[inline(always)]
            || {
                let fit = (self.size(), self.rss());
                join_each(self.model, schur, fit, out, |residual, covariance, _| {
                    (residual, covariance)
                });
                let leaving = self.leaving();
                // In groups, so that these logarithms are vectorised too before they are scattered.
                let groups = schur.precisions.chunks(32).zip(schur.coefficients.chunks(32));
                for (columns, (precisions, coefficients)) in schur.chosen().chunks(32).zip(groups) {
                    let mut values = [0.0; 32];
                    for ((value, &precision), &coefficient) in
                        values.iter_mut().zip(precisions).zip(coefficients)
                    {
                        *value = leaving(precision, coefficient, 0.0);
                    }
                    for (&column, value) in columns.iter().zip(values) {
                        out[column] = value - bonuses[column];
                    }
                }
            },
        );
        self.model.forced.iter().for_each(|&column| out[column] = f64::NEG_INFINITY);
    }

    fn log_reference(&self) -> f64 {
        self.model.log_prior(self.size())
    }

    fn log_reference_ratio(&self, step: Move) -> f64 {
        self.prior_change(if self.state[step.generator] {
            self.size() - 1
        } else {
            self.size() + 1
        })
    }

    fn apply(&mut self, step: Move) {
        self.state[step.generator] ^= true;
        self.schur.toggle(&self.model.design, step.generator);
        self.update_likelihood();
    }

    fn update(
        &mut self,
        kind: usize,
        power: f64,
        choices: &mut impl Choices,
        applied: &mut Vec<Move>,
    ) -> Updated {
        match kind {
            0 => self.swap(power, choices, applied),
            _ => groups::attempt(self, power, choices, applied),
        }
    }
}

/// The log ratio of adding a column to a model of this size and residual sum of squares, as a
/// function of the column's residual, covariance, bonus and ridge.
#[inline(always)]
fn joining<const WEIGHS_DETERMINANT: bool>(
    model: &Selection,
    size: usize,
    rss: f64,
) -> impl Fn(f64, f64, f64, f64) -> f64 {
    let likelihood = &model.likelihood;
    let offset = model.log_prior(size + 1) - model.log_prior(size) - likelihood.of_fit(0.0, rss);
    #[inline(always)]
    move |residual, covariance, bonus, ridge| {
        let allowed = (ridge > 0.0) | (residual > DEPENDENT);
        let pivot = if residual > ridge { residual } else { ridge };
        let log_pivot = if WEIGHS_DETERMINANT { math::ln(pivot) } else { 0.0 };
        let fit = likelihood.of_fit(log_pivot, rss - covariance * covariance / pivot);
        if allowed { offset + bonus + fit } else { f64::NEG_INFINITY }
    }
}

/// Writes that ratio for every column. `adjust` gives a column's residual and covariance from those
/// in `schur` and from what `out` holds for it.
#[inline(always)]
pub(super) fn join_each(
    model: &Selection,
    schur: &Schur,
    (size, rss): (usize, f64),
    out: &mut [f64],
    adjust: impl Fn(f64, f64, f64) -> (f64, f64),
) {
    let constants = model.likelihood.bonuses.iter().zip(&model.design.ridges);
    let columns = out.iter_mut().zip(schur.residuals.iter().zip(&schur.covariances).zip(constants));
    macro_rules! write_with {
        ($joining:expr) => {{
            let joining = $joining;
            for (value, ((&residual, &covariance), (&bonus, &ridge))) in columns {
                let (residual, covariance) = adjust(residual, covariance, *value);
                *value = joining(residual, covariance, bonus, ridge);
            }
        }};
    }
    // The g-prior spares half the logarithms.
    match model.likelihood.determinant_weight == 0.0 {
        true => write_with!(joining::<false>(model, size, rss)),
        false => write_with!(joining::<true>(model, size, rss)),
    }
}
