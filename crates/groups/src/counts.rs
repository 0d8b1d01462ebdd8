use rand::Rng;
use rand::seq::index;

use crate::space::validate_entries;
use crate::subsets::log_choose;
use crate::{Move, Permutations, Shape, Space, SpaceError};

/// Non-negative integers with a fixed total, such as the cells of a contingency table.
///
/// There is a generator for every two cells, which moves one unit from the earlier to the later. If
/// the earlier is empty it takes all of the later's instead, so that every move can be undone.
///
/// ```
/// use skewjump_groups::{Counts, Move, Space};
///
/// let (space, mut state) = (Counts::new(3, 7)?, vec![1, 4, 2]);
/// let step = Move::forward(space.generator(0, 2).unwrap());
/// space.apply(&mut state, step);
/// assert_eq!(state, [0, 4, 3]);
/// space.apply(&mut state, step);
/// assert_eq!(state, [3, 4, 0]);
/// # Ok::<(), skewjump_groups::SpaceError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Counts {
    cells: usize,
    total: u32,
    pairs: Permutations,
}

impl Counts {
    /// The ways to share `total` among `cells`, of which there must be at least one.
    pub fn new(cells: usize, total: u32) -> Result<Self, SpaceError> {
        if cells == 0 {
            return Err(SpaceError::new("there are 0 cells, expected at least 1"));
        }
        Ok(Self { cells, total, pairs: Permutations::all_swaps(cells) })
    }

    /// The number of cells.
    pub fn cells(&self) -> usize {
        self.cells
    }

    /// The sum of the cells.
    pub fn total(&self) -> u32 {
        self.total
    }

    /// The two cells that a generator acts on, the earlier first.
    #[inline]
    pub fn places(&self, generator: usize) -> (usize, usize) {
        self.pairs.places(generator)
    }

    /// The generator that acts on two cells, if there is one.
    #[inline]
    pub fn generator(&self, first: usize, second: usize) -> Option<usize> {
        self.pairs.generator(first, second)
    }

    /// What two cells hold after their generator is applied this many times.
    #[inline]
    pub fn after([earlier, later]: [u32; 2], times: i64) -> [u32; 2] {
        let cycle = i64::from(earlier + later) + 1;
        let left = (i64::from(earlier) - times % cycle).rem_euclid(cycle) as u32;
        [left, earlier + later - left]
    }
}

impl Space for Counts {
    type State = Vec<u32>;

    #[inline]
    fn generators(&self) -> usize {
        self.pairs.generators()
    }

    #[inline]
    fn apply(&self, state: &mut Vec<u32>, step: Move) {
        self.apply_times(state, step.generator, step.sign());
    }

    #[inline]
    fn apply_times(&self, state: &mut Vec<u32>, generator: usize, times: i64) {
        let (earlier, later) = self.places(generator);
        [state[earlier], state[later]] = Self::after([state[earlier], state[later]], times);
    }

    #[inline]
    fn is_idle(&self, state: &Vec<u32>, generator: usize) -> bool {
        let (earlier, later) = self.places(generator);
        state[earlier] == 0 && state[later] == 0
    }

    fn validate(&self, state: &Vec<u32>) -> Result<(), SpaceError> {
        validate_entries(state, self.cells, |_| true, format_args!("a count"))?;
        let (sum, total) = (state.iter().map(|&count| u64::from(count)).sum::<u64>(), self.total);
        if sum != u64::from(total) {
            return Err(SpaceError::new(format!("the state adds up to {sum}, expected {total}")));
        }
        Ok(())
    }

    /// Draws uniformly by "stars and bars": the units lie in a row, with a wall between each two cells.
    fn random_state(&self, rng: &mut impl Rng) -> Vec<u32> {
        let length = self.total as usize + self.cells - 1;
        let mut walls = index::sample(rng, length, self.cells - 1).into_vec();
        walls.sort_unstable();
        let mut start = 0;
        let count = |wall: usize| (wall - std::mem::replace(&mut start, wall + 1)) as u32;
        walls.into_iter().chain([length]).map(count).collect()
    }

    /// Reach 0 shares the total evenly, an odd reach puts it all in one cell, and any other is random.
    fn distant_state(&self, _near: &Vec<u32>, reach: u32, rng: &mut impl Rng) -> Vec<u32> {
        let (cells, total) = (0..self.cells, self.total as usize);
        match reach as usize {
            0 => cells.map(|cell| ((total + cell) / self.cells) as u32).collect(),
            reach if reach % 2 == 0 => self.random_state(rng),
            reach => {
                cells.map(|cell| self.total * u32::from(cell == reach / 2 % self.cells)).collect()
            }
        }
    }

    fn log_size(&self) -> Option<f64> {
        Some(log_choose(self.total as usize + self.cells - 1, self.cells - 1))
    }

    fn shape(&self) -> Shape<'_> {
        Shape::Counts(*self)
    }

    #[inline]
    fn entry(state: &Vec<u32>, place: usize) -> i64 {
        state[place].into()
    }
}
