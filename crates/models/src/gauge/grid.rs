//! The vertices and edges of a box or a torus.

use skewjump_core::Error;

/// The most vertices of a grid, which bounds its memory and keeps the numbers of edges and squares within 32 bits.
const MOST_VERTICES: usize = 1 << 22;

/// A straight path from a vertex along an axis, if there is one: its label and the vertex reached.
pub(super) type Link = Option<(u32, u32)>;

#[derive(Clone, Debug)]
pub(super) struct Grid {
    pub shape: Vec<usize>,
    pub periodic: bool,
    pub edges: usize,
    /// The single edges by vertex and axis, labelled with their numbers.
    pub links: Vec<Link>,
}

impl Grid {
    pub fn new(shape: &[usize], periodic: bool) -> Result<Self, Error> {
        let refusal =
            |expected: &str| Error::invalid(format!("the shape is {shape:?}, expected {expected}"));
        if !(2..=4).contains(&shape.len()) {
            return Err(refusal("2 to 4 sides"));
        }
        if shape.iter().any(|&side| side < 2) {
            return Err(refusal("at least 2 vertices on each side"));
        }
        let vertices = shape.iter().fold(1_usize, |count, &side| count.saturating_mul(side));
        if vertices > MOST_VERTICES {
            return Err(refusal(&format!("at most {MOST_VERTICES} vertices in all")));
        }
        let (mut links, mut edges) = (Vec::with_capacity(vertices * shape.len()), 0);
        for vertex in 0..vertices {
            let mut stride = vertices;
            for &side in shape {
                stride /= side;
                let wraps = vertex / stride % side == side - 1;
                let next = if wraps { vertex - (side - 1) * stride } else { vertex + stride };
                let exists = periodic || !wraps;
                links.push(exists.then_some((edges as u32, next as u32)));
                edges += usize::from(exists);
            }
        }
        Ok(Self { shape: shape.to_vec(), periodic, edges, links })
    }

    /// Visits each rectangle with a side from `lines` and one from `across` along a later axis. `visit` gets the labels
    /// of the two sides walked forwards, then of the two walked backwards.
    #[inline]
    pub fn rectangles(&self, lines: &[Link], across: &[Link], mut visit: impl FnMut([u32; 4])) {
        let dimension = self.shape.len();
        for (lines_here, across_here) in lines.chunks(dimension).zip(across.chunks(dimension)) {
            for (a, line) in lines_here.iter().enumerate() {
                for (b, cross) in across_here.iter().enumerate().skip(a + 1) {
                    if let (Some((bottom, right)), Some((left, up))) = (*line, *cross)
                        && let Some((side, _)) = across[right as usize * dimension + b]
                        && let Some((top, _)) = lines[up as usize * dimension + a]
                    {
                        visit([bottom, side, left, top]);
                    }
                }
            }
        }
    }

    /// The straight lines of `length` edges, labelled with their sums modulo `order`. A line is absent if it would
    /// leave the grid or close on itself.
    pub fn lines(&self, state: &[u32], length: usize, order: u32) -> Vec<Link> {
        let dimension = self.shape.len();
        let line = |mut vertex: u32, axis: usize| {
            let mut sum = 0;
            for _ in 0..length {
                let (edge, next) = self.links[vertex as usize * dimension + axis]?;
                (sum, vertex) = (add_modulo(sum, state[edge as usize], order), next);
            }
            Some((sum, vertex))
        };
        let mut lines = Vec::with_capacity(self.links.len());
        for vertex in 0..(self.links.len() / dimension) as u32 {
            lines.extend(self.shape.iter().enumerate().map(|(axis, &side)| {
                if (1..side).contains(&length) { line(vertex, axis) } else { None }
            }));
        }
        lines
    }
}

/// The sum of two residues, without a division.
#[inline]
pub(super) fn add_modulo(a: u32, b: u32, order: u32) -> u32 {
    (a + b).min((a + b).wrapping_sub(order))
}
