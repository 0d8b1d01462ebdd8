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
/// [`Custom`](crate::Custom) makes a target of any model. To write your own, give the first four methods; the rest are
/// optional. A target reports three kinds of quantity, all named in its [`Profile`]:
///
/// | Kind | Measured | Use |
/// |---|---|---|
/// | headline statistic | at every event | reported; each must reach the asked effective sample size |
/// | marginal | now and then | reported; the chains must agree on each |
/// | monitor | with the marginals | not reported; the chains must agree on each |
pub trait Target: Sync {
    /// The type of the distribution. Its states must convert to integers.
    type Model: Model<Space: Space<State: Coordinates>>;

    /// The distribution to sample.
    fn model(&self) -> &Self::Model;

    /// The names of what is measured, the default sampler, and the costs.
    fn profile(&self) -> Profile;

    /// Writes one value for each of [`Profile::statistics`]. It is called at every event, so it should be very cheap.
    fn statistics(&self, cursor: &TargetCursor<'_, Self>, out: &mut [f64]);

    /// Writes one value for each of [`Profile::marginals`], and then of [`Profile::monitors`]. Any value with the right
    /// mean will do, such as a conditional probability. The cursor must be left at the same state.
    fn marginals(&self, cursor: &mut TargetCursor<'_, Self>, out: &mut [f64]);

    /// The integers that stand for a state in draws and starts. Its [real numbers](Coordinates::reals) are stored
    /// apart.
    fn encode(&self, state: &TargetState<Self>) -> Vec<i64> {
        state.to_coordinates()
    }

    /// The column names for the values of [`Target::encode`] in saved draws. Any left out are numbered by place, from
    /// 0.
    fn variables(&self) -> Vec<String> {
        Vec::new()
    }

    /// The inverse of [`Target::encode`].
    fn decode(&self, values: &[i64]) -> Result<TargetState<Self>, Error> {
        Coordinates::from_coordinates(values)
    }

    /// The value to report for the likeliest state seen, such as its energy. The default is its log density.
    fn objective(&self, state: &TargetState<Self>) -> f64 {
        self.model().log_density(state)
    }

    /// Adds the target's own results to a finished run, given the estimates of its monitors. It gets
    /// none if the answer came from [`Target::solve`].
    fn complete(&self, _run: &mut Run, _monitors: Vec<Estimate>) -> Result<(), Error> {
        Ok(())
    }

    /// A form of the model with coarser arithmetic, if an earlier release sampled one, so that its checkpoints resume.
    fn coarse_model(&self) -> Option<Self::Model> {
        None
    }

    /// A way to sweep many replicas at once in the lanes of a vector, if the target has one.
    fn lanes(&self) -> Option<Box<dyn LaneTarget + '_>> {
        None
    }

    /// For a model on bits that has no generators: a quick approximation that has them, with its costs. The search for
    /// other modes walks on the approximation. If that has more bits than the model, the extra ones must stay on.
    fn stand_in(&self) -> Option<(&impl Model<Space = Bits>, Costs)> {
        None::<(&Density<Bits, fn(&Vec<bool>) -> f64>, _)>
    }

    /// The exact answers, if the target has its own way to them. It is called at most once, when the options allow an
    /// exact answer. After `None`, a run sums over [`Target::states`] if that is affordable, and otherwise samples.
    fn solve(&self) -> Result<Option<Solved<'_, TargetState<Self>>>, Error> {
        Ok(None)
    }

    /// The same target in a form that [`Target::solve`] answers, if making one takes at most `work` nanoseconds. A run
    /// that may be exact asks for it first. Unless there is a checkpoint, it then never calls this target's model.
    fn solvable_form(&self, _work: f64) -> Option<Self>
    where
        Self: Sized,
    {
        None
    }

    /// The states to sum over for an exact answer. The default is the whole space, if it has at most 2²⁰ states.
    fn states(&self) -> Option<States<'_, TargetState<Self>>> {
        States::of_space(self.model().space())
    }

    /// Replaces [`Target::marginals`] in a sum over all states. The values must have the same means, but a sum has no
    /// noise to reduce, so the cheapest will do.
    fn plain_marginals(&self, cursor: &mut TargetCursor<'_, Self>, out: &mut [f64]) {
        self.marginals(cursor, out);
    }

    /// The names of further files in a [folder of results](crate::OutputFolder).
    fn file_names(&self) -> &'static [&'static str] {
        &[]
    }

    /// The text of the file `name`, one of [`Target::file_names`], or `None` to leave it out for this run.
    fn file(&self, _name: &str, _run: &Run) -> Option<String> {
        None
    }

    /// A picture that suits the model. Only a [report](Run::report_html) calls it.
    fn picture(&self, _run: &Run) -> Option<Picture> {
        None
    }
}

/// Packs a state for storage: its encoded integers, and then any real numbers.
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
