use skewjump_core::groups::Move;
use skewjump_core::{
    Aligned, Balance, Changed, Choices, Cursor, LANES, Lanes, RowUpdate, TableKind, Updated, math,
    prefetch, sweep_in_order, vectorized,
};

use super::bits::{packed, set_bits};
use super::clusters::Clusters;
use super::dense::DenseCouplings;
use super::layout::Spins;
use super::sparse::SparseCouplings;
use super::{Couplings, Ising, spin};
use crate::factors::{Cover, Heat, Workspace};

// The positions of the updates in `Ising::updates`. The update `block`, if there is one, comes last.
const MIRROR: usize = 0;
const CLUSTER: usize = 1;

/// A state of an [`Ising`] model with the local field hᵢ + Σⱼ Jᵢⱼsⱼ on every spin.
#[derive(Clone, Debug)]
pub struct IsingCursor<'a> {
    model: &'a Ising,
    state: Vec<bool>,
    local: LocalFields<'a>,
    energy: f64,
    ones: i64,
    clusters: Clusters,
    workspace: Workspace,
}

#[derive(Clone, Debug)]
enum LocalFields<'a> {
    Dense {
        couplings: &'a DenseCouplings,
        fields: Aligned<i32>,
        spins: Vec<i8>,
    },
    Sparse {
        couplings: &'a SparseCouplings,
        fields: Vec<f64>,
    },
    /// The form after a vectorised sweep. It keeps no fields, and `spins` holds the state in place of the cursor.
    Banded {
        couplings: &'a SparseCouplings,
        spins: Spins<'a>,
    },
}

impl<'a> IsingCursor<'a> {
    pub(super) fn new(model: &'a Ising, state: Vec<bool>) -> Self {
        let local = match &model.couplings {
            Couplings::Dense(couplings) => {
                let mut fields = Aligned::zeros(state.len());
                let mut spins: Vec<i8> = state.iter().map(|&up| spin(up) as i8).collect();
                spins.resize(state.len().next_multiple_of(LANES), 0);
                for (variable, &up) in state.iter().enumerate() {
                    let row = couplings.doubled_row(variable);
                    RowUpdate::new(fields.rows_mut(), row, !up, &spins, 0.0).finish();
                }
                for variable in 0..state.len() {
                    fields[variable] = fields[variable] / 2 + couplings.fields[variable];
                }
                LocalFields::Dense { couplings, fields, spins }
            }
            Couplings::Sparse(couplings) => {
                let external = model.fields.iter().enumerate();
                let fields =
                    external.map(|(variable, field)| field + couplings.field(variable, &state));
                LocalFields::Sparse { couplings, fields: fields.collect() }
            }
        };
        let ones = state.iter().map(|&up| i64::from(up)).sum();
        let (energy, (clusters, workspace)) = (model.constant, Default::default());
        let mut cursor = Self { model, state, local, energy, ones, clusters, workspace };
        for (variable, external) in model.fields.iter().enumerate() {
            let doubled = cursor.field(variable) + external;
            cursor.energy += 0.5 * spin(cursor.state[variable]) * doubled;
        }
        cursor
    }

    /// The energy.
    #[inline]
    pub fn energy(&self) -> f64 {
        self.energy
    }

    /// The sum of the variables.
    #[inline]
    pub fn magnetization(&self) -> f64 {
        self.model.magnetization_with(self.ones)
    }

    /// Writes each variable's probability of being 1 given the others. Its mean estimates the marginal with less noise
    /// than the state does. After a vectorised sweep, which keeps no fields, the state itself is written as 0 or 1.
    pub fn conditional_ones(&self, out: &mut [f64]) {
        let scale = match &self.local {
            LocalFields::Dense { couplings, fields, .. } => {
                for (out, lanes) in out.chunks_mut(LANES).zip(fields.rows()) {
                    out.iter_mut().zip(lanes.0).for_each(|(out, field)| *out = f64::from(field));
                }
                2.0 * self.model.beta * couplings.quantum
            }
            LocalFields::Sparse { fields, .. } => {
                out.copy_from_slice(fields);
                2.0 * self.model.beta
            }
            LocalFields::Banded { spins, .. } => {
                return out.iter_mut().zip(spins.state()).for_each(|(out, &up)| *out = up.into());
            }
        };
        vectorized(
            #[inline(always)]
            || {
                for value in out {
                    *value = 1.0 / (1.0 + math::exp((scale * *value).clamp(-700.0, 700.0)));
                }
            },
        );
    }

    /// Flips every variable if `accept` takes the log ratio, which depends on the fields alone. Returns whether it did.
    fn offer_mirror_image(&mut self, accept: impl FnOnce(f64) -> bool) -> bool {
        let terms = || self.model.fields.iter().zip(self.state()).map(|(h, &up)| h * spin(up));
        let drop = if self.model.symmetric { 0.0 } else { 2.0 * terms().sum::<f64>() };
        let accepted = accept(self.model.beta * drop);
        if accepted {
            self.energy -= drop;
            self.flip_all();
        }
        accepted
    }

    /// Swendsen and Wang's update. Returns whether it flipped anything.
    fn flip_clusters(
        &mut self,
        power: f64,
        choices: &mut impl Choices,
        applied: &mut Vec<Move>,
    ) -> bool {
        let (model, mut clusters) = (self.model, std::mem::take(&mut self.clusters));
        let mut state = self.state().clone();
        clusters.choose(model, &state, power, choices);
        state.iter_mut().zip(&clusters.flips).for_each(|(up, flip)| *up ^= flip);
        let before = applied.len();
        for (flips, first) in clusters.flips.chunks(64).zip((0..).step_by(64)) {
            applied.extend(set_bits(packed(flips)).map(|place| Move::forward(first + place)));
        }
        match &mut self.local {
            LocalFields::Banded { spins, .. } => {
                self.ones = state.iter().map(|&up| i64::from(up)).sum();
                self.energy = model.constant + spins.replace(&state);
            }
            _ => *self = Self::new(model, state),
        }
        self.clusters = clusters;
        applied.len() > before
    }

    fn redraw_block(
        &mut self,
        cover: &Cover,
        power: f64,
        choices: &mut impl Choices,
        applied: &mut Vec<Move>,
    ) -> Updated {
        let (factors, mut workspace) = (self.model.factors(), std::mem::take(&mut self.workspace));
        let ((block, cost), state, before) =
            (cover.choose(factors, choices), self.state(), applied.len());
        let value_of = |variable: usize| state[variable].into();
        block.redraw((factors, Heat::new(power)), value_of, &mut workspace, choices);
        let flips = block.outcome(&workspace.values).filter(|&(i, new)| state[i] != (new == 1));
        applied.extend(flips.map(|(variable, _)| Move::forward(variable)));
        applied[before..].iter().for_each(|&step| self.apply(step));
        self.workspace = workspace;
        Updated::new(applied.len() > before).costing(cost)
    }

    fn flip_all(&mut self) {
        self.state.iter_mut().for_each(|up| *up ^= true);
        self.ones = self.state.len() as i64 - self.ones;
        match &mut self.local {
            LocalFields::Banded { spins, .. } => spins.flip_all(),
            LocalFields::Dense { couplings, fields, spins } => {
                for (fields, h) in fields.rows_mut().iter_mut().zip(couplings.fields.rows()) {
                    fields.0 = std::array::from_fn(|lane| 2 * h.0[lane] - fields.0[lane]);
                }
                spins.iter_mut().for_each(|spin| *spin = -*spin);
            }
            LocalFields::Sparse { fields, .. } => {
                for (field, external) in fields.iter_mut().zip(&self.model.fields) {
                    *field = 2.0 * external - *field;
                }
            }
        }
    }

    #[inline(always)]
    fn field(&self, variable: usize) -> f64 {
        match &self.local {
            LocalFields::Dense { couplings, fields, .. } => {
                f64::from(fields[variable]) * couplings.quantum
            }
            LocalFields::Sparse { fields, .. } => fields[variable],
            LocalFields::Banded { couplings, .. } => {
                self.model.fields[variable] + couplings.field(variable, self.state())
            }
        }
    }
}

impl Cursor for IsingCursor<'_> {
    type State = Vec<bool>;

    #[inline(always)]
    fn state(&self) -> &Vec<bool> {
        match &self.local {
            LocalFields::Banded { spins, .. } => spins.state(),
            _ => &self.state,
        }
    }

    #[inline]
    fn log_density(&self) -> f64 {
        -self.model.beta * self.energy
    }

    #[inline(always)]
    fn log_ratio(&mut self, step: Move) -> f64 {
        2.0 * self.model.beta * spin(self.state()[step.generator]) * self.field(step.generator)
    }

    #[inline]
    fn apply(&mut self, step: Move) {
        if let Some(update) = self.apply_deferring_row(step) {
            update.finish();
        }
    }

    fn update(
        &mut self,
        kind: usize,
        power: f64,
        choices: &mut impl Choices,
        applied: &mut Vec<Move>,
    ) -> Updated {
        if kind == CLUSTER && self.model.cluster_update().is_some() {
            return Updated::new(self.flip_clusters(power, choices, applied));
        } else if let Some(cover) = (kind != MIRROR).then(|| self.model.cover()).flatten() {
            return self.redraw_block(cover, power, choices, applied);
        }
        let accept = |log_ratio: f64| choices.chance(Balance::Barker.rate(power * log_ratio));
        let moved = self.offer_mirror_image(accept);
        if moved {
            applied.extend((0..self.state.len()).map(Move::forward));
        }
        Updated::new(moved)
    }

    #[inline]
    fn fetch(&self, variable: usize) {
        if let LocalFields::Sparse { couplings, fields } = &self.local {
            prefetch(&self.state[variable]);
            prefetch(&fields[variable]);
            couplings.fetch(variable);
        }
    }

    #[inline]
    fn fetch_around(&self, variable: usize, mut visit: impl FnMut(usize)) {
        let LocalFields::Sparse { couplings, fields } = &self.local else { return };
        for (neighbour, _) in couplings.couplings(variable) {
            prefetch(&self.state[neighbour]);
            prefetch(&fields[neighbour]);
            visit(neighbour);
        }
    }

    fn sweep_length(&self) -> Option<usize> {
        self.model.sweep_length()
    }

    fn sweep(&mut self, thresholds: &[Lanes<f32>], power: f64) -> u64 {
        if let (LocalFields::Sparse { couplings, .. }, Some(layout)) =
            (&self.local, self.model.layout())
        {
            self.local = LocalFields::Banded { couplings, spins: layout.spins(&self.state) };
        }
        let scale = 2.0 * self.model.beta * power;
        let swept = match &mut self.local {
            LocalFields::Banded { spins, .. } => spins.sweep(thresholds, scale),
            LocalFields::Dense { couplings, fields, spins } => {
                let swept = couplings.sweep(fields.rows_mut(), spins, thresholds, scale);
                self.state.iter_mut().zip(spins).for_each(|(up, spin)| *up = *spin > 0);
                swept
            }
            LocalFields::Sparse { .. } => return sweep_in_order(self, thresholds, power),
        };
        self.energy += swept.energy_change;
        self.ones += swept.ones_change;
        swept.flips
    }

    fn table_kind(&self) -> TableKind {
        let variables = self.state.len();
        match self.local {
            LocalFields::Dense { .. } => TableKind::DenseSingle,
            _ if variables <= 32 || 16 * self.model.coupling_count > variables * variables => {
                TableKind::Dense
            }
            _ => TableKind::Sparse,
        }
    }

    #[inline]
    fn changed(&mut self, step: Move, generators: &mut Vec<usize>) -> Changed {
        let Couplings::Sparse(couplings) = &self.model.couplings else { return Changed::All };
        generators.extend(couplings.couplings(step.generator).map(|(neighbour, _)| neighbour));
        Changed::Listed
    }

    #[inline(always)]
    fn apply_deferring_row(&mut self, step: Move) -> Option<RowUpdate<'_>> {
        let variable = step.generator;
        let up = !self.state()[variable];
        self.state[variable] = up;
        self.ones += 2 * i64::from(up) - 1;
        let change = 2.0 * spin(up);
        self.energy += change * self.field(variable);
        match &mut self.local {
            LocalFields::Dense { couplings, fields, spins } => {
                spins[variable] *= -1;
                let scale = (2.0 * self.model.beta * couplings.quantum) as f32;
                let row = couplings.doubled_row(variable);
                let update = RowUpdate::new(fields.rows_mut(), row, !up, spins, scale);
                Some(update.of(variable, couplings.largest))
            }
            LocalFields::Banded { spins, .. } => {
                spins.flip(variable);
                None
            }
            LocalFields::Sparse { couplings, fields } => {
                for (neighbour, coupling) in couplings.couplings(variable) {
                    fields[neighbour] += change * coupling;
                }
                None
            }
        }
    }
}
