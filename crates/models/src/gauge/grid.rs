//! The vertices and edges of a box or a torus.

use skewjump_core::Error;

const MOST_VERTICES: usize = 1 << 22;

#[derive(Clone, Debug)]
pub(super) struct Grid {
    pub shape: Vec<usize>,
    pub periodic: bool,
    pub edges: usize,
    /// By vertex and axis: the edge that leaves it and the vertex that this reaches.
    links: Vec<Option<(u32, u32)>>,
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

    /// Visits every rectangle with these sides, in each plane and both orientations. It is given as
    /// the edges that are walked forwards and those that are walked backwards.
    pub fn rectangles(&self, sides: [usize; 2], mut visit: impl FnMut(&[u32], &[u32])) {
        let ([width, height], dimension) = (sides, self.shape.len());
        let planes = (0..dimension).flat_map(|a| (0..dimension).map(move |b| (a, b)));
        let distinct = planes.filter(|&(a, b)| a < b || (a > b && width != height));
        let (mut out, mut back) = (Vec::new(), Vec::new());
        for (a, b) in distinct.filter(|&(a, b)| width < self.shape[a] && height < self.shape[b]) {
            for corner in 0..self.links.len() / dimension {
                let fits = self.walk(corner, [(a, width), (b, height)], &mut out);
                if fits
                    .and_then(|()| self.walk(corner, [(b, height), (a, width)], &mut back))
                    .is_some()
                {
                    visit(&out, &back);
                }
            }
        }
    }

    /// Writes the edges along two legs, each an axis and a length, unless they leave the grid.
    fn walk(
        &self,
        mut vertex: usize,
        legs: [(usize, usize); 2],
        edges: &mut Vec<u32>,
    ) -> Option<()> {
        edges.clear();
        for (axis, length) in legs {
            for _ in 0..length {
                let (edge, next) = self.links[vertex * self.shape.len() + axis]?;
                edges.push(edge);
                vertex = next as usize;
            }
        }
        Some(())
    }
}
