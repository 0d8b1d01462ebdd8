use skewjump_core::groups::{Move, Space};
use skewjump_core::{Changed, Cursor, TableKind};

use super::Gauge;

/// A state of a [`Gauge`] theory with the flux through every plaquette.
#[derive(Clone, Debug)]
pub struct GaugeCursor<'a> {
    model: &'a Gauge,
    state: Vec<u32>,
    fluxes: Vec<u32>,
    /// The sum of the potentials V over the plaquettes, in the model's quanta.
    action: i64,
}

impl<'a> GaugeCursor<'a> {
    pub(super) fn new(model: &'a Gauge, state: Vec<u32>) -> Self {
        let fluxes: Vec<u32> = model.fluxes(&state).collect();
        let action = fluxes.iter().map(|&flux| model.quanta[flux as usize]).sum();
        Self { model, state, fluxes, action }
    }

    /// The mean of cos(2π · flux / p) over the plaquettes.
    #[inline]
    pub fn plaquette(&self) -> f64 {
        1.0 - self.action as f64 * self.model.quantum / self.fluxes.len() as f64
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
        let Gauge { space, borders, quanta, .. } = self.model;
        space.apply(&mut self.state, step);
        for (square, backwards) in borders[step.generator].iter() {
            let flux = self.fluxes[square];
            let next = space.next(flux, backwards != step.inverse);
            self.action += quanta[next as usize] - quanta[flux as usize];
            self.fluxes[square] = next;
        }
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
