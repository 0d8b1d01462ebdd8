//! Draws for a large table of classes, whose events would else wait for one cache miss after another.
//!
//! The random numbers of each draw are taken a few events early. An event changes few of the lists'
//! entries, so those numbers nearly always pick the same generator then as in their turn, and its
//! data can be fetched in stages. The draw itself goes by the table as it is in its turn.

use rand::{Rng, RngExt};

use super::Side;
use super::classes::ClassTable;
use crate::Cursor;

/// A list's length is rounded up to this many leading bits, so that it seldom changes.
const LEADING_BITS: u32 = 6;

#[derive(Clone, Copy, Debug, Default)]
struct Ticket {
    /// These pick a list, and a place in it.
    share: f64,
    bits: u64,
    /// What they would have picked at first: a list and a place, and then a generator.
    guess: (usize, usize),
    generator: usize,
}

impl Ticket {
    #[inline(always)]
    fn new(rng: &mut dyn Rng) -> Self {
        Self { share: rng.random(), bits: rng.next_u64(), ..Self::default() }
    }

    /// The place may lie beyond the list's end.
    #[inline(always)]
    fn pick(&self, table: &ClassTable, side: Side) -> (usize, usize) {
        let list = table.list_at(side, self.share * table.total(side));
        let length = table.members(list).len();
        let room = length.next_multiple_of((length.next_power_of_two() >> LEADING_BITS).max(1));
        (list, ((u128::from(self.bits) * room as u128) >> 64) as usize)
    }
}

/// The tickets of the next events, once there has been one.
#[derive(Clone, Debug, Default)]
pub(super) struct Lookahead(Option<[Ticket; 4]>);

impl Lookahead {
    #[inline]
    pub fn choose(
        &mut self,
        table: &ClassTable,
        (side, sides): (Side, &[i8]),
        cursor: &impl Cursor,
        rng: &mut dyn Rng,
    ) -> usize {
        let tickets = self.0.get_or_insert_with(|| std::array::from_fn(|_| Ticket::new(rng)));
        let [due, next, second, mut third] = *tickets;
        let mut last = Ticket::new(rng);
        last.guess = last.pick(table, side);
        table.members(last.guess.0).get(last.guess.1).into_iter().for_each(crate::prefetch);
        third.generator =
            table.members(third.guess.0).get(third.guess.1).map_or(0, |&own| own as usize);
        table.fetch_entry(third.generator, sides);
        cursor.fetch(third.generator);
        cursor.fetch_around(second.generator, |neighbour| table.fetch_entry(neighbour, sides));
        *tickets = [next, second, third, last];

        let (list, place) = due.pick(table, side);
        let members = table.members(list);
        // Drawing again from the whole list keeps its members equally likely.
        members.get(place).map_or_else(|| members[rng.random_range(0..members.len())], |&own| own)
            as usize
    }
}
