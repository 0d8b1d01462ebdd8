//! Draws from a large table of classes, whose events would otherwise wait for one cache miss after another.
//!
//! The random numbers of a draw (its *ticket*) are taken four events early. An event changes few entries, so a ticket
//! nearly always picks the same generator early as when it is due, and that generator's data can be prefetched in
//! stages. The draw itself uses the table as it is when the ticket is due, so it is exact.

use rand::{Rng, RngExt};

use super::Side;
use super::classes::ClassTable;
use crate::Cursor;

/// A list's length is rounded up to this many leading bits, so that it seldom changes.
const LEADING_BITS: u32 = 6;

#[derive(Clone, Copy, Debug, Default)]
struct Ticket {
    /// A uniform number in [0, 1) that picks a list.
    share: f64,
    /// Random bits that pick a place in the list.
    bits: u64,
    /// The list and place that the ticket picked when it was new.
    guess: (usize, usize),
    /// The generator that stood at the guessed place one event later.
    generator: usize,
}

impl Ticket {
    #[inline(always)]
    fn new(rng: &mut dyn Rng) -> Self {
        Self { share: rng.random(), bits: rng.next_u64(), ..Self::default() }
    }

    /// The list and place that this ticket picks from the table. The place may lie beyond the list's end.
    #[inline(always)]
    fn pick(&self, table: &ClassTable, side: Side) -> (usize, usize) {
        let list = table.list_at(side, self.share * table.total(side));
        let length = table.members(list).len();
        let room = length.next_multiple_of((length.next_power_of_two() >> LEADING_BITS).max(1));
        (list, ((u128::from(self.bits) * room as u128) >> 64) as usize)
    }
}

/// The tickets of the next four events, or `None` before the first event.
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
        let guessed = |(list, place): (usize, usize)| table.members(list).get(place);
        guessed(last.guess).into_iter().for_each(crate::prefetch);
        third.generator = guessed(third.guess).map_or(0, |&generator| generator as usize);
        table.fetch_entry(third.generator, sides);
        cursor.fetch(third.generator);
        cursor.fetch_around(second.generator, |neighbour| table.fetch_entry(neighbour, sides));
        *tickets = [next, second, third, last];

        let (list, place) = due.pick(table, side);
        let members = table.members(list);
        // Drawing again from the whole list keeps its members equally likely.
        *members.get(place).unwrap_or_else(|| &members[rng.random_range(0..members.len())]) as usize
    }
}
