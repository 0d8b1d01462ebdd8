//! The swap: a random free column or none leaves, and then any column or none joins.
//!
//! What is left in between is the *base*. All its ratios follow from the Schur complement as it
//! stands, so a swap that changes nothing costs one pass and no flip.

use skewjump_core::groups::Move;
use skewjump_core::{Choices, Cursor, Updated, vectorized};

use super::SelectionCursor;
use super::cursor::join_each;

/// In nanoseconds, for each column: weighing it, and each member that it is corrected for.
const WEIGHING_COSTS: [f64; 2] = [5.0, 0.08];

impl SelectionCursor<'_> {
    /// A sum whose mean is each column's posterior probability of inclusion: its probability of
    /// being the one that joins, if any does, after each member in turn has left and after none has.
    ///
    /// Unlike the [conditional](Self::conditional_inclusion), it hardly depends on which of several
    /// near copies is in. It costs a pass over the columns for each member, and is the noisier where
    /// many columns are in doubt. So it falls back on the conditional above `most_columns` members.
    pub fn inclusion_by_swaps(&mut self, most_columns: usize, out: &mut [f64]) {
        let size = self.size();
        if size > most_columns {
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
                    column if self.model.is_forced(column) => out[column] = 1.0,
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
        let (free, chosen) = (self.size() - self.model.forced.len(), self.schur.chosen());
        let mut places = (0..chosen.len()).filter(|&place| !self.model.is_forced(chosen[place]));
        let place = places.nth(choices.uniform(free + 1));
        let leaving = place.map(|place| chosen[place]);
        // The base itself is the likelier to choose this base again, by having one member fewer.
        let ways = (free + 1 - usize::from(place.is_some())) as f64;
        self.weigh_joiners(place, power, ways.recip().ln_1p());
        let joining = Some(choices.weighted(&self.odds)).filter(|&own| own < self.model.columns());
        let per_column = WEIGHING_COSTS[0] + WEIGHING_COSTS[1] * self.size() as f64;
        let mut cost = 150.0 + per_column * self.model.columns() as f64;
        for column in [leaving, joining].into_iter().flatten().filter(|_| leaving != joining) {
            self.apply(Move::forward(column));
            applied.push(Move::forward(column));
            cost += self.flip_cost();
        }
        Updated::new(leaving != joining).costing(cost)
    }

    /// Weighs each column's joining the model without the member at this place, and last, with this
    /// log weight, that none does.
    fn weigh_joiners(&mut self, place: Option<usize>, power: f64, log_of_none: f64) {
        let (size, rss) = (self.size() - usize::from(place.is_some()), self.rss());
        let (model, schur, columns) = (self.model, &self.schur, self.model.columns());
        let logs = self.odds.logs(columns + 1);
        vectorized(
            #[inline(always)]
            || {
                match place {
                    Some(place) => schur.share_of(place, logs),
                    None => logs.fill(0.0),
                }
                let of_response = logs[columns];
                let fit = (size, rss + of_response * of_response);
                join_each(model, schur, fit, logs, |residual, covariance, share| {
                    (residual + share * share, covariance + share * of_response)
                });
            },
        );
        let staying = schur.chosen().iter().enumerate().filter(|own| Some(own.0) != place);
        staying.for_each(|(_, &column)| logs[column] = f64::NEG_INFINITY);
        if power != 1.0 {
            let prior = (1.0 - power) * (model.log_prior(size + 1) - model.log_prior(size));
            let allowed = logs.iter_mut().filter(|log| log.is_finite());
            allowed.for_each(|log| *log = power * *log + prior);
        }
        logs[columns] = log_of_none;
        self.odds.exponentiate();
    }
}
