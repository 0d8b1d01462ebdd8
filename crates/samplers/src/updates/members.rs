//! The members of a subset and the others, to draw one of each from.

use skewjump_core::Choices;

#[derive(Clone, Debug, Default)]
pub(crate) struct Members {
    /// All the items: the members first, then the others.
    items: Vec<usize>,
    members: usize,
    /// The places of the pair that was drawn last.
    drawn: [usize; 2],
}

impl Members {
    /// Sorts the items into members and others. The list stays valid until something but a swap moves the state.
    pub fn list(&mut self, count: usize, is_member: impl Fn(usize) -> bool) {
        self.items.resize(count, 0);
        let mut members = 0;
        for item in 0..count {
            // Writing at both ends spares a branch that nothing could predict.
            self.items[members] = item;
            self.items[count - 1 - (item - members)] = item;
            members += usize::from(is_member(item));
        }
        self.members = members;
    }

    /// A member and a non-member. The offer is symmetric, since a swap keeps the number of each.
    pub fn draw(&mut self, choices: &mut impl Choices) -> Option<[usize; 2]> {
        let others = self.items.len() - self.members;
        if self.members == 0 || others == 0 {
            return None;
        }
        self.drawn = [choices.uniform(self.members), self.members + choices.uniform(others)];
        Some(self.drawn.map(|place| self.items[place]))
    }

    /// Records that the pair drawn last was swapped.
    pub fn exchange(&mut self) {
        self.items.swap(self.drawn[0], self.drawn[1]);
    }
}
