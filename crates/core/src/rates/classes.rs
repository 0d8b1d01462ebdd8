//! The table for sparse models whose log ratios take few values, such as those with integer
//! couplings. Generators are listed by value, so an update and a draw take constant time.
//!
//! A *class* holds the generators with one log ratio. Above `MOST_CLASSES`, the sum tree takes over.

use super::Side;
use crate::Balance;
use crate::choices::scan;
use crate::vector::prefetch;

/// Most distinct log ratios in the table. Every event scans all the classes, so they must be few.
const MOST_CLASSES: usize = 32;
/// Most generators of a table that stays in the processor's cache. Larger tables prefetch.
const MOST_CACHED: usize = 20_000;
/// Bits in the hash of a log ratio, which gives eight slots for each class.
const HASH_BITS: u32 = 8;

#[derive(Clone, Debug, Default)]
struct Class {
    log_ratio_bits: u64,
    rate: f64,
}

/// Where a generator is stored: in the list numbered 2 × class + side, at this place.
#[derive(Clone, Copy, Debug, Default)]
struct Entry {
    list: u32,
    place: u32,
}

#[derive(Clone, Debug)]
pub(super) struct ClassTable {
    classes: Vec<Class>,
    lists: Box<[Vec<u32>; 2 * MOST_CLASSES]>,
    entries: Vec<Entry>,
    /// A guess at the class of each hash of a log ratio.
    guesses: Box<[u8; 1 << HASH_BITS]>,
    totals: [f64; 2],
}

impl ClassTable {
    pub fn new(generators: usize) -> Self {
        Self {
            classes: Vec::with_capacity(MOST_CLASSES),
            lists: Box::new(std::array::from_fn(|_| Vec::new())),
            entries: vec![Entry::default(); generators],
            guesses: Box::new([0; 1 << HASH_BITS]),
            totals: [0.0; 2],
        }
    }

    #[inline]
    pub fn total(&self, side: Side) -> f64 {
        self.totals[side as usize]
    }

    pub fn signed(&self, generator: usize) -> f64 {
        let list = self.entries[generator].list as usize;
        self.classes[list / 2].rate * f64::from(Side::up_if(list.is_multiple_of(2)).sign())
    }

    #[inline]
    pub fn locate(&self, side: Side, point: f64) -> usize {
        let (class, rest) = scan(self.weights(side), point);
        let members = &self.lists[2 * class + side as usize];
        members[((rest / self.classes[class].rate) as u32 as usize).min(members.len() - 1)] as usize
    }

    /// Whether an event's data are likely to be out of the cache.
    #[inline]
    pub fn is_large(&self) -> bool {
        self.entries.len() > MOST_CACHED
    }

    /// Lays a side's lists end to end by weight, and returns the one whose interval holds `point`.
    #[inline(always)]
    pub fn list_at(&self, side: Side, point: f64) -> usize {
        2 * scan(self.weights(side), point).0 + side as usize
    }

    #[inline(always)]
    pub fn members(&self, list: usize) -> &[u32] {
        &self.lists[list % (2 * MOST_CLASSES)]
    }

    #[inline(always)]
    pub fn fetch_entry(&self, generator: usize, sides: &[i8]) {
        prefetch(&self.entries[generator]);
        prefetch(&sides[generator]);
    }

    /// Fills the table, unless there are too many different log ratios.
    pub fn fill(&mut self, balance: &Balance, sides: &[i8], log_ratios: &[f64]) -> Option<()> {
        self.classes.clear();
        self.lists.iter_mut().for_each(Vec::clear);
        for generator in 0..self.entries.len() {
            let list = self.list_for(balance, log_ratios[generator], sides[generator])?;
            self.enter(generator, list);
        }
        self.sum();
        Some(())
    }

    /// Fetches what changing these generators will touch, so that the cache misses overlap.
    #[inline(always)]
    pub fn fetch(&self, generators: &[usize], sides: &[i8]) {
        if self.is_large() {
            for &generator in generators {
                let Entry { list, place } = self.entries[generator];
                prefetch(&sides[generator]);
                prefetch(&self.lists[list as usize][place as usize]);
            }
        }
    }

    /// Changes one log ratio, or returns `None` if that makes too many classes. Totals are stale until [`Self::sum`].
    #[inline(always)]
    pub fn set(
        &mut self,
        balance: &Balance,
        generator: usize,
        log_ratio: f64,
        side: i8,
    ) -> Option<()> {
        let list = self.list_for(balance, log_ratio, side)?;
        let old = self.entries[generator];
        let members = &mut self.lists[old.list as usize % (2 * MOST_CLASSES)];
        let last = *members.last()?;
        members[old.place as usize] = last;
        members.pop();
        self.entries[last as usize].place = old.place;
        self.enter(generator, list);
        Some(())
    }

    #[inline]
    pub fn sum(&mut self) {
        self.totals = [0.0; 2];
        for (class, [up, down]) in self.classes.iter().zip(self.lists.as_chunks().0) {
            self.totals[0] += class.rate * size(up);
            self.totals[1] += class.rate * size(down);
        }
    }

    #[inline(always)]
    fn weights(&self, side: Side) -> impl Iterator<Item = f64> + Clone {
        let classes = self.classes.iter().zip(self.lists.as_chunks::<2>().0);
        classes.map(move |(class, lists)| class.rate * size(&lists[side as usize]))
    }

    #[inline(always)]
    fn enter(&mut self, generator: usize, list: usize) {
        let members = &mut self.lists[list % (2 * MOST_CLASSES)];
        self.entries[generator] = Entry { list: list as u32, place: members.len() as u32 };
        members.push(generator as u32);
    }

    #[inline(always)]
    fn list_for(&mut self, balance: &Balance, log_ratio: f64, side: i8) -> Option<usize> {
        // Adding zero makes −0 into +0.
        let bits = (log_ratio + 0.0).to_bits();
        let hash = ((bits ^ (bits >> 29)).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - HASH_BITS))
            as usize;
        let mut class = usize::from(self.guesses[hash]);
        if self.classes.get(class).is_none_or(|known| known.log_ratio_bits != bits) {
            class = self.find_or_add(balance, bits)?;
            self.guesses[hash] = class as u8;
        }
        Some(2 * class + usize::from(side < 0))
    }

    #[cold]
    fn find_or_add(&mut self, balance: &Balance, bits: u64) -> Option<usize> {
        self.classes.iter().position(|class| class.log_ratio_bits == bits).or_else(|| {
            let class = Some(self.classes.len()).filter(|&count| count < MOST_CLASSES)?;
            let rate = balance.rate(f64::from_bits(bits));
            self.classes.push(Class { log_ratio_bits: bits, rate });
            Some(class)
        })
    }
}

#[inline(always)]
fn size(members: &[u32]) -> f64 {
    f64::from(members.len() as u32)
}
