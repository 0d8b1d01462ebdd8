use skewjump_core::groups::Move;
use skewjump_core::{Choices, Cursor, Error, Updated, math, vectorized};

use super::Selection;
use super::wholes::{self, Scratch};
use crate::odds::Odds;
use crate::schur::{Gram, Schur};

/// A subset of a [`Selection`]'s columns, with the regression of everything else on them.
#[derive(Clone, Debug)]
pub struct SelectionCursor<'a> {
    pub(super) model: &'a Selection,
    state: Vec<bool>,
    /// The number of units that are in. A unit's columns lie together among the chosen.
    pub(super) members: usize,
    pub(super) schur: Schur,
    pub(super) odds: Odds,
    log_likelihood: f64,
    /// The part of the log likelihood that depends on the residual sum of squares.
    of_residual: f64,
    by_column: Vec<f64>,
    scratch: Scratch,
}

impl<'a> SelectionCursor<'a> {
    pub(super) fn new(model: &'a Selection, state: Vec<bool>) -> Result<Self, Error> {
        let chosen: Vec<usize> = model.structure.columns_in(&state).collect();
        let schur = Schur::new(&model.design, &chosen, Some(model.columns()))?;
        let members = state.iter().filter(|&&is_in| is_in).count();
        let (odds, log_likelihood, of_residual, by_column, scratch) = Default::default();
        let mut cursor = Self {
            model,
            state,
            members,
            schur,
            odds,
            log_likelihood,
            of_residual,
            by_column,
            scratch,
        };
        cursor.update_likelihood();
        Ok(cursor)
    }

    /// The number of columns that are in, forced ones included.
    #[inline]
    pub fn size(&self) -> usize {
        self.schur.chosen().len()
    }

    /// Each bit's probability of being on, given the others. Its mean is the posterior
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

    /// Writes the posterior mean of each column's coefficient given this subset, in the data's own units.
    /// Returns the intercept, or zero under the independent prior.
    pub fn coefficients(&mut self, out: &mut [f64]) -> f64 {
        let (scales, response) = (&self.model.scales, self.model.scales[self.model.columns()]);
        let shrinkage = self.model.likelihood.shrinkage(self.size(), self.rss(), None);
        let mut intercept = response.center;
        out.fill(0.0);
        for (&column, coefficient) in self.schur.chosen().iter().zip(&self.schur.coefficients) {
            if scales[column].length > 0.0 {
                let units = response.length / scales[column].length;
                out[column] = shrinkage * coefficient * units;
                intercept -= out[column] * scales[column].center;
            }
        }
        intercept
    }

    #[inline(always)]
    pub(super) fn rss(&self) -> f64 {
        self.schur.residuals[self.model.columns()]
    }

    fn update_likelihood(&mut self) {
        let likelihood = &self.model.likelihood;
        self.of_residual = likelihood.with_excess(self.size(), likelihood.of_fit(0.0, self.rss()));
        self.log_likelihood = self.model.log_constant(self.schur.chosen()) + self.of_residual
            - likelihood.determinant_weight * self.schur.log_determinant;
    }

    /// The change in the log prior on going to this many units.
    #[inline]
    pub(super) fn prior_change(&self, members: usize) -> f64 {
        self.model.structure.log_prior(members) - self.model.structure.log_prior(self.members)
    }

    /// Roughly what a flip costs here, in nanoseconds.
    pub(super) fn flip_cost(&self) -> f64 {
        let width = self.model.columns() as f64 / self.state.len() as f64;
        0.5 * width * self.model.event_cost(self.size() as f64)
    }

    /// [`of_fit`](super::Likelihood::of_fit) once the column with this precision and coefficient has left.
    #[inline(always)]
    fn leaving(&self, precision: f64, coefficient: f64) -> f64 {
        let rss = self.rss() + coefficient * coefficient / precision;
        self.model.likelihood.of_fit(math::ln(precision), rss)
    }

    /// [`of_fit`](super::Likelihood::of_fit) once a unit has left or joined, or `None` if it cannot join.
    fn fit_after(&mut self, unit: usize) -> Option<f64> {
        let (model, schur) = (self.model, &self.schur);
        let columns = model.structure.columns_of(unit);
        let (column, width) = (columns.start, columns.len());
        let (log_determinant, gain) = match (schur.place(column), width) {
            (Some(at), 1) => {
                return Some(self.leaving(schur.precisions[at], schur.coefficients[at]));
            }
            (None, 1) => {
                let moments = (schur.residuals[column], schur.covariances[column]);
                let least = (model.design.ridges[column], model.design.dependent_share());
                let fit = joining::<true>(model, self.rss(), moments, least);
                return Some(fit).filter(|&fit| fit > f64::NEG_INFINITY);
            }
            (Some(at), _) => {
                wholes::leaving(&model.design, schur, at..at + width, &mut self.scratch)
            }
            (None, _) => {
                let rules = (&*model.structure, &model.design);
                model.wholes.joining(rules, schur, unit, &mut self.scratch)?
            }
        };
        Some(model.likelihood.of_fit(log_determinant, self.rss() + gain))
    }

    /// The log ratio of flipping each column, were it a unit that nothing constrains.
    fn column_ratios(&self, out: &mut [f64]) {
        let (schur, likelihood, size) = (&self.schur, &self.model.likelihood, self.size());
        vectorized(
            #[inline(always)]
            || {
                let base = (size, self.rss(), self.prior_change(self.members + 1));
                join_each(self.model, schur, base, out, |residual, covariance, _| {
                    (residual, covariance)
                });
                let offset = self.prior_change(self.members.wrapping_sub(1)) - self.of_residual;
                let smaller = size.saturating_sub(1);
                let table = likelihood.mixture.as_ref().map(|mixture| mixture.table(smaller));
                // Working in chunks lets the logarithms be vectorised before they are scattered.
                let groups = schur.precisions.chunks(32).zip(schur.coefficients.chunks(32));
                for (columns, (precisions, coefficients)) in schur.chosen().chunks(32).zip(groups) {
                    let mut values = [0.0; 32];
                    for ((value, &precision), &coefficient) in
                        values.iter_mut().zip(precisions).zip(coefficients)
                    {
                        *value = self.leaving(precision, coefficient);
                    }
                    for (&column, value) in columns.iter().zip(values) {
                        let excess = table.map_or(0.0, |table| table.excess(value));
                        out[column] = offset + value + excess - likelihood.bonuses[column];
                    }
                }
            },
        );
    }
}

impl Cursor for SelectionCursor<'_> {
    type State = Vec<bool>;

    fn state(&self) -> &Vec<bool> {
        &self.state
    }

    #[inline]
    fn log_density(&self) -> f64 {
        self.log_likelihood + self.log_reference()
    }

    fn log_ratio(&mut self, step: Move) -> f64 {
        let (unit, model) = (step.generator, self.model);
        let may_flip = model.structure.may_flip(&self.state, unit);
        let Some(fit) = may_flip.then(|| self.fit_after(unit)).flatten() else {
            return f64::NEG_INFINITY;
        };
        let bonuses = &model.likelihood.bonuses[model.structure.columns_of(unit)];
        let (size, bonus) = match self.state[unit] {
            true => (self.size() - bonuses.len(), -bonuses.iter().sum::<f64>()),
            false => (self.size() + bonuses.len(), bonuses.iter().sum()),
        };
        self.log_reference_ratio(step) + bonus + model.likelihood.with_excess(size, fit)
            - self.of_residual
    }

    fn log_ratios(&mut self, _inverse: bool, out: &mut [f64]) {
        let structure = &*self.model.structure;
        if structure.is_plain {
            self.column_ratios(out);
            return structure.forced.iter().for_each(|&column| out[column] = f64::NEG_INFINITY);
        }
        let mut by_column = std::mem::take(&mut self.by_column);
        by_column.resize(self.model.columns(), 0.0);
        self.column_ratios(&mut by_column);
        for (unit, ratio) in out.iter_mut().enumerate().take(structure.units()) {
            *ratio = match structure.columns_of(unit) {
                _ if !structure.may_flip(&self.state, unit) => f64::NEG_INFINITY,
                columns if columns.len() == 1 => by_column[columns.start],
                _ => self.log_ratio(Move::forward(unit)),
            };
        }
        self.by_column = by_column;
    }

    #[inline]
    fn log_reference(&self) -> f64 {
        self.model.structure.log_prior(self.members)
    }

    #[inline]
    fn log_reference_ratio(&self, step: Move) -> f64 {
        self.prior_change(if self.state[step.generator] {
            self.members - 1
        } else {
            self.members + 1
        })
    }

    fn apply(&mut self, step: Move) {
        let unit = step.generator;
        self.state[unit] ^= true;
        self.members = if self.state[unit] { self.members + 1 } else { self.members - 1 };
        for column in self.model.structure.columns_of(unit) {
            self.schur.toggle(&self.model.design, column);
        }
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
            _ => self.move_group(power, choices, applied),
        }
    }
}

/// `Likelihood::of_fit` once a column with this residual, covariance and ridge has joined, or −∞ if it cannot.
#[inline(always)]
fn joining<const WEIGHS_DETERMINANT: bool>(
    model: &Selection,
    rss: f64,
    (residual, covariance): (f64, f64),
    (ridge, dependent): (f64, f64),
) -> f64 {
    let allowed = (ridge > 0.0) | (residual > dependent);
    let pivot = if residual > ridge { residual } else { ridge };
    let log_pivot = if WEIGHS_DETERMINANT { math::ln(pivot) } else { 0.0 };
    let fit = model.likelihood.of_fit(log_pivot, rss - covariance * covariance / pivot);
    if allowed { fit } else { f64::NEG_INFINITY }
}

/// Writes the log ratio of every column's joining a model of this size and residual sum of squares, at this change
/// in the log prior. `adjust` gives a column's residual and covariance from those in `schur` and from what `out`
/// holds for it.
#[inline(always)]
pub(super) fn join_each(
    model: &Selection,
    schur: &Schur,
    (size, rss, prior_change): (usize, f64, f64),
    out: &mut [f64],
    adjust: impl Fn(f64, f64, f64) -> (f64, f64),
) {
    let likelihood = &model.likelihood;
    if size >= likelihood.most_columns {
        return out.fill(f64::NEG_INFINITY);
    }
    let of_base = likelihood.of_fit(0.0, rss);
    let offset = prior_change - likelihood.with_excess(size, of_base);
    // A mixture's table is looked up by the fit alone, so the offset is then added afterwards.
    let early_offset = if likelihood.mixture.is_some() { 0.0 } else { offset };
    let dependent = model.design.dependent_share();
    let constants = likelihood.bonuses.iter().zip(&model.design.ridges);
    let columns = out.iter_mut().zip(schur.residuals.iter().zip(&schur.covariances).zip(constants));
    macro_rules! write_with {
        ($weighs_determinant:literal) => {
            for (value, ((&residual, &covariance), (&bonus, &ridge))) in columns {
                let moments = adjust(residual, covariance, *value);
                *value = early_offset
                    + bonus
                    + joining::<$weighs_determinant>(model, rss, moments, (ridge, dependent));
            }
        };
    }
    // The g-prior spares half the logarithms.
    match likelihood.determinant_weight == 0.0 {
        true => write_with!(false),
        false => write_with!(true),
    }
    if let Some(mixture) = &likelihood.mixture {
        // A column that explains nothing typically raises the fit by about 0.2.
        mixture.table(size + 1).add_excess(&mut out[..model.columns()], of_base + 0.2, offset);
    }
}
