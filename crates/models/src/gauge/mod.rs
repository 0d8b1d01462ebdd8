//! Lattice gauge theory with the group Zₚ.

mod cursor;
mod grid;
mod heat_bath;
mod loops;

use std::f64::consts::PI;
use std::sync::OnceLock;

pub use cursor::GaugeCursor;
use skewjump_core::groups::{Residues, Space};
use skewjump_core::rand::Rng;
use skewjump_core::{Error, Model, UpdateKind, vectorized};

use self::grid::{Grid, add_modulo};
use self::heat_bath::Staples;
use crate::heat_bath::{HeatBath, MOST_VALUES};
use crate::vector::add_entries;

/// The largest order p of the group. The model keeps tables with an entry for each of its elements.
const LARGEST_ORDER: u32 = 1 << 16;

/// π ∝ exp(−β Σ V) over the unit squares (plaquettes) of a grid, with V = 1 − cos(2π · flux / p).
///
/// Each edge holds a residue modulo p. A square's flux is the sum round it, in which an edge walked
/// backwards counts negatively. Edges are numbered by the vertex that they leave, with the last
/// coordinate running fastest, and then by axis.
///
/// The heat bath redraws every edge. Up to p = 32 it is what `sweep` does with Barker's function, and
/// from there up to 1,024 it is the update `heat bath`.
///
/// ```
/// use skewjump_models::gauge::Gauge;
///
/// let model = Gauge::open(&[4, 4], 53, 1.0)?;
/// assert_eq!((model.edges(), model.plaquettes()), (24, 9));
/// assert_eq!(model.wilson_loops(&vec![0; 24], &[(2, 3), (1, 4)])?, [Some(1.0), None]);
/// # Ok::<(), skewjump_models::core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Gauge {
    space: Residues,
    grid: Grid,
    beta: f64,
    /// Each square's two forward edges, then its two backward ones.
    squares: Vec<[u32; 4]>,
    borders: Vec<Borders>,
    /// The potential V of each flux, over four periods, and then a last 0 for a rectangle that is absent.
    potentials: Vec<f64>,
    /// The potential of each flux in whole quanta, so that a running total never drifts.
    quanta: Vec<i64>,
    quantum: f64,
    heat_bath: OnceLock<HeatBath<Staples>>,
}

/// The squares that an edge lies on. Each code is twice the square's number, plus 1 if it walks the edge backwards.
#[derive(Clone, Copy, Debug, Default)]
struct Borders {
    codes: [u32; 6],
    count: u32,
}

impl Borders {
    #[inline]
    fn iter(&self) -> impl Iterator<Item = (usize, bool)> {
        self.codes[..self.count as usize].iter().map(|&code| (code as usize / 2, code % 2 == 1))
    }
}

impl Gauge {
    /// The theory on a box with this many vertices along each of 2 to 4 sides.
    pub fn open(shape: &[usize], order: u32, beta: f64) -> Result<Self, Error> {
        Self::on(Grid::new(shape, false)?, order, beta)
    }

    /// The theory on a torus with this many vertices round each of 2 to 4 sides.
    pub fn periodic(shape: &[usize], order: u32, beta: f64) -> Result<Self, Error> {
        Self::on(Grid::new(shape, true)?, order, beta)
    }

    fn on(grid: Grid, order: u32, beta: f64) -> Result<Self, Error> {
        if !(2..=LARGEST_ORDER).contains(&order) {
            let message = format!("the order is {order}, expected 2 to {LARGEST_ORDER}");
            return Err(Error::invalid(message));
        }
        Error::require_non_negative("beta", beta)?;
        Error::require_memory("a grid of this shape", 192.0 * grid.edges as f64)?;
        let (mut squares, mut borders) = (Vec::new(), vec![Borders::default(); grid.edges]);
        grid.for_each_square(|square| {
            for (edge, backwards) in square.into_iter().zip([0, 0, 1, 1]) {
                let borders = &mut borders[edge as usize];
                borders.codes[borders.count as usize] = 2 * squares.len() as u32 + backwards;
                borders.count += 1;
            }
            squares.push(square);
        });
        if (beta * 2.0 * squares.len() as f64).is_infinite() {
            return Err(Error::invalid(format!("beta is {beta:e}, so the log density overflows")));
        }
        // The half-angle form keeps small potentials accurate, and opposite fluxes tie exactly.
        let half_angle = |flux: u32| PI * f64::from(flux.min(order - flux)) / f64::from(order);
        let potentials: Vec<f64> =
            (0..order).map(|flux| 2.0 * half_angle(flux).sin().powi(2)).collect();
        let quantum = ((1_u64 << (60 - squares.len().ilog2())) as f64).recip();
        let quanta = potentials.iter().map(|value| (value / quantum).round() as i64).collect();
        let space = Residues::new(grid.edges, order)?;
        let (potentials, heat_bath) = ([potentials.repeat(4), vec![0.0]].concat(), OnceLock::new());
        Ok(Self { space, grid, beta, squares, borders, potentials, quanta, quantum, heat_bath })
    }

    /// The number of vertices along each side.
    pub fn shape(&self) -> &[usize] {
        &self.grid.shape
    }

    /// Whether the grid is a torus.
    pub fn is_periodic(&self) -> bool {
        self.grid.periodic
    }

    /// The order p of the group.
    #[inline]
    pub fn order(&self) -> u32 {
        self.space.order()
    }

    /// The inverse coupling β.
    pub fn beta(&self) -> f64 {
        self.beta
    }

    /// The number of edges, which is the length of a state.
    pub fn edges(&self) -> usize {
        self.grid.edges
    }

    /// The number of unit squares.
    pub fn plaquettes(&self) -> usize {
        self.squares.len()
    }

    /// For each (width, height) in edges, the mean of cos(2π · flux / p) over all such rectangles, in
    /// every plane and both orientations. It is `None` if none is shorter than the grid's sides.
    pub fn wilson_loops(
        &self,
        state: &[u32],
        sizes: &[(usize, usize)],
    ) -> Result<Vec<Option<f64>>, Error> {
        self.space.validate(&state.to_vec())?;
        let loops = self.loops_of::<1>(state.as_chunks().0, sizes);
        Ok(loops.into_iter().map(|means| means.map(|[mean]| mean)).collect())
    }

    /// How far the fluxes wind round a torus, or 0 on an open grid. With each flux taken between −p/2 and p/2, those of a
    /// plane add up to a number of whole turns. This is the mean of that number over parallel planes, squared and
    /// summed over the orientations. At large β and p, local moves seldom change it.
    pub fn squared_winding(&self, state: &[u32]) -> Result<f64, Error> {
        self.space.validate(&state.to_vec())?;
        Ok(self.windings_of::<1>(state.as_chunks().0)[0])
    }

    /// The sum of the potentials over the plaquettes in each of N states, given each edge's value in all of them.
    fn actions<const N: usize>(&self, states: &[[u32; N]]) -> [f64; N] {
        vectorized(
            #[inline(always)]
            || {
                let mut sums = [0.0; N];
                for square in &self.squares {
                    add_entries(&mut sums, &self.potentials, self.flux(square, states));
                }
                sums
            },
        )
    }

    /// The flux through a square in each of N states.
    #[inline(always)]
    fn flux<const N: usize>(&self, square: &[u32; 4], states: &[[u32; N]]) -> [u32; N] {
        let (order, side) = (self.order(), |place: usize| states[square[place] as usize]);
        let (mut fluxes, b, c, d) = (side(0), side(1), side(2), side(3));
        for (lane, flux) in fluxes.iter_mut().enumerate() {
            let backward = order.wrapping_sub(add_modulo(c[lane], d[lane], order));
            *flux = add_modulo(add_modulo(*flux, b[lane], order), backward, order);
        }
        fluxes
    }

    fn fluxes(&self, state: &[u32]) -> impl Iterator<Item = u32> {
        self.squares.iter().map(|square| self.flux::<1>(square, state.as_chunks().0)[0])
    }
}

impl Model for Gauge {
    type Space = Residues;
    type Cursor<'a> = GaugeCursor<'a>;

    fn space(&self) -> &Residues {
        &self.space
    }

    fn uses_space_updates(&self) -> bool {
        false
    }

    fn updates(&self) -> Vec<UpdateKind> {
        let kind = UpdateKind::new("heat bath", self.edges() as f64 * self.redraw_costs()[0]);
        let is_offered = !self.sweeps_by_heat_bath() && self.order() <= MOST_VALUES;
        Vec::from_iter(is_offered.then(|| kind.irreducible().unlisted()))
    }

    fn log_density(&self, state: &Vec<u32>) -> f64 {
        -self.beta * self.actions::<1>(state.as_chunks().0)[0]
    }

    fn cursor(&self, start: Vec<u32>) -> Result<GaugeCursor<'_>, Error> {
        self.space.validate(&start)?;
        Ok(GaugeCursor::new(self, start))
    }

    fn start(&self, rng: &mut impl Rng) -> Result<Vec<u32>, Error> {
        // Near a first-order transition, chains that all start disordered would agree on a
        // metastable phase. So half start ordered.
        let ordered = rng.next_u32().is_multiple_of(2);
        Ok(if ordered { vec![0; self.edges()] } else { self.space.random_state(rng) })
    }
}
