//! The Wilson loops and windings of N states at once. Loops are found in passes over lists with an entry for each vertex
//! of each state.

use skewjump_core::{LANES, vectorized};

use super::Gauge;
use super::grid::add_modulo;
use crate::vector::add_entries;

/// The bit that marks a line which leaves an open grid. It puts a rectangle's flux beyond the table of potentials.
const ABSENT: u32 = 1 << 30;

/// For each axis, the sum along the straight line of some length from each vertex, in each state.
type Lines = Vec<Vec<u32>>;

impl Gauge {
    /// The Wilson loops of each of N states, given each edge's value in all of them.
    pub(super) fn loops_of<const N: usize>(
        &self,
        states: &[[u32; N]],
        sizes: &[(usize, usize)],
    ) -> Vec<Option<[f64; N]>> {
        let (shape, open) = (self.shape(), usize::from(!self.is_periodic()));
        let along = |axis: usize| {
            let links = self.grid.links[axis..].iter().step_by(shape.len());
            Vec::from_iter(
                links.map(|link| link.map_or([ABSENT; N], |(edge, _)| states[edge as usize])),
            )
            .into_flattened()
        };
        let longest = shape.iter().max().map_or(0, |side| side - 1);
        let mut lines =
            Lengths { gauge: self, known: [(1, (0..shape.len()).map(along).collect())].into() };
        let means = |&(width, height): &(usize, usize)| {
            let (mut sums, mut count) = ([0.0; LANES], 0);
            let fit = [width, height].iter().all(|length| (1..=longest).contains(length));
            fit.then(|| [width, height].map(|length| lines.find(length)))?;
            let planes = (0..shape.len()).flat_map(|b| (0..shape.len()).map(move |a| [a, b]));
            for [a, b] in planes.filter(|&[a, b]| a < b || (a > b && width != height)) {
                if width < shape[a] && height < shape[b] {
                    let sides = [(a, width), (b, height)];
                    let [bottom, left] =
                        sides.map(|(axis, length)| &lines.known[&length][axis][..]);
                    let (top, right) =
                        (self.shifted(bottom, b, height), self.shifted(left, a, width));
                    self.add_rectangles([bottom, &right, left, &top], &mut sums);
                    let starts = sides.map(|(axis, length)| shape[axis] - open * length);
                    count += bottom.len() / N / (shape[a] * shape[b]) * starts[0] * starts[1];
                }
            }
            let mean =
                |state: usize| 1.0 - sums[state..].iter().step_by(N).sum::<f64>() / count as f64;
            (count > 0).then(|| std::array::from_fn(mean))
        };
        sizes.iter().map(means).collect()
    }

    /// The [squared winding](Gauge::squared_winding) of each of N states.
    pub(super) fn windings_of<const N: usize>(&self, states: &[[u32; N]]) -> [f64; N] {
        let (shape, order) = (self.shape(), self.order());
        let planes =
            (0..shape.len()).flat_map(|a| (a + 1..shape.len()).map(move |b| shape[a] * shape[b]));
        let areas = Vec::from_iter(planes.filter(|_| self.is_periodic()));
        let mut windings = [0.0; N];
        // On a torus every vertex has one square of each orientation, in this order.
        for (orientation, &area) in areas.iter().enumerate() {
            let sums = vectorized(
                #[inline(always)]
                || {
                    let mut sums = [0_i64; N];
                    for square in self.squares[orientation..].iter().step_by(areas.len()) {
                        for (sum, flux) in sums.iter_mut().zip(self.flux(square, states)) {
                            let halves = u32::from(2 * flux >= order) + u32::from(2 * flux > order);
                            *sum += i64::from(2 * flux) - i64::from(halves * order);
                        }
                    }
                    sums
                },
            );
            let planes = (self.squares.len() / areas.len() / area) as f64;
            for (winding, sum) in windings.iter_mut().zip(sums) {
                *winding += (sum as f64 / (2.0 * f64::from(order) * planes)).powi(2);
            }
        }
        windings
    }

    /// Gives each vertex the entries of the one that lies `steps` further along an axis, as on a torus.
    fn shifted(&self, entries: &[u32], axis: usize, steps: usize) -> Vec<u32> {
        let ring = entries.len() / self.shape()[..axis].iter().product::<usize>();
        let step = steps % self.shape()[axis] * (ring / self.shape()[axis]);
        // One copy is right for all but the end of each ring.
        let mut shifted = [&entries[step..], &entries[..step]].concat();
        for (new, old) in shifted.chunks_exact_mut(ring).zip(entries.chunks_exact(ring)) {
            new[ring - step..].copy_from_slice(&old[..step]);
        }
        shifted
    }

    /// Adds the potentials of rectangles to the lanes in turn, given their two forward sides and two backward ones.
    fn add_rectangles(&self, sides: [&[u32]; 4], sums: &mut [f64; LANES]) {
        let (origin, [a, b, c, d]) = (2 * self.order(), sides);
        vectorized(
            #[inline(always)]
            move || {
                let mut places = vec![ABSENT; a.len().next_multiple_of(LANES)];
                for ((((place, a), b), c), d) in places.iter_mut().zip(a).zip(b).zip(c).zip(d) {
                    let flux =
                        origin.wrapping_add(*a).wrapping_add(*b).wrapping_sub(c.wrapping_add(*d));
                    *place = flux | (a | b | c | d) & ABSENT;
                }
                let mut totals = *sums;
                for &places in places.as_chunks().0 {
                    add_entries(&mut totals, &self.potentials, places);
                }
                *sums = totals;
            },
        );
    }
}

/// The lines of some lengths, among them 1.
struct Lengths<'a> {
    gauge: &'a Gauge,
    known: std::collections::BTreeMap<usize, Lines>,
}

impl Lengths<'_> {
    /// Makes the lines of this length, by joining those of its two halves.
    fn find(&mut self, length: usize) {
        if self.known.contains_key(&length) {
            return;
        }
        let halves = [length / 2, length.div_ceil(2)];
        halves.into_iter().for_each(|half| self.find(half));
        let ([first, second], order) = (halves.map(|half| &self.known[&half]), self.gauge.order());
        let join = |axis: usize| {
            let mut sums = self.gauge.shifted(&second[axis], axis, halves[0]);
            for (sum, &first) in sums.iter_mut().zip(&first[axis]) {
                *sum =
                    if (*sum | first) < ABSENT { add_modulo(*sum, first, order) } else { ABSENT };
            }
            sums
        };
        let lines = (0..first.len()).map(join).collect();
        self.known.insert(length, lines);
    }
}
