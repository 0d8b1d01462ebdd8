//! Selection in logistic regression.

use skewjump_core::groups::{Bits, MixedState};
use skewjump_core::{Cursor, Model};
use skewjump_formats::Table;
use skewjump_models::selection::{Logistic, LogisticCursor};

use super::Prediction;
use super::layout::Layout;
use super::linear::costs_of_moves;
use super::results::{self, picture, predictions};
use crate::hints::FirstPlan;
use crate::{Costs, Error, Estimate, Picture, Profile, Run, Target};

/// The posterior over which columns of a table explain a response with two classes, in a [logistic
/// regression](Logistic). It reports what a [`SelectionTarget`](super::SelectionTarget) does, with
/// coefficients in log odds.
///
/// ```
/// use skewjump::formats::{Column, Table, Values};
/// use skewjump::targets::SelectionTarget;
///
/// let doses: Vec<f64> = (0..30).map(|row| f64::from(row % 10)).collect();
/// let cured = doses.iter().map(|&dose| Some(if dose > 4.0 { "yes" } else { "no" }.into())).collect();
/// let columns = vec![Column::new("dose", Values::Numbers(doses)), Column::new("cured", Values::Text(cured))];
/// let target = SelectionTarget::builder(Table::new("trial", columns)?, "cured").build_logistic()?;
/// let run = skewjump::sample(&target, &skewjump::Options::new())?;
/// assert!(run.summary.marginals[0].mean > 0.99);
/// # Ok::<(), skewjump::Error>(())
/// ```
#[derive(Debug)]
pub struct LogisticTarget {
    pub(super) model: Logistic,
    pub(super) layout: Layout,
    /// Of all the data and rules, since a model without generators shows few of them at one state.
    pub(super) fingerprint: u64,
}

impl LogisticTarget {
    /// The posterior of the event's probability at each row of a table, from a run of this target. The table
    /// needs the columns that the regression uses, and no level that it has not seen.
    pub fn predict(&self, run: &Run, table: &Table) -> Result<Vec<Prediction>, Error> {
        predictions::of_table(self, run, table)
    }
}

impl Target for LogisticTarget {
    type Model = Logistic;

    fn model(&self) -> &Logistic {
        &self.model
    }

    fn profile(&self) -> Profile {
        let [guided, augmented] = [0, 1].map(|kind| self.model.updates()[kind].cost());
        // A start takes one of the second update and a few of the first.
        let mut costs = Costs::new(guided, guided, augmented + 4.0 * guided);
        (costs.marginals, costs.density) = (4.0 * self.model.columns() as f64, Some(guided));
        let mut profile = self.layout.profile(costs);
        // Hot rungs have only the dearer update, and half of all the columns.
        profile.hints.hot_rung_cost =
            augmented / guided * (self.model.columns() as f64 / 10.0).max(1.0);
        (profile.hints.first_plan, profile.fingerprint) =
            (FirstPlan::MostlyFirstUpdate, self.fingerprint);
        profile.hints.measuring_share = 0.15;
        profile
    }

    fn stand_in(&self) -> Option<(&impl Model<Space = Bits>, Costs)> {
        let guide = self.model.guide();
        Some((guide, costs_of_moves(guide)))
    }

    #[inline]
    fn statistics(&self, cursor: &LogisticCursor<'_>, out: &mut [f64]) {
        out.copy_from_slice(&[cursor.size() as f64, cursor.log_density()]);
    }

    fn marginals(&self, cursor: &mut LogisticCursor<'_>, out: &mut [f64]) {
        self.layout.watch(out, |inclusion, coefficients| {
            let state = cursor.state();
            inclusion
                .iter_mut()
                .zip(&state.discrete)
                .for_each(|(out, &is_in)| *out = f64::from(is_in));
            self.model.coefficients(state, coefficients)
        });
    }

    fn encode(&self, state: &MixedState<Vec<bool>>) -> Vec<i64> {
        self.layout.encode(&state.discrete)
    }

    fn decode(&self, values: &[i64]) -> Result<MixedState<Vec<bool>>, Error> {
        Ok(MixedState::new(self.layout.decode(values)?, vec![0.0; self.model.columns() + 1]))
    }

    results::reporting_methods!();
}
