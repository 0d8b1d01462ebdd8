//! A k-d tree with no pointers: the middle of each range of points splits it.

use std::ops::Range;

use ndarray::{ArrayView2, Axis};

/// A range of up to this many points is scanned rather than split.
const LEAF: usize = 8;

#[derive(Clone, Debug, Default)]
pub(super) struct Tree {
    dimension: usize,
    /// The input row of the point at each place, and the reverse.
    rows: Vec<u32>,
    places: Vec<u32>,
    axes: Vec<usize>,
    coordinates: Vec<f64>,
}

impl Tree {
    pub fn new(points: ArrayView2<'_, f64>) -> Self {
        let mut rows: Vec<u32> = (0..points.nrows() as u32).collect();
        let (mut axes, mut places) = (vec![0; rows.len()], rows.clone());
        split(points, &mut rows, &mut axes);
        let mut coordinates = Vec::with_capacity(points.len());
        for (place, &row) in rows.iter().enumerate() {
            places[row as usize] = place as u32;
            coordinates.extend(points.index_axis(Axis(0), row as usize));
        }
        Self { dimension: points.ncols(), rows, places, axes, coordinates }
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// A point by its place in the tree, where neighbours in space tend to be adjacent.
    #[inline]
    pub fn at(&self, place: usize) -> &[f64] {
        &self.coordinates[place * self.dimension..][..self.dimension]
    }

    /// The row in the input of the point at this place.
    pub fn row_at(&self, place: usize) -> usize {
        self.rows[place] as usize
    }

    /// A point by its row in the input.
    #[inline]
    pub fn row(&self, row: usize) -> &[f64] {
        self.at(self.places[row] as usize)
    }

    /// Visits the squared distance and row of every point within the squared distance `reach`,
    /// which the visitor may shrink.
    pub fn search(&self, from: &[f64], mut reach: f64, mut visit: impl FnMut(f64, u32, &mut f64)) {
        self.search_range(0..self.len(), from, &mut reach, &mut visit);
    }

    fn search_range(
        &self,
        range: Range<usize>,
        from: &[f64],
        reach: &mut f64,
        visit: &mut impl FnMut(f64, u32, &mut f64),
    ) {
        if range.len() <= LEAF {
            for place in range {
                let distance = squared_distance(from, self.at(place));
                if distance <= *reach {
                    visit(distance, self.rows[place], reach);
                }
            }
            return;
        }
        let middle = range.start + range.len() / 2;
        let gap = from[self.axes[middle]] - self.at(middle)[self.axes[middle]];
        let (below, above) = (range.start..middle, middle + 1..range.end);
        let (near, far) = if gap < 0.0 { (below, above) } else { (above, below) };
        self.search_range(near, from, reach, visit);
        if gap * gap <= *reach {
            self.search_range(middle..middle + 1, from, reach, visit);
            self.search_range(far, from, reach, visit);
        }
    }
}

fn split(points: ArrayView2<'_, f64>, rows: &mut [u32], axes: &mut [usize]) {
    if rows.len() <= LEAF {
        return;
    }
    let extent = |axis: usize| {
        let values = rows.iter().map(|&row| points[[row as usize, axis]]);
        values.clone().fold(f64::MIN, f64::max) - values.fold(f64::MAX, f64::min)
    };
    let axis = (0..points.ncols()).max_by(|&a, &b| extent(a).total_cmp(&extent(b))).unwrap_or(0);
    let (middle, values) = (rows.len() / 2, points.column(axis));
    let (below, _, above) = rows
        .select_nth_unstable_by(middle, |&a, &b| values[a as usize].total_cmp(&values[b as usize]));
    axes[middle] = axis;
    split(points, below, &mut axes[..middle]);
    split(points, above, &mut axes[middle + 1..]);
}

#[inline]
pub(super) fn squared_distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum()
}
