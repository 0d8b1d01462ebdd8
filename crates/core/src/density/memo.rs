//! The log densities next to a state that are already paid for.

/// Enough for all the values of most variables.
const SLOTS: usize = 8;

#[derive(Clone, Copy, Default)]
struct Entry {
    /// The number of the state that it lies next to.
    stamp: u64,
    stride: (usize, i64),
    log_density: f64,
}

#[derive(Clone, Copy)]
pub(super) struct Memo {
    stamp: u64,
    entries: [Entry; SLOTS],
}

impl Memo {
    pub fn new() -> Self {
        Self { stamp: 1, entries: Default::default() }
    }

    #[inline]
    pub fn get(&self, stride: (usize, i64)) -> Option<f64> {
        let entry = &self.entries[slot(stride)];
        (entry.stamp == self.stamp && entry.stride == stride).then_some(entry.log_density)
    }

    #[inline]
    pub fn set(&mut self, stride: (usize, i64), log_density: f64) {
        self.entries[slot(stride)] = Entry { stamp: self.stamp, stride, log_density };
    }

    #[inline]
    pub fn clear(&mut self) {
        self.stamp += 1;
    }
}

#[inline]
fn slot((generator, times): (usize, i64)) -> usize {
    generator.wrapping_add(times as usize) % SLOTS
}
