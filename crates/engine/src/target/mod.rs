//! What the engine asks of a model: the [`Target`] trait, and the types in its methods.

pub(crate) mod coordinates;
pub mod hints;
pub mod lanes;
pub mod pairs;
pub(crate) mod profile;
pub(crate) mod solved;
pub(crate) mod states;

use skewjump_core::groups::{Bits, Space};
use skewjump_core::{Density, Model, State};

use crate::lanes::LaneTarget;
use crate::{
    Coordinates, Costs, Error, Estimate, PackedState, Picture, Profile, Run, Solved, States,
};

/// The type of a target's states.
pub type TargetState<T> = State<<T as Target>::Model>;

/// The type of a target's cursors.
pub type TargetCursor<'a, T> = <<T as Target>::Model as Model>::Cursor<'a>;

/// A model together with what to report about it: what [`sample`](crate::sample) takes.
///
/// [`Custom`](crate::Custom) makes one from any model.
pub trait Target: Sync {
    /// The distribution.
    type Model: Model<Space: Space<State: Coordinates>>;

    /// The distribution.
    fn model(&self) -> &Self::Model;

    /// The names of what is measured, the default sampler, and the costs.
    fn profile(&self) -> Profile;

    /// Writes the headline statistics. It is called at every event, so it should cost less.
    fn statistics(&self, cursor: &TargetCursor<'_, Self>, out: &mut [f64]);

    /// Writes the marginals and then the monitors. Calls are spaced to suit [`Costs`](crate::Costs).
    fn marginals(&self, cursor: &mut TargetCursor<'_, Self>, out: &mut [f64]);

    /// A state as the user writes it. Its [real numbers](Coordinates::reals) are stored apart.
    fn encode(&self, state: &TargetState<Self>) -> Vec<i64> {
        state.to_coordinates()
    }

    /// The names of the values that [`Target::encode`] gives, for saved draws. Any that are left
    /// out are numbered by their place, from 0.
    fn variables(&self) -> Vec<String> {
        Vec::new()
    }

    /// The inverse of [`Target::encode`].
    fn decode(&self, values: &[i64]) -> Result<TargetState<Self>, Error> {
        Coordinates::from_coordinates(values)
    }

    /// The value to report for the likeliest state seen.
    fn objective(&self, state: &TargetState<Self>) -> f64 {
        self.model().log_density(state)
    }

    /// Adds the target's own results to a finished run, given the estimates of its monitors. It gets
    /// none if the answer came from [`Target::solve`].
    fn complete(&self, _run: &mut Run, _monitors: Vec<Estimate>) -> Result<(), Error> {
        Ok(())
    }

    /// The same model with coarser arithmetic, if it has such a form. A checkpoint that was made with
    /// either form resumes.
    fn coarse_model(&self) -> Option<Self::Model> {
        None
    }

    /// The means to sweep many replicas at once, if the target has them.
    fn lanes(&self) -> Option<Box<dyn LaneTarget + '_>> {
        None
    }

    /// For a model on bits that has no generators: a quick approximation that has them, with its costs.
    /// The search for other modes walks on that. Any further bits of its states must be on.
    fn stand_in(&self) -> Option<(&impl Model<Space = Bits>, Costs)> {
        None::<(&Density<Bits, fn(&Vec<bool>) -> f64>, _)>
    }

    /// The exact answers, if the target has its own way to them. It is asked once, and only if they are wanted.
    /// Without them, a run visits every state if there are at most about 2²⁰, and otherwise samples.
    fn solve(&self) -> Result<Option<Solved<'_, TargetState<Self>>>, Error> {
        Ok(None)
    }

    /// The states to visit for an exact answer, if they are few.
    fn states(&self) -> Option<States<'_, TargetState<Self>>> {
        States::of_space(self.model().space())
    }

    /// Writes values with the same means as [`Target::marginals`] does. A sum over all states has no noise to
    /// reduce, so these may be the plainest.
    fn plain_marginals(&self, cursor: &mut TargetCursor<'_, Self>, out: &mut [f64]) {
        self.marginals(cursor, out);
    }

    /// The names of further files in a [folder of results](crate::OutputFolder).
    fn file_names(&self) -> &'static [&'static str] {
        &[]
    }

    /// The text of one of those, unless this run has none.
    fn file(&self, _name: &str, _run: &Run) -> Option<String> {
        None
    }

    /// A picture that suits the model. Only a [report](Run::report_html) calls it.
    fn picture(&self, _run: &Run) -> Option<Picture> {
        None
    }
}

/// All that is stored of a state.
pub(crate) fn pack<T: Target>(target: &T, state: &TargetState<T>) -> PackedState {
    PackedState::new(&target.encode(state)).with_reals(state.reals())
}

pub(crate) fn unpack<T: Target>(target: &T, packed: &PackedState) -> Result<TargetState<T>, Error> {
    let mut state = target.decode(&packed.unpack())?;
    if target.model().space().reals() > 0 {
        state.set_reals(packed.reals());
    }
    Ok(state)
}
