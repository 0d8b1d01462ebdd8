//! A model's couplings as whole numbers, in the order in which its replicas are swept.

use super::choice::{Choice, Kernel};
use super::links::{Link, Links};
use super::tiles::Matrix;
use super::units::Runs;
use crate::colouring::colours;
use crate::ising::{Couplings, Ising};

#[derive(Clone, Debug)]
pub(in crate::ising) struct Wiring {
    pub(super) kernel: Kernel,
    /// The energy of one unit of a weight.
    pub(super) quantum: f64,
    /// Each variable's place in the sweep.
    pub(super) places: Vec<u32>,
    /// The external fields by place, in quanta.
    pub(super) fields: Vec<i32>,
    /// The couplings by place. The kernel `Tiles` has `matrix` instead.
    pub(super) links: Links,
    pub(super) matrix: Option<Matrix>,
    pub(super) runs: Runs,
}

impl Wiring {
    pub(super) fn new(model: &Ising, Choice { kernel, quantum, .. }: Choice) -> Self {
        let (variables, whole) = (model.variables(), |value: f64| (value / quantum).round() as i32);
        let mut wiring = Self {
            kernel,
            quantum,
            places: (0..variables as u32).collect(),
            fields: model.fields.iter().map(|&field| whole(field)).collect(),
            links: Links::with_capacity(0),
            matrix: None,
            runs: Runs::default(),
        };
        if let (Kernel::Tiles, Couplings::Dense(couplings)) = (kernel, &model.couplings) {
            return Self { matrix: Some(Matrix::new(couplings)), ..wiring };
        }
        let total = |links: &[Link]| links.iter().map(|link| link.weight).sum();
        let mut row = Vec::new();
        for variable in 0..variables {
            row.clear();
            model.for_each_coupling(variable, |other, value| {
                row.push(Link { place: other as u32, weight: whole(value) });
            });
            // Sparse storage keeps a repeated pair twice. Both ends must add it up alike.
            row.sort_by_key(|link| link.place);
            let repeats = row.chunk_by(|a, b| a.place == b.place);
            let links = repeats.map(|same| Link { weight: total(same), ..same[0] });
            wiring.links.push_spin(links.filter(|link| link.weight != 0));
        }
        wiring.sorted()
    }

    /// Orders the spins by colour, so that no decision waits for the one before. Within a colour, spins with equally
    /// long rows come together, so that the processor predicts the length of every loop.
    fn sorted(self) -> Self {
        let neighbours = |place| self.links.of(place).iter().map(|link| link.place as usize);
        let colours = colours(self.fields.len(), neighbours);
        let mut order: Vec<usize> = (0..self.fields.len()).collect();
        order.sort_by_cached_key(|&spin| match self.kernel {
            Kernel::Units => (colours[spin], self.links.total_weight(spin), self.fields[spin]),
            _ => (colours[spin], self.links.of(spin).len(), 0),
        });
        let mut places = vec![0; order.len()];
        order.iter().zip(0..).for_each(|(&variable, place)| places[variable] = place);
        let moved = |&link: &Link| Link { place: places[link.place as usize], ..link };
        let mut links = Links::with_capacity(order.iter().map(|&i| self.links.of(i).len()).sum());
        order.iter().for_each(|&spin| links.push_spin(self.links.of(spin).iter().map(moved)));
        let fields: Vec<i32> = order.iter().map(|&variable| self.fields[variable]).collect();
        let runs = match self.kernel {
            Kernel::Units => Runs::new(&links, &fields, order.iter().map(|&spin| colours[spin])),
            _ => Runs::default(),
        };
        Self { places, fields, links, runs, ..self }
    }
}
