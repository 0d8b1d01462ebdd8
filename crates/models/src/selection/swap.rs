//! The swap: a random free unit or none leaves, and then any unit or none joins.
//!
//! What is left in between is the *base*. For single columns all its ratios follow from the Schur complement as it
//! stands, so a swap that changes nothing costs one pass and no flip.

use skewjump_core::groups::Move;
use skewjump_core::{Choices, Cursor, Updated, vectorized};

use super::SelectionCursor;
use super::cursor::join_each;

/// The nanoseconds of weighing one column in a swap.
const COLUMN_COST: f64 = 5.0;
/// The nanoseconds of correcting one column's weight for one member.
const CORRECTION_COST: f64 = 0.08;

impl SelectionCursor<'_> {
    /// A sum whose mean is each column's posterior probability of inclusion: its probability of
    /// being the one that joins, if any does, after each member in turn has left and after none has.
    ///
    /// Unlike the [conditional](Self::conditional_inclusion), it hardly depends on which of several
    /// near copies is in. It costs a pass over the columns for each member, and is the noisier where
    /// many columns are in doubt. So it falls back on the conditional above `most_columns` members,
    /// and if some columns are selected whole, need others or are all but dependent.
    pub fn inclusion_by_swaps(&mut self, most_columns: usize, out: &mut [f64]) {
        let size = self.size();
        if !self.model.swaps_in_place() {
            return self.conditional_inclusion(out);
        } else if size > most_columns {
            self.conditional_inclusion(out);
        } else {
            out.fill(0.0);
            self.weigh_joiners(None, 1.0, 0.0);
            self.odds.add_probabilities(out);
        }
        if size <= most_columns.saturating_add(1) {
            self.schur.chosen().iter().for_each(|&column| out[column] = 0.0);
            for place in 0..size {
                match self.schur.chosen()[place] {
                    column if self.model.structure.is_forced(column) => out[column] = 1.0,
                    _ => {
                        self.weigh_joiners(Some(place), 1.0, 0.0);
                        self.odds.add_probabilities(out);
                    }
                }
            }
        }
    }

    pub(super) fn swap(
        &mut self,
        power: f64,
        choices: &mut impl Choices,
        applied: &mut Vec<Move>,
    ) -> Updated {
        let (structure, chosen) = (&self.model.structure, self.schur.chosen());
        let free = self.members - structure.forced.len();
        let leader = |place: usize| match structure.is_plain {
            true => Some((place, chosen[place])),
            false => Some((place, structure.unit_of(chosen[place])))
                .filter(|&(_, unit)| structure.columns_of(unit).start == chosen[place]),
        };
        let members = (0..chosen.len()).filter_map(leader);
        let member =
            members.filter(|&(_, unit)| !structure.is_forced(unit)).nth(choices.uniform(free + 1));
        let (place, leaving) = member.unzip();
        // With f free members in the base, the base picks itself with chance 1/(f + 1), and a state with one more
        // member picks it with chance 1/(f + 2). The weight of "none joins" carries that ratio.
        let log_of_none = ((free + 1 - usize::from(member.is_some())) as f64).recip().ln_1p();
        let per_column = COLUMN_COST + CORRECTION_COST * self.size() as f64;
        let mut cost = 150.0 + per_column * self.model.columns() as f64;
        if self.model.swaps_in_place() {
            self.weigh_joiners(place, power, log_of_none);
        } else if leaving.is_some_and(|unit| !structure.may_flip(self.state(), unit)) {
            return Updated::new(false).costing(150.0);
        } else {
            cost += self.weigh_units(leaving, power, log_of_none);
        }
        let joining = Some(choices.weighted(&self.odds)).filter(|&unit| unit < structure.units());
        let has_moved = leaving != joining;
        let flips = [leaving, joining].into_iter().flatten();
        applied.extend(flips.filter(|_| has_moved).map(Move::forward));
        // Weighing whole units has already removed the one that leaves.
        let pending = match self.model.swaps_in_place() {
            true => [leaving, joining].map(|unit| unit.filter(|_| has_moved)),
            false => [None, joining],
        };
        for unit in pending.into_iter().flatten() {
            self.apply(Move::forward(unit));
            cost += self.flip_cost();
        }
        Updated::new(has_moved).costing(cost)
    }

    /// Removes `leaving`, then weighs each unit's joining and that none does. Returns the cost beyond one pass.
    fn weigh_units(&mut self, leaving: Option<usize>, power: f64, log_of_none: f64) -> f64 {
        leaving.into_iter().for_each(|unit| self.apply(Move::forward(unit)));
        let (mut odds, units) = (std::mem::take(&mut self.odds), self.state().len());
        let logs = odds.logs(units + 1);
        self.log_ratios(false, &mut logs[..units]);
        let members = logs.iter_mut().zip(self.state()).filter(|&(_, &is_in)| is_in);
        members.for_each(|(log, _)| *log = f64::NEG_INFINITY);
        temper(logs, power, self.prior_change(self.members + 1), log_of_none);
        odds.exponentiate();
        self.odds = odds;
        self.flip_cost() + self.model.wholes.cost(self.size() as f64)
    }

    /// Writes to `odds` the weight of each column's joining the model without the member at `place`. A last entry, with
    /// the log weight `log_of_none`, is for no column's joining.
    fn weigh_joiners(&mut self, place: Option<usize>, power: f64, log_of_none: f64) {
        let (size, rss) = (self.size() - usize::from(place.is_some()), self.rss());
        let (model, schur, columns) = (self.model, &self.schur, self.model.columns());
        let logs = self.odds.logs(columns + 1);
        let prior_change = model.structure.log_prior(size + 1) - model.structure.log_prior(size);
        vectorized(
            #[inline(always)]
            || {
                match place {
                    Some(place) => schur.share_of(place, logs),
                    None => logs.fill(0.0),
                }
                let of_response = logs[columns];
                let base = (size, rss + of_response * of_response, prior_change);
                let without_member = |residual: f64, covariance: f64, share: f64| {
                    (residual + share * share, covariance + share * of_response)
                };
                join_each(model, schur, base, &mut logs[..columns], without_member);
            },
        );
        let staying = schur.chosen().iter().enumerate().filter(|&(at, _)| Some(at) != place);
        staying.for_each(|(_, &column)| logs[column] = f64::NEG_INFINITY);
        temper(logs, power, prior_change, log_of_none);
        self.odds.exponentiate();
    }
}

/// Takes the joiners' log ratios to a power of the likelihood, and writes `log_of_none` as the last entry.
fn temper(logs: &mut [f64], power: f64, prior_change: f64, log_of_none: f64) {
    if power != 1.0 {
        let allowed = logs.iter_mut().filter(|log| log.is_finite());
        allowed.for_each(|log| *log = power * *log + (1.0 - power) * prior_change);
    }
    logs[logs.len() - 1] = log_of_none;
}
