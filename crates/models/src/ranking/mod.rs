//! Rankings: the Mallows model with Kendall's distance.

use skewjump_core::groups::{Move, Permutations, Space};
use skewjump_core::{Changed, Cursor, Error, Model, TableKind};

/// π ∝ exp(−concentration · distance), where the distance counts the pairs of items that a ranking
/// and the centre put in opposite orders. A ranking lists the items `0..n`, best first.
///
/// ```
/// use skewjump_models::ranking::Mallows;
///
/// let mallows = Mallows::new(vec![2, 0, 1], 0.5)?;
/// assert_eq!(mallows.distance(&[1, 0, 2]), 3);
/// # Ok::<(), skewjump_models::core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Mallows {
    space: Permutations,
    /// Each item's place in the centre.
    places: Vec<usize>,
    concentration: f64,
}

impl Mallows {
    /// The model about the ranking `center`. A concentration of 0 makes it uniform.
    pub fn new(center: Vec<usize>, concentration: f64) -> Result<Self, Error> {
        let items = center.len();
        if items < 2 {
            let message = format!("the centre ranks {items} items, expected 2 or more");
            return Err(Error::invalid(message));
        }
        let space = Permutations::adjacent_swaps(items);
        space
            .validate(&center)
            .map_err(|cause| Error::invalid(format!("the centre is not a ranking: {cause}")))?;
        Error::require_non_negative("the concentration", concentration)?;
        let largest = concentration * (items as f64 * (items - 1) as f64 / 2.0);
        Error::require_finite("the concentration times the number of pairs", largest)?;
        let mut places = vec![0; items];
        center.iter().enumerate().for_each(|(place, &item)| places[item] = place);
        Ok(Self { space, places, concentration })
    }

    /// Kendall's distance from the centre to a valid ranking, in O(n log n).
    pub fn distance(&self, ranking: &[usize]) -> u64 {
        // A Fenwick tree counts the later items that the centre puts earlier.
        let (mut tree, mut distance) = (vec![0; self.places.len() + 1], 0);
        for &item in ranking.iter().rev() {
            let mut node = self.places[item];
            while node > 0 {
                distance += tree[node];
                node &= node - 1;
            }
            node = self.places[item] + 1;
            while node < tree.len() {
                tree[node] += 1;
                node += 1 << node.trailing_zeros();
            }
        }
        distance
    }
}

impl Model for Mallows {
    type Space = Permutations;
    type Cursor<'a> = MallowsCursor<'a>;

    fn space(&self) -> &Permutations {
        &self.space
    }

    fn log_density(&self, ranking: &Vec<usize>) -> f64 {
        -self.concentration * self.distance(ranking) as f64
    }

    fn cursor(&self, start: Vec<usize>) -> Result<MallowsCursor<'_>, Error> {
        self.space.validate(&start)?;
        Ok(MallowsCursor { model: self, distance: self.distance(&start), ranking: start })
    }
}

/// A ranking and its distance from the centre.
#[derive(Clone, Debug)]
pub struct MallowsCursor<'a> {
    model: &'a Mallows,
    ranking: Vec<usize>,
    distance: u64,
}

impl MallowsCursor<'_> {
    /// Kendall's distance from the centre.
    pub fn distance(&self) -> u64 {
        self.distance
    }

    #[inline]
    fn distance_gained(&self, step: Move) -> i64 {
        let place = |index: usize| self.model.places[self.ranking[index]];
        if place(step.generator) < place(step.generator + 1) { 1 } else { -1 }
    }
}

impl Cursor for MallowsCursor<'_> {
    type State = Vec<usize>;

    fn state(&self) -> &Vec<usize> {
        &self.ranking
    }

    fn log_density(&self) -> f64 {
        -self.model.concentration * self.distance as f64
    }

    #[inline]
    fn log_ratio(&mut self, step: Move) -> f64 {
        -self.model.concentration * self.distance_gained(step) as f64
    }

    #[inline]
    fn apply(&mut self, step: Move) {
        self.distance = self.distance.wrapping_add_signed(self.distance_gained(step));
        self.model.space.apply(&mut self.ranking, step);
    }

    fn table_kind(&self) -> TableKind {
        TableKind::Sparse
    }

    #[inline]
    fn changed(&mut self, step: Move, generators: &mut Vec<usize>) -> Changed {
        let beside = [step.generator.wrapping_sub(1), step.generator + 1];
        generators.extend(beside.into_iter().filter(|&other| other < self.ranking.len() - 1));
        Changed::Listed
    }
}
