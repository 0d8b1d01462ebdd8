//! A cache of the log densities one stride away from the current state.

use crate::Stride;

/// Entries in the cache: enough for all the values of most variables.
const SLOTS: usize = 8;

#[derive(Clone, Copy, Default)]
struct Entry {
    /// The memo's stamp when the entry was written. Raising the memo's stamp makes every entry stale.
    stamp: u64,
    stride: Stride,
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
    pub fn get(&self, stride: Stride) -> Option<f64> {
        let entry = &self.entries[slot(stride)];
        (entry.stamp == self.stamp && entry.stride == stride).then_some(entry.log_density)
    }

    #[inline]
    pub fn set(&mut self, stride: Stride, log_density: f64) {
        self.entries[slot(stride)] = Entry { stamp: self.stamp, stride, log_density };
    }

    #[inline]
    pub fn clear(&mut self) {
        self.stamp += 1;
    }
}

#[inline]
fn slot((generator, times): Stride) -> usize {
    generator.wrapping_add(times as usize) % SLOTS
}
