//! Bayesian variable selection on a table.

mod builder;
mod copies;
mod design;
mod picture;
mod redundancy;
mod regime;
mod report;
mod top_models;

use std::fmt::Display;

use skewjump_core::{Balance, Cursor};
use skewjump_formats::Table;
use skewjump_models::selection::{Selection, SelectionCursor};
use skewjump_samplers::Sampler;

pub use self::builder::SelectionTargetBuilder;
use self::copies::Copies;
use crate::chart::Figure;
use crate::profile::{Opening, Support};
use crate::{Coordinates, Costs, Error, Estimate, Profile, Run, Target};

const INTERCEPT: &str = "intercept";
const MOST_LISTED: usize = 8;

/// The posterior over which columns of a table explain a response in a linear regression.
///
/// It reports `size` and `log_density`, and each column's inclusion probability with the details
/// `prior`, `coefficient` and `coefficient_mcse`. The summary's details are `median_model`,
/// `top_models` and, under the g-prior, `intercept`.
///
/// ```
/// use skewjump::formats::{Column, Table, Values};
/// use skewjump::targets::SelectionTarget;
///
/// let column = |name: &str, values: [f64; 6]| Column::new(name, Values::Numbers(values.into()));
/// let table = Table::new("trial", vec![
///     column("dose", [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]),
///     column("room", [2.0, 1.0, 2.0, 2.0, 1.0, 2.0]),
///     column("effect", [2.1, 3.9, 6.2, 7.8, 10.1, 12.0]),
/// ])?;
/// let target = SelectionTarget::builder(table, "effect").build()?;
/// let run = skewjump::sample(&target, &skewjump::Options::new())?;
/// assert!(run.summary.marginals[0].mean > 0.9);
/// # Ok::<(), skewjump::Error>(())
/// ```
#[derive(Debug)]
pub struct SelectionTarget {
    model: Selection,
    /// The reported *terms*: the model's columns, and the constant ones that it never sees.
    names: Vec<String>,
    /// Each term's prior inclusion probability.
    priors: Vec<f64>,
    /// The term of each of the model's columns.
    kept: Vec<usize>,
    /// Each column's coefficient is measured in this unit, so that its square cannot overflow.
    units: Vec<f64>,
    /// The same for the intercept, if that is not a column.
    intercept_unit: Option<f64>,
    copies: Vec<Copies>,
    /// For a sparse posterior, the size up to which inclusion is averaged over swaps.
    sparse_size: Option<usize>,
    /// Whether some column of text has several indicators.
    has_factors: bool,
    description: String,
    warnings: Vec<String>,
}

impl SelectionTarget {
    /// Starts a target that explains the column `response` by the table's other columns.
    pub fn builder(table: Table, response: impl Into<String>) -> SelectionTargetBuilder {
        SelectionTargetBuilder::new(table, response.into())
    }

    fn name(&self, column: usize) -> &str {
        &self.names[self.kept[column]]
    }

    fn costs(&self) -> Costs {
        let event = self.model.costs_hint();
        let mut costs = Costs::new(event, 0.3 * event, 30.0 * event);
        costs.marginals = 0.5 * event + 20.0 * self.kept.len() as f64;
        costs.swap = 1.5 * event;
        // A pass for each member, of which there are about a third of the most.
        let passes = self.sparse_size.map(|most| (most as f64 - 6.0) / 2.0);
        if let Some(passes) = passes {
            costs.marginals = 500.0 + (2.0 + 5.0 * passes) * self.kept.len() as f64;
        }
        costs
    }
}

impl Target for SelectionTarget {
    type Model = Selection;

    fn model(&self) -> &Selection {
        &self.model
    }

    fn profile(&self) -> Profile {
        let mut profile = Profile::new(&self.description, &["size", "log_density"], self.costs());
        profile.marginals.clone_from(&self.names);
        let coefficients =
            (0..self.kept.len()).map(|own| format!("coefficient of {}", self.name(own)));
        let intercept = self.intercept_unit.map(|_| INTERCEPT.to_owned());
        profile.monitors = coefficients.chain(intercept).collect();
        // The prior's draws have half of all the columns that fit, and a move costs O(mk).
        profile.hot_cost = (self.kept.len().min(self.model.rows()) as f64 / 30.0).powi(2).max(1.0);
        profile.opening = if self.has_factors { Opening::Mixed } else { Opening::Sampler };
        profile.has_wild_monitors = true;
        if self.sparse_size.is_some() {
            // The marginals average over as many swaps as renew the model, so they are worth more.
            (profile.opening, profile.measuring_share) = (Opening::FirstUpdate, 0.3);
        }
        profile.follows_leader = true;
        profile.marginal_mcse = Some(0.005);
        profile.warnings.clone_from(&self.warnings);
        (profile.two_values, profile.support) = (Some([0.0, 1.0]), Support::Known);
        (profile.sampler, profile.balance) = (Sampler::Tabu, Balance::Sqrt);
        profile
    }

    fn variables(&self) -> Vec<String> {
        self.names.clone()
    }

    fn picture(&self, run: &Run) -> Option<(Figure, String)> {
        picture::likeliest_models(&run.summary)
    }

    #[inline]
    fn statistics(&self, cursor: &SelectionCursor<'_>, out: &mut [f64]) {
        out.copy_from_slice(&[cursor.size() as f64, cursor.log_density()]);
    }

    fn marginals(&self, cursor: &mut SelectionCursor<'_>, out: &mut [f64]) {
        let (inclusion, monitors) = out.split_at_mut(self.names.len());
        let (coefficients, intercept) = monitors.split_at_mut(self.kept.len());
        match self.sparse_size {
            Some(most) => cursor.inclusion_by_swaps(most, &mut inclusion[..self.kept.len()]),
            None => cursor.conditional_inclusion(&mut inclusion[..self.kept.len()]),
        }
        let constant = cursor.coefficients(coefficients);
        coefficients.iter_mut().zip(&self.units).for_each(|(value, unit)| *value /= unit);
        let shift: f64 =
            self.copies.iter().map(|copies| copies.share(inclusion, coefficients)).sum();
        if let Some(unit) = self.intercept_unit {
            intercept[0] = constant / unit + shift;
        }
        if self.kept.len() < self.names.len() {
            // From the back, so that no column is overwritten before it has moved to its term.
            inclusion[self.kept.len()..].fill(0.0);
            for (column, &term) in self.kept.iter().enumerate().rev() {
                inclusion[term] = std::mem::take(&mut inclusion[column]);
            }
        }
    }

    fn encode(&self, state: &Vec<bool>) -> Vec<i64> {
        let mut values = vec![0; self.names.len()];
        self.kept.iter().zip(state).for_each(|(&term, &is_in)| values[term] = i64::from(is_in));
        values
    }

    fn decode(&self, values: &[i64]) -> Result<Vec<bool>, Error> {
        let (found, expected) = (values.len(), self.names.len());
        if found != expected {
            return Err(Error::invalid(format!(
                "the state has {found} entries, expected one for each of {expected} columns"
            )));
        }
        let mut terms = Vec::<bool>::from_coordinates(values)?;
        let state = self.kept.iter().map(|&term| std::mem::take(&mut terms[term])).collect();
        match terms.iter().position(|&is_in| is_in) {
            Some(term) => Err(Error::invalid(format!(
                "entry {term} of the state is 1, but `{}` is constant and never in",
                self.names[term]
            ))),
            None => Ok(state),
        }
    }

    fn complete(&self, run: &mut Run, monitors: Vec<Estimate>) -> Result<(), Error> {
        report::complete(self, run, &monitors)
    }
}

/// The first few items, and how many more there are.
fn listed(items: impl IntoIterator<Item = impl Display>) -> String {
    let mut items = items.into_iter();
    let shown: Vec<String> =
        items.by_ref().take(MOST_LISTED).map(|item| item.to_string()).collect();
    match items.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}
