//! Lattice gauge theory with the group Zₚ.

mod cursor;
mod grid;

use std::collections::BTreeMap;
use std::f64::consts::PI;

pub use cursor::GaugeCursor;
use skewjump_core::groups::{Residues, Space};
use skewjump_core::rand::Rng;
use skewjump_core::{Error, Model};

use self::grid::{Grid, add_modulo};

/// The largest order p of the group. The model keeps tables with an entry for each of its elements.
const LARGEST_ORDER: u32 = 1 << 16;

/// π ∝ exp(−β Σ V) over the unit squares (plaquettes) of a grid, with V = 1 − cos(2π · flux / p).
///
/// Each edge holds a residue modulo p. A square's flux is the sum round it, in which an edge walked
/// backwards counts negatively. Edges are numbered by the vertex that they leave, with the last
/// coordinate running fastest, and then by axis.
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
    /// The potential V of each flux.
    potentials: Vec<f64>,
    /// The potential of each flux in whole quanta, so that a running total never drifts.
    quanta: Vec<i64>,
    quantum: f64,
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
        Error::require_memory("a grid of this shape", 64.0 * grid.edges as f64)?;
        let (mut squares, mut borders) = (Vec::new(), vec![Borders::default(); grid.edges]);
        grid.rectangles(&grid.links, &grid.links, |square| {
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
        Ok(Self { space, grid, beta, squares, borders, potentials, quanta, quantum })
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
        let mut lines = BTreeMap::new();
        for length in sizes.iter().flat_map(|&(width, height)| [width, height]) {
            lines.entry(length).or_insert_with(|| self.grid.lines(state, length, self.order()));
        }
        let mean = |&(width, height): &(usize, usize)| {
            let (mut sum, mut count) = (0.0, 0_u32);
            for (a, b) in &[(width, height), (height, width)][..1 + usize::from(width != height)] {
                self.grid.rectangles(&lines[a], &lines[b], |sides| {
                    sum += self.potentials[self.flux(sides) as usize];
                    count += 1;
                });
            }
            (count > 0).then(|| 1.0 - sum / f64::from(count))
        };
        Ok(sizes.iter().map(mean).collect())
    }

    #[inline]
    fn flux(&self, [a, b, c, d]: [u32; 4]) -> u32 {
        let add = |a, b| add_modulo(a, b, self.order());
        add(add(a, b), self.order() - add(c, d))
    }

    fn fluxes(&self, state: &[u32]) -> impl Iterator<Item = u32> {
        self.squares.iter().map(|edges| self.flux(edges.map(|edge| state[edge as usize])))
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

    fn log_density(&self, state: &Vec<u32>) -> f64 {
        -self.beta * self.fluxes(state).map(|flux| self.potentials[flux as usize]).sum::<f64>()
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
