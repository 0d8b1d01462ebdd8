use skewjump_core::groups::Move;
use skewjump_core::{
    Changed, Choices, Cursor, Lanes, Model, Softened, TableKind, Thresholds, Updated, Width, math,
    vectorized,
};

use super::Network;
use super::moves::Method;
use super::potts::Clusters;
use super::worm::Trail;
use crate::factors::{Heat, Workspace, level};
use crate::heat_bath::{Room, Swept};
use crate::ising::IsingCursor;

/// The largest change that is added to the running log density. A larger one would leave it too few digits.
const LARGEST_CHANGE: f64 = 1e7;

/// A state of a [`Network`] with its log density.
#[derive(Clone, Debug)]
pub struct NetworkCursor<'a> {
    model: &'a Network,
    state: Vec<u32>,
    terms: Softened,
    /// The state as a cursor of the network's Ising form, kept while that form is in use.
    spins: Option<Box<IsingCursor<'a>>>,
    room: Room,
    workspace: Workspace,
    clusters: Clusters,
    trail: Trail,
    logs: Vec<f64>,
}

impl<'a> NetworkCursor<'a> {
    pub(super) fn new(model: &'a Network, state: Vec<u32>) -> Self {
        let (terms, (room, workspace, clusters, trail, logs)) =
            (model.factors.terms_at(&state), Default::default());
        Self { model, state, terms, spins: None, room, workspace, clusters, trail, logs }
    }

    /// Visits each free variable, in any order, with the probabilities of its values given the others. Their means
    /// estimate its marginal with less noise than the states do.
    pub fn conditionals(&mut self, mut visit: impl FnMut(usize, &[f64])) {
        let Self { model, state, spins, room, logs, .. } = self;
        let Some((form, cursor)) = spins.as_ref().and_then(|bits| Some((model.spins()?, bits)))
        else {
            let (sweeps, tools) = (model.sweeps(), (room, Width::best()));
            sweeps.in_lanes.read::<1>(state.as_chunks().0, tools, |variable, chances| {
                logs.clear();
                logs.extend(chances.iter().map(|&[chance]| f64::from(chance)));
                visit(variable, logs);
            });
            return sweeps
                .singly
                .iter()
                .for_each(|&variable| self.conditional(variable, &mut visit));
        };
        logs.resize(form.variables.len(), 0.0);
        cursor.conditional_ones(logs);
        for (&variable, chance) in form.variables.iter().zip(&*logs) {
            visit(variable as usize, &[1.0 - chance, *chance]);
        }
    }

    /// Calls `visit` as [`conditionals`](Self::conditionals) does, but for one variable, which must be free.
    pub fn conditional(&mut self, variable: u32, mut visit: impl FnMut(usize, &[f64])) {
        let variable = variable as usize;
        self.weigh(variable, Heat::NONE);
        let total: f64 = self.logs.iter().sum();
        self.logs.iter_mut().for_each(|weight| *weight /= total);
        visit(variable, &self.logs);
    }

    /// Leaves in `logs` the weight of each of a variable's values, given the others.
    #[inline]
    fn weigh(&mut self, variable: usize, heat: Heat) {
        let (factors, logs) = (&self.model.factors, &mut self.logs);
        logs.resize(factors.sizes[variable] as usize, 0.0);
        vectorized(
            #[inline(always)]
            || {
                factors.conditional(variable, &self.state, heat, logs);
                level(logs);
                logs.iter_mut().for_each(|log| *log = math::exp(*log));
            },
        );
    }

    /// Redraws variables one at a time in double precision, and returns how many changed.
    fn redraw_singly(
        &mut self,
        variables: impl Iterator<Item = usize>,
        power: f64,
        choices: &mut impl Choices,
    ) -> u64 {
        let (heat, mut moves) = (Heat::new(power), 0);
        for variable in variables {
            self.weigh(variable, heat);
            let value = choices.weighted(&self.logs[..]) as u32;
            moves += u64::from(std::mem::replace(&mut self.state[variable], value) != value);
        }
        moves
    }

    /// A factor that is zero here, if any is.
    pub(super) fn zero_factor(&self) -> Option<usize> {
        let factors = &self.model.factors;
        let count = if self.terms.zeros > 0 { factors.count() } else { 0 };
        (0..count).find(|&i| factors.logs[factors.cell(i, &self.state)] == f64::NEG_INFINITY)
    }

    /// What giving a variable this value would add to the terms.
    #[inline]
    fn change(&self, variable: usize, value: u32) -> Softened {
        let (factors, mut change) = (&self.model.factors, Softened::default());
        for &link in factors.links(variable) {
            let [old, new] = factors.logs_across(variable, value, link, &self.state);
            // Subtracting within each factor first lets equal huge logs cancel without rounding the small ones.
            let mut difference = Softened::default();
            difference.add(new, 1);
            difference.add(old, -1);
            change = change.plus(difference);
        }
        change
    }

    /// What a move would add to the terms, unless it changes nothing or its variable is not free.
    #[inline]
    fn change_by(&self, step: Move) -> Option<Softened> {
        let (variable, value) = self.model.space.outcome(&self.state, step.generator);
        (value != self.state[variable] && self.model.factors.is_free[variable])
            .then(|| self.change(variable, value))
    }

    #[inline]
    fn set(&mut self, variable: usize, value: u32) {
        let change = self.change(variable, value);
        self.state[variable] = value;
        self.terms = match change.log_weight.abs() < LARGEST_CHANGE {
            true => self.terms.plus(change),
            false => self.model.factors.terms_at(&self.state),
        };
        if let Some(cursor) = &mut self.spins
            && let Some(form) = self.model.spins()
        {
            cursor.apply(Move::forward(form.places[variable] as usize));
        }
    }

    fn step_to(&self, variable: usize, value: u32) -> Move {
        Move::forward(self.model.space.generator_between(variable, self.state[variable], value))
    }

    /// Gives variables these values, and lists the moves.
    fn assign(&mut self, values: impl IntoIterator<Item = (usize, u32)>, applied: &mut Vec<Move>) {
        for (variable, value) in values {
            if value != self.state[variable] {
                applied.push(self.step_to(variable, value));
                self.set(variable, value);
            }
        }
    }

    /// Runs `work` on a cursor of the Ising form, if there is one, and copies its state back.
    fn as_spins<T>(&mut self, work: impl FnOnce(&mut IsingCursor<'a>) -> T) -> Option<T> {
        let form = self.model.spins()?;
        let fresh = || form.model.cursor(form.bits(&self.state)).ok().map(Box::new);
        let mut cursor = self.spins.take().or_else(fresh)?;
        let outcome = work(&mut cursor);
        for (&variable, &is_on) in form.variables.iter().zip(cursor.state()) {
            self.state[variable as usize] = is_on.into();
        }
        (self.terms.log_weight, self.spins) = (cursor.log_density(), Some(cursor));
        Some(outcome)
    }
}

impl Cursor for NetworkCursor<'_> {
    type State = Vec<u32>;

    #[inline]
    fn state(&self) -> &Vec<u32> {
        &self.state
    }

    #[inline]
    fn log_density(&self) -> f64 {
        self.terms.at(1.0)
    }

    /// A generator that would leave its variable as it is counts as forbidden, which saves events.
    #[inline]
    fn log_ratio(&mut self, step: Move) -> f64 {
        let allowed = self.change_by(step).filter(|change| change.zeros <= 0);
        allowed.map_or(f64::NEG_INFINITY, |change| change.log_weight)
    }

    #[inline]
    fn apply(&mut self, step: Move) {
        let (variable, value) = self.model.space.outcome(&self.state, step.generator);
        if value != self.state[variable] {
            self.set(variable, value);
        }
    }

    #[inline]
    fn softened(&self) -> Option<Softened> {
        Some(self.terms)
    }

    #[inline]
    fn softened_change(&mut self, step: Move) -> Option<Softened> {
        self.change_by(step)
    }

    fn heat_bath(&mut self, power: f64, choices: &mut impl Choices) -> Option<u64> {
        let (model, factors) = (self.model, &self.model.factors);
        self.spins = None;
        // Lanes cannot soften a zero, and the exact checker, which has no generator, cannot follow them.
        let is_plain = !model.has_zeros || (power == 1.0 && self.terms.zeros == 0);
        let Some(mut noise) = choices.generator().filter(|_| is_plain).map(Thresholds::new) else {
            let moves = self.redraw_singly(factors.free_variables(), power, choices);
            self.terms = factors.terms_at(&self.state);
            return Some(moves);
        };
        let (sweeps, tools) = (model.sweeps(), (&mut self.room, &mut noise, Width::best()));
        let Swept { changes: [moves], rises } =
            sweeps.in_lanes.sweep(self.state.as_chunks_mut().0, [power], tools);
        let singly = sweeps.singly.iter().map(|&variable| variable as usize);
        let moves = u64::from(moves) + self.redraw_singly(singly, power, choices);
        [self.terms.log_weight] = match rises.filter(|_| sweeps.singly.is_empty()) {
            Some([rise]) => [self.terms.log_weight + rise],
            None => factors.sums_at(self.state.as_chunks().0),
        };
        Some(moves)
    }

    fn sweep_length(&self) -> Option<usize> {
        self.model.spins()?.model.sweep_length()
    }

    fn sweep(&mut self, thresholds: &[Lanes<f32>], power: f64) -> u64 {
        self.as_spins(|cursor| cursor.sweep(thresholds, power)).unwrap_or(0)
    }

    fn update(
        &mut self,
        kind: usize,
        power: f64,
        choices: &mut impl Choices,
        applied: &mut Vec<Move>,
    ) -> Updated {
        let (model, heat, before) = (self.model, Heat::new(power), applied.len());
        let factors = &model.factors;
        let (_, method) = &model.moves()[kind];
        match method {
            Method::Block(cover) => {
                let (block, cost) = cover.choose(factors, choices);
                let mut workspace = std::mem::take(&mut self.workspace);
                block.redraw((factors, heat), |other| self.state[other], &mut workspace, choices);
                self.assign(block.outcome(&workspace.values), applied);
                self.workspace = workspace;
                Updated::new(applied.len() > before).costing(cost)
            }
            // A worm needs an allowed state. Below full power the state may have zeros, and is left to the sweeps.
            Method::Worm(_) if self.terms.zeros > 0 => Updated::new(false),
            Method::Worm(worm) => {
                let (outcome, cost) =
                    worm.run((factors, power), &mut self.state, &mut self.trail, choices);
                self.assign(outcome, applied);
                Updated::new(applied.len() > before).costing(cost)
            }
            Method::Potts(potts) => {
                potts.choose((factors, heat), &self.state, &mut self.clusters, choices);
                let values = self.clusters.next.iter().enumerate();
                let values = values.filter(|&(variable, &new)| new != self.state[variable]);
                applied.extend(values.map(|(variable, &value)| self.step_to(variable, value)));
                std::mem::swap(&mut self.state, &mut self.clusters.next);
                self.terms = factors.terms_at(&self.state);
                Updated::new(applied.len() > before)
            }
            &Method::Ising(number) => {
                let updated =
                    self.as_spins(|cursor| cursor.update(number, power, choices, applied));
                let variables = model.spins().map_or(&[][..], |form| &form.variables);
                for step in &mut applied[before..] {
                    step.generator =
                        model.space.generators_of(variables[step.generator] as usize).start;
                }
                updated.unwrap_or(Updated::new(false))
            }
        }
    }

    fn table_kind(&self) -> TableKind {
        let (links, variables) = (self.model.factors.link_count(), self.state.len());
        if 4 * links > variables * variables { TableKind::Dense } else { TableKind::Sparse }
    }

    fn changed(&mut self, step: Move, generators: &mut Vec<usize>) -> Changed {
        let Network { space, factors, .. } = self.model;
        let (variable, _) = space.outcome(&self.state, step.generator);
        let affected = factors.neighbours(variable).chain([variable]);
        generators.extend(affected.flat_map(|variable| space.generators_of(variable)));
        Changed::Listed
    }
}
