use skewjump_core::groups::Space;
use skewjump_core::{Balance, Chain, Cursor, Model, Span, State, TableKind, stream};
use skewjump_samplers::{Sampler, Sweep};

use crate::{Coordinates, Costs, Profile, Target};

const TRIAL_SWEEPS: u64 = 8;
/// Tabu's persistence makes each of its moves worth about this many of a sweep's.
const TABU_ADVANTAGE: f64 = 2.0;

type Statistic<'a, S> = Box<dyn Fn(&S) -> f64 + Send + Sync + 'a>;

/// Makes any model a [`Target`].
///
/// It reports `log_density` and the statistics that you add, with the state's coordinates as
/// marginals. On involutions its default sampler is `sweep` if a few trial sweeps move often enough
/// to be the cheaper, and else Tabu. Elsewhere it is zig-zag.
#[must_use]
pub struct Custom<'a, M: Model> {
    model: M,
    statistics: Vec<(String, Statistic<'a, State<M>>)>,
    costs: Option<Costs>,
}

impl<'a, M: Model> Custom<'a, M> {
    /// The target with no statistic but `log_density`.
    pub fn new(model: M) -> Self {
        Self { model, statistics: Vec::new(), costs: None }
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

    /// The share of attempts that a sweep takes once it has settled, unless the model fails.
    fn acceptance(&self) -> Option<f64> {
        let mut rng = stream(0, 0);
        let sweep = Sweep::new(&self.model, self.model.start(&mut rng).ok()?, Balance::Barker);
        let mut chain = Chain::new(sweep.ok()?, rng);
        let span = Span::events(TRIAL_SWEEPS * self.model.space().generators() as u64);
        chain.run(span, &mut ()).ok()?;
        let settled = chain.counts();
        chain.run(span, &mut ()).ok()?;
        let counts = chain.counts() - settled;
        Some(counts.moves as f64 / counts.events as f64)
    }

    fn sampler(&self, costs: Costs) -> Sampler {
        let break_even = TABU_ADVANTAGE * costs.attempt / costs.event;
        if !self.model.space().is_involutive() {
            Sampler::ZigZag
        } else if self.acceptance().is_some_and(|acceptance| acceptance > break_even) {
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

    fn marginals(&self, cursor: &mut M::Cursor<'_>, out: &mut [f64]) {
        let coordinates = cursor.state().to_coordinates();
        out.iter_mut().zip(coordinates).for_each(|(slot, value)| *slot = value as f64);
    }
}
