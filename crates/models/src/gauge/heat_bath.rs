//! A gauge theory's plaquettes as the rows of a [`HeatBath`], and many states that are swept together.

use skewjump_core::Error;
use skewjump_core::groups::Space;
use skewjump_core::rand::Rng;

use super::Gauge;
use super::grid::add_modulo;
use crate::Replicas;
use crate::heat_bath::{HeatBath, MOST_VALUES, Tables, Wiring, add_moments, lane_cost};

/// A link is a *staple*: the three other edges of a plaquette, of which the first runs as the edge itself does.
///
/// The flux is the edge's value plus the staple's sum. So the rows are windows on one periodic list of the potentials.
#[derive(Clone, Debug)]
pub(super) struct Staples {
    order: u32,
}

impl Wiring for Staples {
    type Link = [u32; 3];

    #[inline(always)]
    fn table(&self, _: &[u32; 3], _: usize) -> [u32; 2] {
        [0, 1]
    }

    #[inline(always)]
    fn row<const N: usize>(&self, staple: &[u32; 3], states: &[[u32; N]]) -> [u32; N] {
        let edge = |place: usize| states[staple[place] as usize];
        let (mut sums, first, second) = (edge(0), edge(1), edge(2));
        for lane in 0..N {
            let against = add_modulo(first[lane], second[lane], self.order);
            sums[lane] = add_modulo(sums[lane], self.order.wrapping_sub(against), self.order);
        }
        sums
    }
}

impl Gauge {
    /// Whether `sweep` with Barker's function is the heat bath, as it is on any residues of an order up to 32.
    pub fn sweeps_by_heat_bath(&self) -> bool {
        self.order() == 2 || self.space.shape().small_order().is_some()
    }

    /// The heat bath, whose rows are −V and so need β as their power.
    pub(super) fn heat_bath(&self) -> Option<&HeatBath<Staples>> {
        let order = self.order();
        let staples = |edge: u32| {
            self.borders[edge as usize].iter().map(move |(square, backwards)| {
                let [a, b, c, d] = self.squares[square];
                // The potential is even, so a square may as well be walked the other way round.
                if backwards { [c + d - edge, a, b] } else { [a + b - edge, c, d] }
            })
        };
        let build = || {
            let edges =
                self.borders.iter().zip(0..).map(|(borders, edge)| [edge, order, borders.count]);
            let neighbours = |edge| staples(edge as u32).flatten().map(|other| other as usize);
            HeatBath::new(edges.collect(), neighbours, |edges| Tables {
                wiring: Staples { order },
                links: edges.flat_map(staples).collect(),
                logs: self.potentials.iter().map(|&potential| -potential as f32).collect(),
                full_power: self.beta,
                // The value that clears one plaquette's flux leaves each of the others a potential of at most 2.
                depth: 2.0 * (2 * self.shape().len() - 3) as f64,
                most_rows: order as usize,
            })
        };
        (order <= MOST_VALUES).then(|| self.heat_bath.get_or_init(build))
    }

    /// The nominal nanoseconds of the heat bath for each edge: of one state by itself, and of each of a full set of
    /// [replicas](Gauge::replicas).
    pub fn redraw_costs(&self) -> [f64; 2] {
        let staples = 4.0 * self.plaquettes() as f64 / self.edges() as f64;
        let redraw = |is_narrow| lane_cost(self.order() as usize, staples, is_narrow);
        [redraw(false) + 2.2 * staples, redraw(self.order() <= 8) + 0.2 * staples]
    }

    /// Replicas at these states, with random numbers seeded from `rng`. It is an error if the order is above 1,024.
    pub fn replicas(
        &self,
        states: impl IntoIterator<Item = Vec<u32>>,
        rng: &mut impl Rng,
    ) -> Result<Replicas<'_, Self>, Error> {
        if self.heat_bath().is_none() {
            let message = format!("the order is {}, expected at most {MOST_VALUES}", self.order());
            return Err(Error::invalid(message));
        }
        Replicas::new(
            (self, self.beta),
            (
                |model, pack, powers, tools| {
                    model.heat_bath().expect("the order was checked").sweep(pack, powers, tools)
                },
                |model, pack| model.actions(pack).map(|action| -action),
            ),
            states,
            rng,
        )
    }
}

impl Replicas<'_, Gauge> {
    /// One replica's mean of cos(2π · flux / p) over the plaquettes.
    #[inline]
    pub fn plaquette(&self, replica: usize) -> f64 {
        1.0 + self.sums.as_flattened()[replica] / self.model.plaquettes() as f64
    }

    /// Adds up the [Wilson loop](Gauge::wilson_loops) of each size over the `chosen` replicas. The sum, and then the
    /// sum of squares, are added to the size's entry of `sums`, unless it does not fit the grid.
    pub fn add_wilson_loops(
        &self,
        chosen: &[usize],
        sizes: &[(usize, usize)],
        sums: &mut [[f64; 2]],
    ) {
        for (pack, weights) in self.packs_of(chosen) {
            for (sums, means) in sums.iter_mut().zip(self.model.loops_of(pack, sizes)) {
                means.into_iter().for_each(|means| add_moments(sums, means, &weights));
            }
        }
    }

    /// Adds up the [squared winding](Gauge::squared_winding), and then its square, over the `chosen` replicas.
    pub fn add_squared_windings(&self, chosen: &[usize], sums: &mut [f64; 2]) {
        for (pack, weights) in self.packs_of(chosen) {
            add_moments(sums, self.model.windings_of(pack), &weights);
        }
    }
}
