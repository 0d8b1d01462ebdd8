//! A model's couplings as whole numbers, in the order in which its replicas are swept.

use super::choice::{Choice, Kernel};
use super::tiles::Matrix;
use super::units::Runs;
use crate::colouring::colours;
use crate::ising::{Couplings, Ising};

/// A neighbour's place and its coupling, in quanta.
#[derive(Clone, Copy, Debug)]
pub(super) struct Link {
    pub place: u32,
    pub weight: i32,
}

#[derive(Clone, Debug)]
pub(in crate::ising) struct Wiring {
    pub(super) kernel: Kernel,
    /// The energy of one unit of a weight.
    pub(super) quantum: f64,
    /// Each variable's place in the sweep.
    pub(super) places: Vec<u32>,
    /// The rest is by place.
    pub(super) fields: Vec<i32>,
    starts: Vec<usize>,
    /// Tiles have a matrix instead.
    links: Vec<Link>,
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
            starts: vec![0],
            links: Vec::new(),
            matrix: None,
            runs: Runs::default(),
        };
        if let (Kernel::Tiles, Couplings::Dense(couplings)) = (kernel, &model.couplings) {
            return Self { matrix: Some(Matrix::new(couplings)), ..wiring };
        }
        let mut row = Vec::new();
        for variable in 0..variables {
            row.clear();
            model.for_each_coupling(variable, |other, value| row.push((other, value)));
            // Sparse storage keeps a repeated pair twice. Both ends must add it up alike.
            row.sort_by_key(|own| own.0);
            let links = row.chunk_by(|a, b| a.0 == b.0).map(|same| Link {
                place: same[0].0 as u32,
                weight: same.iter().map(|own| whole(own.1)).sum(),
            });
            wiring.links.extend(links.filter(|link| link.weight != 0));
            wiring.starts.push(wiring.links.len());
        }
        wiring.sorted()
    }

    /// Spins of one colour come together, so that no decision waits for the one before. Among those,
    /// rows of one shape do, so that the processor foresees every loop's length.
    fn sorted(self) -> Self {
        let neighbours = |place: usize| self.links(place).iter().map(|link| link.place as usize);
        let colours = colours(self.fields.len(), neighbours);
        let mut order: Vec<usize> = (0..self.fields.len()).collect();
        order.sort_by_cached_key(|&own| match self.kernel {
            Kernel::Units => (colours[own], self.total_weight(own), self.fields[own]),
            _ => (colours[own], self.links(own).len(), 0),
        });
        let mut places = vec![0; order.len()];
        order.iter().zip(0..).for_each(|(&variable, place)| places[variable] = place);
        let (mut starts, mut links) = (vec![0], Vec::with_capacity(self.links.len()));
        for &variable in &order {
            let row = self.links(variable).iter();
            links.extend(row.map(|&link| Link { place: places[link.place as usize], ..link }));
            starts.push(links.len());
        }
        let fields = order.iter().map(|&variable| self.fields[variable]).collect();
        let mut sorted = Self { places, fields, starts, links, ..self };
        if sorted.kernel == Kernel::Units {
            sorted.runs = Runs::new(&sorted, order.iter().map(|&variable| colours[variable]));
        }
        sorted
    }

    #[inline(always)]
    pub(super) fn links(&self, place: usize) -> &[Link] {
        &self.links[self.starts[place]..self.starts[place + 1]]
    }

    pub(super) fn total_weight(&self, place: usize) -> usize {
        self.links(place).iter().map(|link| link.weight.unsigned_abs() as usize).sum()
    }

    pub(super) fn link_count(&self) -> usize {
        self.links.len()
    }

    /// The link with this number among all, and the place that it leads from.
    pub(super) fn link(&self, number: usize) -> (usize, Link) {
        (self.starts.partition_point(|&start| start <= number) - 1, self.links[number])
    }
}
