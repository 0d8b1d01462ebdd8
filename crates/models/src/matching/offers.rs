//! Drawing one of a row's pairs by its scaled weight, in constant time.

use skewjump_core::Weights;

use super::pairs::{Pair, Pairs};
use super::scaling::Scaling;

/// This many of a row's first pairs are searched without the guide. In a peaked row that reads far less memory.
const FRONT: usize = 4;

/// Chen and Asau's guide tables. A row of n pairs has n entries, of which entry k is the place of the first pair whose
/// cumulative probability is above k/n.
#[derive(Clone, Debug)]
pub(super) struct Guides(Vec<u32>);

impl Guides {
    /// Sorts each row's pairs by falling scaled weight, writes their cumulative probabilities, and returns the guides.
    pub fn new(pairs: &mut Pairs, scaling: &Scaling) -> Self {
        let mut guides = Vec::with_capacity(pairs.count());
        for row in 0..pairs.rows() {
            let (row, mut place) = (pairs.row_mut(row), 0);
            accumulate(row, scaling);
            for cell in 0..row.len() {
                place += row[place..]
                    .iter()
                    .take_while(|pair| cell_of(pair.cumulative, row.len()) < cell)
                    .count();
                guides.push(place as u32);
            }
        }
        Self(guides)
    }

    #[inline]
    pub fn offers<'a>(&'a self, pairs: &'a Pairs, row: usize) -> Offers<'a> {
        Offers { pairs: pairs.row(row), guide: &self.0[pairs.start(row)..] }
    }
}

/// Which of `cells` equal parts of the unit interval holds a point.
#[inline]
fn cell_of(point: f64, cells: usize) -> usize {
    ((point * cells as f64) as u32 as usize).min(cells - 1)
}

fn accumulate(row: &mut [Pair], scaling: &Scaling) {
    let best = *scaling.best(row);
    for pair in &mut *row {
        pair.cumulative = scaling.log_odds(pair, &best).min(0.0);
    }
    row.sort_by(|a, b| b.cumulative.total_cmp(&a.cumulative));
    let mut total = 0.0;
    for pair in &mut *row {
        total += pair.cumulative.exp();
        pair.cumulative = total;
    }
    row.iter_mut().for_each(|pair| pair.cumulative /= total);
}

/// A row's pairs, to draw from by their scaled weights.
pub(super) struct Offers<'a> {
    pub pairs: &'a [Pair],
    guide: &'a [u32],
}

impl Weights for Offers<'_> {
    fn count(&self) -> usize {
        self.pairs.len()
    }

    fn weight(&self, index: usize) -> f64 {
        self.pairs[index].cumulative
            - index.checked_sub(1).map_or(0.0, |last| self.pairs[last].cumulative)
    }

    #[inline]
    fn total(&self) -> f64 {
        1.0
    }

    #[inline(always)]
    fn locate(&self, point: f64) -> usize {
        let (point, pairs) = (point.min(1.0_f64.next_down()), self.pairs);
        let is_passed = |pair: &Pair| pair.cumulative <= point;
        if !pairs.get(FRONT).is_some_and(is_passed) {
            return pairs.iter().take(FRONT).filter(|pair| is_passed(pair)).count();
        }
        // The pair is nearly always one of the guide's first three, and counting those needs no branch.
        let first = self.guide[cell_of(point, pairs.len())] as usize;
        let mut place =
            first + pairs[first..].iter().take(2).filter(|pair| is_passed(pair)).count();
        while is_passed(&pairs[place]) {
            place += 1;
        }
        place
    }
}
