//! Selection in linear regression.

use skewjump_core::Cursor;
use skewjump_formats::Table;
use skewjump_models::selection::{Selection, SelectionCursor};

use super::layout::Layout;
use crate::hints::FirstPlan;
use crate::targets::selection::results::{self, picture, predictions};
use crate::targets::{Prediction, write_indicators};
use crate::{Costs, Error, Estimate, Picture, Profile, Run, States, Target};

/// The posterior over which columns of a table explain a response in a linear regression.
///
/// It reports `size` and `log_density`, and each column's inclusion probability with the details
/// `prior`, `coefficient`, `coefficient_mcse`, `coefficient_sd` and `coefficient_interval`. The summary's details are
/// `median_model`, `top_models`, `credible_sets`, any `predictions` and, unless it is a column, `intercept`.
///
/// ```
/// use skewjump::formats::{Column, Table, Values};
/// use skewjump::targets::SelectionTarget;
///
/// let column = |name: &str, values: &[f64]| Column::new(name, Values::Numbers(values.into()));
/// let table = Table::new("trial", vec![
///     column("dose", &[1.0, 2.0, 3.0, 4.0, 5.0, 6.0]),
///     column("room", &[2.0, 1.0, 2.0, 2.0, 1.0, 2.0]),
///     column("effect", &[2.1, 3.9, 6.2, 7.8, 10.1, 12.0]),
/// ])?;
/// let target = SelectionTarget::builder(table, "effect").build()?;
/// let run = skewjump::sample(&target, &skewjump::Options::new())?;
/// assert!(run.summary.marginals[0].mean > 0.9);
///
/// let new = Table::new("new", vec![column("dose", &[3.5]), column("room", &[1.0])])?;
/// let [low, high] = target.predict(&run, &new)?[0].interval;
/// assert!(low < 7.0 && 7.0 < high);
/// # Ok::<(), skewjump::Error>(())
/// ```
#[derive(Debug)]
pub struct SelectionTarget {
    pub(crate) model: Selection,
    pub(crate) layout: Layout,
    /// For a sparse posterior, the size up to which inclusion is averaged over swaps.
    pub(crate) sparse_size: Option<usize>,
    /// Whether some units are known to belong together.
    pub(crate) has_factors: bool,
}

impl SelectionTarget {
    /// The distribution of a new observation at each row of a table, from a run of this target. The table
    /// needs the columns that the regression uses, and no level that it has not seen.
    pub fn predict(&self, run: &Run, table: &Table) -> Result<Vec<Prediction>, Error> {
        predictions::of_table(self, run, table)
    }

    fn costs(&self) -> Costs {
        let (event, columns) = (self.model.costs_hint(), self.model.columns() as f64);
        let mut costs = costs_of_moves(&self.model);
        costs.marginals = 0.5 * event + 20.0 * columns;
        if let Some(most) = self.sparse_size {
            // Averaging over swaps takes a pass over the columns for each column that is in.
            let passes = (most as f64 - 6.0) / 2.0;
            costs.marginals = 500.0 + (2.0 + 5.0 * passes) * columns;
        }
        costs
    }
}

pub(super) fn costs_of_moves(model: &Selection) -> Costs {
    let event = model.costs_hint();
    Costs::new(event, 0.3 * event, 30.0 * event).with_swap(1.5 * event)
}

impl Target for SelectionTarget {
    type Model = Selection;

    fn model(&self) -> &Selection {
        &self.model
    }

    fn coarse_model(&self) -> Option<Selection> {
        self.model.on_inner_products()
    }

    fn profile(&self) -> Profile {
        let mut profile = self.layout.profile(self.costs());
        // A draw from the prior has half of all the columns that fit, and a move costs O(columns × columns that are
        // in).
        profile.hints.hot_rung_cost =
            (self.model.columns().min(self.model.rows()) as f64 / 30.0).powi(2).max(1.0);
        profile.hints.first_plan =
            if self.has_factors { FirstPlan::Balanced } else { FirstPlan::MostlySampler };
        if self.sparse_size.is_some() {
            // The marginals average over as many swaps as renew the model, so they are worth more.
            (profile.hints.first_plan, profile.hints.measuring_share) =
                (FirstPlan::MostlyFirstUpdate, 0.3);
        }
        profile
    }

    #[inline]
    fn statistics(&self, cursor: &SelectionCursor<'_>, out: &mut [f64]) {
        out.copy_from_slice(&[cursor.size() as f64, cursor.log_density()]);
    }

    fn marginals(&self, cursor: &mut SelectionCursor<'_>, out: &mut [f64]) {
        self.layout.watch(out, |inclusion, coefficients| {
            match self.sparse_size {
                Some(most) => cursor.inclusion_by_swaps(most, inclusion),
                None => cursor.conditional_inclusion(inclusion),
            }
            cursor.coefficients(coefficients)
        });
    }

    fn plain_marginals(&self, cursor: &mut SelectionCursor<'_>, out: &mut [f64]) {
        self.layout.watch(out, |inclusion, coefficients| {
            write_indicators(cursor.state(), inclusion);
            cursor.coefficients(coefficients)
        });
    }

    fn states(&self) -> Option<States<'_, Vec<bool>>> {
        let units = &self.layout.units;
        let forced = units.iter().map(|unit| unit.is_forced).collect();
        let mut states = States::sets(forced, |unit| &units[unit].parents)?;
        states.density_error = self.model.density_error();
        Some(states)
    }

    fn encode(&self, state: &Vec<bool>) -> Vec<i64> {
        self.layout.encode(state)
    }

    fn decode(&self, values: &[i64]) -> Result<Vec<bool>, Error> {
        self.layout.decode(values)
    }

    results::reporting_methods!();
}
