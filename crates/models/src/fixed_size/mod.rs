//! A distribution on subsets, given their size.

mod cursor;

pub use cursor::FixedSizeCursor;
use skewjump_core::groups::{Bits, Move, Space, Subsets};
use skewjump_core::rand::Rng;
use skewjump_core::{Cursor, Error, Model, UpdateKind};

use crate::exchange::{SWAP, members};

/// Above this many items, their pairs are too many to be generators.
const MOST_PAIRED_ITEMS: usize = 2048;
/// The nanoseconds of weighing one item in a swap.
const WEIGHING_COST: f64 = 6.0;

/// A model on bits, held to one size: π(S) is the model's own, given |S| = k. `Dpp::with_size` and
/// [`Facility::with_size`](crate::Facility::with_size) make one.
///
/// Its update `swap` removes a random member, and draws the item that takes its place from the
/// exact conditional. Above 2,048 items its space has no generators, so no sampler can run alone.
///
/// ```
/// use skewjump_models::{Facility, core::Model, ndarray::array};
///
/// let places = array![[0.0], [1.0], [5.0]];
/// let free = Facility::new(places.view(), places.view(), 1.0, 0.0)?;
/// let (pairs, ends) = (free.clone().with_size(2)?, vec![true, false, true]);
/// assert_eq!(pairs.log_density(&ends), free.log_density(&ends));
/// assert!(pairs.cursor(vec![true; 3]).is_err());
/// # Ok::<(), skewjump_models::core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct FixedSize<M> {
    model: M,
    space: Subsets,
    /// The items that are in every allowed subset.
    required: Vec<usize>,
    /// The subset that greedy choices lead to.
    pub(crate) greedy: Vec<bool>,
    update: UpdateKind,
}

impl<M: Model<Space = Bits>> FixedSize<M> {
    /// `least` is the smallest allowed subset. Gives the size that was reached in place of the model
    /// if no item could join before `size`.
    pub(crate) fn new(
        model: M,
        least: Vec<bool>,
        size: usize,
        flip_cost: f64,
    ) -> Result<Result<Self, usize>, Error> {
        let (items, required) = (least.len(), members(&least));
        let space = Subsets::new(items, size)?;
        let space = if items > MOST_PAIRED_ITEMS { space.without_generators() } else { space };
        if size == 0 {
            return Err(Error::invalid("the size is 0, expected at least 1"));
        }
        let (mut cursor, mut ratios) = (model.cursor(least)?, vec![0.0; items]);
        for reached in required.len()..size {
            cursor.log_ratios(false, &mut ratios);
            let state = cursor.state();
            let takers = (0..items).filter(|&item| !state[item] && ratios[item].is_finite());
            match takers.max_by(|&a, &b| ratios[a].total_cmp(&ratios[b])) {
                Some(item) => cursor.apply(Move::forward(item)),
                None => return Ok(Err(reached)),
            }
        }
        let greedy = cursor.state().clone();
        drop(cursor);
        let update = UpdateKind::new(SWAP, 2.0 * flip_cost + WEIGHING_COST * items as f64);
        Ok(Ok(Self { model, space, required, greedy, update: update.irreducible() }))
    }

    /// Puts the model's first update in the place of `swap`. It must keep the size, and list each
    /// item that it changed once.
    #[cfg(any(feature = "linalg", feature = "lapack"))]
    pub(crate) fn moved_by(self, model: M) -> Self {
        Self { update: model.updates().remove(0).irreducible(), model, ..self }
    }

    /// The model of subsets of any size.
    pub fn model(&self) -> &M {
        &self.model
    }

    /// Puts `model` in the place of the underlying model. It must have the same items and density.
    pub fn with_model(&self, model: M) -> Self {
        let (required, greedy) = (self.required.clone(), self.greedy.clone());
        Self { model, space: self.space, required, greedy, update: self.update.clone() }
    }

    /// The items that are in every allowed subset.
    pub fn required(&self) -> &[usize] {
        &self.required
    }

    fn swaps(&self) -> bool {
        self.update.name() == SWAP
    }

    /// The choices among the items that are not required.
    fn free_choices(&self) -> Subsets {
        let required = self.required.len();
        Subsets::new(self.space.items() - required, self.space.size() - required)
            .expect("the size is no more than the items")
    }
}

impl<M: Model<Space = Bits>> Model for FixedSize<M> {
    type Space = Subsets;
    type Cursor<'a>
        = FixedSizeCursor<'a, M>
    where
        M: 'a;

    fn space(&self) -> &Subsets {
        &self.space
    }

    fn uses_space_updates(&self) -> bool {
        false
    }

    fn log_density(&self, state: &Vec<bool>) -> f64 {
        self.model.log_density(state)
    }

    fn cursor(&self, start: Vec<bool>) -> Result<FixedSizeCursor<'_, M>, Error> {
        self.space.validate(&start)?;
        Ok(FixedSizeCursor::new(self, self.model.cursor(start)?))
    }

    /// A uniform subset, or where that is forbidden the greedy one after some updates.
    fn start(&self, rng: &mut impl Rng) -> Result<Vec<bool>, Error> {
        let uniform = self.reference_state(rng);
        if self.log_density(&uniform).is_finite() {
            return Ok(uniform);
        }
        let mut cursor = self.cursor(self.greedy.clone())?;
        for _ in 0..if self.swaps() { 2 * self.space.size() } else { 1 } {
            cursor.update(0, 1.0, rng, &mut Vec::new());
        }
        let is_allowed = self.log_density(cursor.state()).is_finite();
        Ok(if is_allowed { cursor.state() } else { &self.greedy }.clone())
    }

    fn fresh_start(&self, number: u32, rng: &mut impl Rng) -> Result<Vec<bool>, Error> {
        if number == 0 { Ok(self.greedy.clone()) } else { self.start(rng) }
    }

    fn log_reference_mass(&self) -> Option<f64> {
        self.free_choices().log_size()
    }

    fn reference_state(&self, rng: &mut impl Rng) -> Vec<bool> {
        let mut free = self.free_choices().random_state(rng).into_iter();
        let is_in = |item| self.required.binary_search(&item).is_ok() || free.next() == Some(true);
        (0..self.space.items()).map(is_in).collect()
    }

    fn updates(&self) -> Vec<UpdateKind> {
        vec![self.update.clone()]
    }
}
