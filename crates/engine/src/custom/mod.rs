//! A target made from any model.

mod first_plan;
mod pilot;
mod watched;

use std::sync::OnceLock;

use skewjump_core::deadline::Deadline;
use skewjump_core::groups::Space;
use skewjump_core::{Cursor, Model, State, TableKind, stream};

use self::pilot::{NoPilot, Pilot, stale};
use crate::options::GRACE_SECONDS;
use crate::target::states::States;
use crate::target::unpack;
use crate::{Coordinates, Costs, Error, Estimate, Profile, Run, Target};

const LOG_DENSITY: &str = "log_density";
/// How many of each chain's kept states have their cached log densities checked against the model.
const AUDITED_STATES: usize = 8;

type Statistic<'a, S> = Box<dyn Fn(&S) -> f64 + Send + Sync + 'a>;

/// Makes any model a [`Target`].
///
/// The target reports `log_density` and the statistics that you add. Its marginals are the means of the state's
/// entries, or on categories the probability of each value, named as in `3=0` for entry 3 and value 0. The means of any
/// [real numbers](crate::groups::Mixed) follow, as `real 0` and so on.
///
/// If the cursor is seen to stray from [`Model::log_density`], in a short pilot or at the states that
/// the run keeps, the run does not count as converged.
#[must_use]
pub struct Custom<'a, M: Model> {
    model: M,
    statistics: Vec<(String, Statistic<'a, State<M>>)>,
    costs: Option<Costs>,
    pairs: Vec<(usize, usize)>,
    pilot: OnceLock<Result<Pilot, NoPilot>>,
}

impl<'a, M: Model> Custom<'a, M> {
    /// The target with no statistic but `log_density`.
    pub fn new(model: M) -> Self {
        let pairs = watched::pairs(model.space());
        Self { model, statistics: Vec::new(), costs: None, pairs, pilot: OnceLock::new() }
    }

    /// Adds a headline statistic, or replaces the one of that name. It is computed at every event, so keep it cheap.
    pub fn statistic(
        mut self,
        name: impl Into<String>,
        statistic: impl Fn(&State<M>) -> f64 + Send + Sync + 'a,
    ) -> Self {
        let name = name.into();
        self.statistics.retain(|(existing, _)| *existing != name);
        self.statistics.push((name, Box::new(statistic)));
        self
    }

    /// Sets what the model costs. The default is a guess that suits a quick closure or cursor.
    pub fn costs(self, costs: Costs) -> Self {
        Self { costs: Some(costs), ..self }
    }

    fn pilot(&self) -> Result<&Pilot, &NoPilot> {
        self.pilot.get_or_init(|| Pilot::of(&self.model)).as_ref()
    }

    fn reports_log_density(&self) -> bool {
        self.statistics.iter().all(|(name, _)| name != LOG_DENSITY)
    }
}

impl<M: Model<Space: Space<State: Coordinates>>> Custom<'_, M> {
    /// Checks cached log densities at some kept states. A wrong ratio that the pilot missed shows as a mismatch.
    fn audit(&self, run: &Run) -> Option<String> {
        let chains = run.draws.statistic(LOG_DENSITY).filter(|_| self.reports_log_density())?;
        let stride = run.draws.state_stride;
        chains.iter().zip(&run.draws.states).find_map(|(cached, states)| {
            let kept = states.iter().zip(cached.iter().skip(stride - 1).step_by(stride)).rev();
            let mut audited = kept.step_by(states.len().div_ceil(AUDITED_STATES).max(1));
            let truth = |state| Some(self.model.log_density(&unpack(self, state).ok()?));
            audited.find_map(|(state, &cached)| stale(cached, truth(state)?))
        })
    }
}

impl<M: Model<Space: Space<State: Coordinates>>> Target for Custom<'_, M> {
    type Model = M;

    fn model(&self) -> &M {
        &self.model
    }

    fn profile(&self) -> Profile {
        let (space, mut rng) = (self.model.space(), stream(0, 0));
        let example = space.random_state(&mut rng).to_coordinates();
        let costs = self.costs.unwrap_or_else(|| {
            let cursor = self.model.start(&mut rng).and_then(|start| self.model.cursor(start));
            let table = cursor.map_or(TableKind::Dense, |cursor| cursor.table_kind());
            first_plan::costs(space, table, example.len() as f64, self.statistics.len() as f64)
        });
        let description = format!("A model of {} variables", example.len());
        let mut profile = Profile::new(description, &[], costs);
        profile.statistics.extend(self.statistics.iter().map(|(name, _)| name.clone()));
        profile.statistics.extend(self.reports_log_density().then(|| LOG_DENSITY.into()));
        watched::name(&mut profile, space, &self.pairs, &example);
        first_plan::choose(&mut profile, space, self.pilot().ok());
        if self.costs.is_none() && self.pilot().is_ok_and(|pilot| !pilot.goes_at_once) {
            first_plan::read_sparingly(&mut profile);
        }
        profile
    }

    #[inline]
    fn statistics(&self, cursor: &M::Cursor<'_>, out: &mut [f64]) {
        let added = self.statistics.iter().map(|(_, statistic)| statistic(cursor.state()));
        let values = added.chain([cursor.log_density()]);
        out.iter_mut().zip(values).for_each(|(slot, value)| *slot = value);
    }

    /// A model that failed in its pilot is left to the chains, which report the failure.
    fn states(&self) -> Option<States<'_, State<M>>> {
        let fails = matches!(self.pilot(), Err(NoPilot::Fails));
        if fails { None } else { States::of_space(self.model.space()) }
    }

    fn complete(&self, run: &mut Run, _monitors: Vec<Estimate>) -> Result<(), Error> {
        let early = self.pilot().ok().and_then(|pilot| pilot.fault.clone());
        // A run that has not converged needs no audit badly enough to overrun its deadline.
        let grace = if run.summary.converged { f64::INFINITY } else { GRACE_SECONDS };
        let audit = || Deadline::current().with_grace(grace).enforce(|| self.audit(run)).ok()?;
        if let Some(fault) = early.or_else(audit) {
            run.summary.doubt(fault, "Run the exact checker on a small instance.");
        }
        Ok(())
    }

    fn marginals(&self, cursor: &mut M::Cursor<'_>, out: &mut [f64]) {
        let (state, reals) = (cursor.state().to_coordinates(), cursor.state().reals());
        watched::read(self.model.space().shape(), &self.pairs, (&state, reals), out);
    }
}
