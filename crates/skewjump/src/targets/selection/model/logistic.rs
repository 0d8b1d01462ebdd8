//! Selection in logistic regression.

use skewjump_core::groups::{Bits, MixedState};
use skewjump_core::{Cursor, Model};
use skewjump_formats::Table;
use skewjump_models::selection::{Logistic, LogisticCursor};

use super::layout::Layout;
use super::linear::costs_of_moves;
use crate::hints::FirstPlan;
use crate::targets::selection::results::{self, picture, predictions};
use crate::targets::{Prediction, write_indicators};
use crate::{Costs, Error, Estimate, Picture, Profile, Run, Target};

/// The posterior over which columns of a table explain a response with two classes, in a [logistic
/// regression](Logistic). It reports what a [`SelectionTarget`](crate::targets::SelectionTarget) does, with
/// coefficients in log odds.
///
/// ```
/// use skewjump::formats::{Column, Table, Values};
/// use skewjump::targets::{Regression, SelectionTarget};
///
/// let doses: Vec<f64> = (0..30).map(|row| f64::from(row % 10)).collect();
/// let cured = doses.iter().map(|&dose| Some(if dose > 4.0 { "yes" } else { "no" }.into())).collect();
/// let columns = vec![Column::new("dose", Values::Numbers(doses)), Column::new("cured", Values::Text(cured))];
/// let builder = SelectionTarget::builder(Table::new("trial", columns)?, "cured");
/// let Regression::Logistic(target) = builder.build_regression()? else { panic!("there are two classes") };
/// let run = skewjump::sample(&target, &skewjump::Options::new())?;
/// assert!(run.summary.marginals[0].mean > 0.99);
/// # Ok::<(), skewjump::Error>(())
/// ```
#[derive(Debug)]
pub struct LogisticTarget {
    pub(crate) model: Logistic,
    pub(crate) layout: Layout,
    /// A hash of all the data and rules. A model without generators shows few of them at any one state.
    pub(crate) fingerprint: u64,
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
        // A start takes one augmented update and a few guided ones.
        let mut costs = Costs::new(guided, guided, augmented + 4.0 * guided);
        (costs.marginals, costs.density) = (4.0 * self.model.columns() as f64, Some(guided));
        let mut profile = self.layout.profile(costs);
        // Hot rungs have only the dearer, augmented update, and half of all the columns are in.
        profile.hints.hot_rung_cost =
            augmented / guided * (self.model.columns() as f64 / 10.0).max(1.0);
        profile.hints.first_plan = FirstPlan::MostlyFirstUpdate;
        profile.fingerprint = self.fingerprint;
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
            write_indicators(&cursor.state().discrete, inclusion);
            self.model.coefficients(cursor.state(), coefficients)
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
