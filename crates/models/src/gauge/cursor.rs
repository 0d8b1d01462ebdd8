use skewjump_core::groups::{Move, Space};
use skewjump_core::{Changed, Choices, Cursor, TableKind, Thresholds, Updated, Width};

use super::Gauge;
use crate::heat_bath::{Room, Swept};

/// A state of a [`Gauge`] theory with the flux through every plaquette.
#[derive(Clone, Debug)]
pub struct GaugeCursor<'a> {
    model: &'a Gauge,
    state: Vec<u32>,
    /// The fluxes, or none until a single move needs them.
    fluxes: Vec<u32>,
    /// The sum of the potentials V over the plaquettes, in the model's quanta.
    action: i64,
    room: Room,
}

impl<'a> GaugeCursor<'a> {
    pub(super) fn new(model: &'a Gauge, state: Vec<u32>) -> Self {
        let mut cursor =
            Self { model, state, fluxes: Vec::new(), action: 0, room: Room::default() };
        cursor.find_fluxes();
        cursor
    }

    #[cold]
    fn find_fluxes(&mut self) {
        self.fluxes.extend(self.model.fluxes(&self.state));
        self.action = self.fluxes.iter().map(|&flux| self.model.quanta[flux as usize]).sum();
    }

    #[inline]
    fn ensure_fluxes(&mut self) {
        if self.fluxes.is_empty() {
            self.find_fluxes();
        }
    }

    /// Makes a sweep of the heat bath and returns its moves, unless the order is too large or there is no generator.
    fn redraw(&mut self, power: f64, choices: &mut impl Choices) -> Option<u64> {
        let mut noise = Thresholds::new(choices.generator()?);
        let (model, tools) = (self.model, (&mut self.room, &mut noise, Width::best()));
        let state = self.state.as_chunks_mut().0;
        let Swept { changes: [moves], rises } =
            model.heat_bath()?.sweep(state, [power * model.beta], tools);
        let quanta = |action: f64| (action / model.quantum).round() as i64;
        self.action = rises
            .map_or_else(|| quanta(model.actions(state)[0]), |[rise]| self.action - quanta(rise));
        self.fluxes.clear();
        Some(moves.into())
    }

    /// The mean of cos(2π · flux / p) over the plaquettes.
    #[inline]
    pub fn plaquette(&self) -> f64 {
        1.0 - self.action as f64 * self.model.quantum / self.model.plaquettes() as f64
    }
}

impl Cursor for GaugeCursor<'_> {
    type State = Vec<u32>;

    #[inline]
    fn state(&self) -> &Vec<u32> {
        &self.state
    }

    #[inline]
    fn log_density(&self) -> f64 {
        self.model.beta * (-self.action as f64 * self.model.quantum)
    }

    #[inline]
    fn log_ratio(&mut self, step: Move) -> f64 {
        self.ensure_fluxes();
        let Gauge { space, borders, potentials, beta, .. } = self.model;
        let falls = borders[step.generator].iter().map(|(square, backwards)| {
            let flux = self.fluxes[square];
            let next = space.next(flux, backwards != step.inverse);
            potentials[flux as usize] - potentials[next as usize]
        });
        beta * falls.sum::<f64>()
    }

    #[inline]
    fn apply(&mut self, step: Move) {
        self.ensure_fluxes();
        let Gauge { space, borders, quanta, .. } = self.model;
        space.apply(&mut self.state, step);
        for (square, backwards) in borders[step.generator].iter() {
            let flux = self.fluxes[square];
            let next = space.next(flux, backwards != step.inverse);
            self.action += quanta[next as usize] - quanta[flux as usize];
            self.fluxes[square] = next;
        }
    }

    fn heat_bath(&mut self, power: f64, choices: &mut impl Choices) -> Option<u64> {
        self.model.sweeps_by_heat_bath().then(|| self.redraw(power, choices))?
    }

    fn update(
        &mut self,
        _: usize,
        power: f64,
        choices: &mut impl Choices,
        _: &mut Vec<Move>,
    ) -> Updated {
        Updated::new(self.redraw(power, choices) > Some(0))
    }

    fn table_kind(&self) -> TableKind {
        TableKind::Sparse
    }

    #[inline]
    fn changed(&mut self, step: Move, generators: &mut Vec<usize>) -> Changed {
        for (square, _) in self.model.borders[step.generator].iter() {
            let edges = self.model.squares[square].iter().map(|&edge| edge as usize);
            generators.extend(edges.filter(|&edge| edge != step.generator));
        }
        Changed::Listed
    }
}
