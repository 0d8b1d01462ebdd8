use skewjump_core::groups::Bits;
use skewjump_core::{Cursor, Model};
use skewjump_models::fixed_size::{FixedSize, FixedSizeCursor};
use skewjump_samplers::Sampler;

use crate::hints::FirstPlan;
use crate::targets::write_indicators;
use crate::text::grouped;
use crate::{Balance, Costs, Error, Estimate, Picture, Profile, Run, Solved, States, Target};

/// A target on subsets, held to one size. It reports what that target does.
///
/// [`DppTarget::with_size`](super::DppTarget::with_size) and
/// [`FacilityTarget::with_size`](super::FacilityTarget::with_size) make one.
#[derive(Clone, Debug)]
pub struct FixedSizeTarget<T: Target> {
    /// The target on subsets of any size. Its first statistic must be the size, and any marginals must be the items'.
    /// If it can be solved, the solution must be at the fixed size.
    target: T,
    model: FixedSize<T::Model>,
    marginals: usize,
    monitors: usize,
}

impl<T: Target<Model: Model<Space = Bits>>> FixedSizeTarget<T> {
    pub(super) fn new(target: T, model: FixedSize<T::Model>) -> Self {
        let Profile { marginals, monitors, .. } = target.profile();
        Self { target, model, marginals: marginals.len(), monitors: monitors.len() }
    }

    /// Writes the inner target's monitors, if it has any. That overwrites the marginals too, so call it first.
    fn read_monitors(&self, cursor: &FixedSizeCursor<'_, T::Model>, out: &mut [f64]) {
        if self.monitors > 0 {
            self.target.marginals(&mut cursor.inner().clone(), out);
        }
    }

    fn costs(&self, mut flips: Costs) -> Costs {
        let (items, size) = (self.model.space().items() as f64, self.model.space().size() as f64);
        // The share of the pairs that exchange a member for a non-member.
        let mixed = 2.0 * (size / items) * (1.0 - size / items);
        let each_member = size * (flips.swap + 6.0 * items);
        let marginals = if self.marginals > 0 { each_member + flips.marginals } else { 0.0 };
        let event = 50.0 + mixed * (each_member + 4.0 * items * items);
        (flips.event, flips.attempt) = (event, 10.0 + mixed * flips.swap);
        flips.with_marginals(marginals)
    }
}

impl<T: Target<Model: Model<Space = Bits>>> Target for FixedSizeTarget<T> {
    type Model = FixedSize<T::Model>;

    fn model(&self) -> &Self::Model {
        &self.model
    }

    fn coarse_model(&self) -> Option<Self::Model> {
        Some(self.model.with_model(self.target.coarse_model()?))
    }

    fn profile(&self) -> Profile {
        let mut profile = self.target.profile();
        let size = self.model.space().size();
        profile.description += &format!("\nThe size is fixed at {}", grouped(size as u64));
        (profile.costs, profile.hints.fixed_statistic) = (self.costs(profile.costs), Some(0));
        (profile.sampler, profile.balance) = (Sampler::Sweep, Balance::Metropolis);
        // The marginals average over as many swaps as renew the subset, so they are worth more.
        (profile.hints.first_plan, profile.hints.measuring_share) = (FirstPlan::UpdatesAlone, 0.5);
        profile
    }

    #[inline]
    fn statistics(&self, cursor: &FixedSizeCursor<'_, T::Model>, out: &mut [f64]) {
        self.target.statistics(cursor.inner(), out);
    }

    fn marginals(&self, cursor: &mut FixedSizeCursor<'_, T::Model>, out: &mut [f64]) {
        self.read_monitors(cursor, out);
        if self.marginals > 0 {
            cursor.conditional_inclusion(&mut out[..self.marginals]);
        }
    }

    fn plain_marginals(&self, cursor: &mut FixedSizeCursor<'_, T::Model>, out: &mut [f64]) {
        self.read_monitors(cursor, out);
        write_indicators(cursor.state(), &mut out[..self.marginals]);
    }

    fn solve(&self) -> Result<Option<Solved<'_, Vec<bool>>>, Error> {
        self.target.solve()
    }

    fn states(&self) -> Option<States<'_, Vec<bool>>> {
        States::subsets(*self.model.space(), self.model.required())
    }

    fn encode(&self, state: &Vec<bool>) -> Vec<i64> {
        self.target.encode(state)
    }

    fn variables(&self) -> Vec<String> {
        self.target.variables()
    }

    fn decode(&self, values: &[i64]) -> Result<Vec<bool>, Error> {
        self.target.decode(values)
    }

    fn complete(&self, run: &mut Run, monitors: Vec<Estimate>) -> Result<(), Error> {
        self.target.complete(run, monitors)
    }

    fn picture(&self, run: &Run) -> Option<Picture> {
        self.target.picture(run)
    }
}
