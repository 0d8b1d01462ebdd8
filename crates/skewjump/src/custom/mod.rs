//! A target made from any model.

mod trial;

use std::sync::OnceLock;

use skewjump_core::groups::Space;
use skewjump_core::{Cursor, Model, State, TableKind, stream};
use skewjump_samplers::Sampler;

use self::trial::Trial;
use crate::{Coordinates, Costs, Error, Estimate, Profile, Run, Target};

/// Tabu's persistence makes each of its moves worth about this many of a sweep's.
const TABU_ADVANTAGE: f64 = 2.0;

type Statistic<'a, S> = Box<dyn Fn(&S) -> f64 + Send + Sync + 'a>;

/// Makes any model a [`Target`].
///
/// It reports `log_density` and the statistics that you add, with the state's coordinates as
/// marginals. On categories warm-up begins with the heat bath. On other involutions it
/// begins with `sweep` if a few trial sweeps move often enough to
/// be the cheaper, and else with Tabu. Elsewhere it begins with zig-zag. If the cursor strays from
/// [`Model::log_density`] in those sweeps, no run counts as converged.
#[must_use]
pub struct Custom<'a, M: Model> {
    model: M,
    statistics: Vec<(String, Statistic<'a, State<M>>)>,
    costs: Option<Costs>,
    trial: OnceLock<Option<Trial>>,
}

impl<'a, M: Model> Custom<'a, M> {
    /// The target with no statistic but `log_density`.
    pub fn new(model: M) -> Self {
        Self { model, statistics: Vec::new(), costs: None, trial: OnceLock::new() }
    }

    /// Adds a headline statistic, or replaces the one of that name. It is computed at every event.
    pub fn statistic(
        mut self,
        name: impl Into<String>,
        statistic: impl Fn(&State<M>) -> f64 + Send + Sync + 'a,
    ) -> Self {
        let name = name.into();
        self.statistics.retain(|(own, _)| *own != name);
        self.statistics.push((name, Box::new(statistic)));
        self
    }

    /// Replaces the guess at what the model costs, which is right for a quick closure or cursor.
    pub fn costs(self, costs: Costs) -> Self {
        Self { costs: Some(costs), ..self }
    }

    /// Makes a few sweeps, unless the model fails.
    fn trial(&self) -> Option<&Trial> {
        self.trial.get_or_init(|| Trial::of(&self.model)).as_ref()
    }

    fn sampler(&self, costs: Costs) -> Sampler {
        let break_even = TABU_ADVANTAGE * costs.attempt / costs.event;
        if !self.model.space().is_involutive() {
            Sampler::ZigZag
        } else if self.model.space().categories().is_some()
            || self.trial().is_some_and(|trial| trial.acceptance > break_even)
        {
            Sampler::Sweep
        } else {
            Sampler::Tabu
        }
    }
}

impl<M: Model<Space: Space<State: Coordinates>>> Target for Custom<'_, M> {
    type Model = M;

    fn model(&self) -> &M {
        &self.model
    }

    fn profile(&self) -> Profile {
        let space = self.model.space();
        let mut rng = stream(0, 0);
        let coordinates = space.random_state(&mut rng).to_coordinates().len();
        let costs = self.costs.unwrap_or_else(|| {
            let cursor = self.model.start(&mut rng).and_then(|start| self.model.cursor(start));
            let (size, generators) = (coordinates as f64, space.generators() as f64);
            let statistics = size * self.statistics.len() as f64;
            match cursor.map(|cursor| cursor.table_kind()) {
                Ok(TableKind::Sparse) => Costs::new(200.0 + statistics, 15.0, 20.0 * generators),
                _ => Costs::new(
                    60.0 + statistics + generators * (5.0 + size),
                    15.0 + size,
                    generators * size,
                ),
            }
        });
        let description = format!("A model of {coordinates} variables");
        let mut profile = Profile::new(description, &[], costs);
        profile.statistics.extend(self.statistics.iter().map(|(name, _)| name.clone()));
        if !profile.statistics.iter().any(|name| name == "log_density") {
            profile.statistics.push("log_density".into());
        }
        profile.marginals = (0..coordinates).map(|index| index.to_string()).collect();
        let is_bit = |value: &i64| matches!(value, 0 | 1);
        let shows_bits =
            space.is_binary() && space.random_state(&mut rng).to_coordinates().iter().all(is_bit);
        profile.two_values = shows_bits.then_some([0.0, 1.0]);
        profile.sampler = self.sampler(costs);
        profile
    }

    #[inline]
    fn statistics(&self, cursor: &M::Cursor<'_>, out: &mut [f64]) {
        let own = self.statistics.iter().map(|(_, statistic)| statistic(cursor.state()));
        out.iter_mut()
            .zip(own.chain([cursor.log_density()]))
            .for_each(|(slot, value)| *slot = value);
    }

    fn complete(&self, run: &mut Run, _monitors: Vec<Estimate>) -> Result<(), Error> {
        if let Some(fault) = self.trial().and_then(|trial| trial.fault.clone()) {
            run.summary.doubt(fault, "Run the exact checker on a small instance.");
        }
        Ok(())
    }

    fn marginals(&self, cursor: &mut M::Cursor<'_>, out: &mut [f64]) {
        let coordinates = cursor.state().to_coordinates();
        out.iter_mut().zip(coordinates).for_each(|(slot, value)| *slot = value as f64);
    }
}
