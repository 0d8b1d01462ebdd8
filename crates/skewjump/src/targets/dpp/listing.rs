//! Small subsets of very many items, written as their members and not as a bit for each item.

use crate::Error;

/// Up to this many items, all the default draws fit in memory as bits.
const MOST_WRITTEN_AS_BITS: usize = 4096;
/// The entry that pads a list of members to its full width.
const NO_MEMBER: i64 = -1;

#[derive(Clone, Copy, Debug)]
pub(super) struct Listing {
    items: usize,
    width: usize,
}

impl Listing {
    /// A listing for subsets of at most `width` items, or `None` if there are few enough items to write bits.
    pub fn new(items: usize, width: usize) -> Option<Self> {
        (items > MOST_WRITTEN_AS_BITS).then_some(Self { items, width: width.min(items) })
    }

    pub fn variables(self) -> Vec<String> {
        (1..=self.width).map(|place| format!("member_{place}")).collect()
    }

    pub fn encode(self, state: &[bool]) -> Vec<i64> {
        let mut members = Vec::with_capacity(self.width);
        // Whole blocks are tested at once, since nearly all are empty.
        for (block, bits) in state.chunks(64).enumerate() {
            if bits.iter().fold(false, |any, &bit| any | bit) {
                let chosen = (0..bits.len()).filter(|&bit| bits[bit]);
                members.extend(chosen.map(|bit| (64 * block + bit) as i64));
            }
        }
        members.resize(members.len().max(self.width), NO_MEMBER);
        members
    }

    pub fn decode(self, members: &[i64]) -> Result<Vec<bool>, Error> {
        let mut state = vec![false; self.items];
        for (place, &member) in members.iter().enumerate().filter(|&(_, &item)| item != NO_MEMBER) {
            match usize::try_from(member).ok().and_then(|item| state.get_mut(item)) {
                Some(is_in) if !*is_in => *is_in = true,
                _ => {
                    return Err(Error::invalid(format!(
                        "entry {place} of the state is {member}, expected the number of an item that \
                         is not yet listed, below {}",
                        self.items
                    )));
                }
            }
        }
        Ok(state)
    }
}
