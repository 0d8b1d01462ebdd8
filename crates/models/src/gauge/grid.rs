//! The vertices and edges of a box or a torus.

use skewjump_core::Error;

/// The most vertices of a grid, which bounds its memory and keeps the numbers of edges and squares within 32 bits.
const MOST_VERTICES: usize = 1 << 22;

#[derive(Clone, Debug)]
pub(super) struct Grid {
    pub shape: Vec<usize>,
    pub periodic: bool,
    pub edges: usize,
    /// By vertex and axis: the edge that leaves the vertex, if there is one, and the vertex that it reaches.
    pub links: Vec<Option<(u32, u32)>>,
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

    /// Visits each unit square with its two edges that are walked forwards, and then the two walked backwards.
    pub fn for_each_square(&self, mut visit: impl FnMut([u32; 4])) {
        let dimension = self.shape.len();
        for links in self.links.chunks(dimension) {
            for (a, b) in (0..dimension).flat_map(|a| (a + 1..dimension).map(move |b| (a, b))) {
                if let (Some((bottom, right)), Some((left, up))) = (links[a], links[b])
                    && let Some((side, _)) = self.links[right as usize * dimension + b]
                    && let Some((top, _)) = self.links[up as usize * dimension + a]
                {
                    visit([bottom, side, left, top]);
                }
            }
        }
    }
}

/// The sum of two residues, without a division.
#[inline(always)]
pub(super) fn add_modulo(a: u32, b: u32, order: u32) -> u32 {
    a.wrapping_add(b).min(a.wrapping_add(b).wrapping_sub(order))
}
