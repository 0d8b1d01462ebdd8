//! What a chain has measured, in bounded memory. Records of consecutive segments merge.

use serde::{Deserialize, Serialize};
use skewjump_core::math::log_sum;
use skewjump_core::{math, vectorized};

use crate::PackedState;

/// The base-2 log of the number of intervals behind each item of a [`Record`]. It grows with the run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Resolution {
    pub cells: u32,
    pub batches: u32,
    pub states: u32,
    pub bridges: u32,
}

/// Weighted sums of several quantities over consecutive bins of 2^shift intervals.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Bins {
    pub shift: u32,
    /// The index of the first bin held.
    pub first: u64,
    /// Each row is a bin's weight followed by its sums.
    pub row_length: usize,
    /// Whether the weights and sums are held as logs.
    pub logarithmic: bool,
    pub values: Vec<f64>,
}

impl Bins {
    fn new(quantities: usize, shift: u32, first_interval: u64) -> Self {
        Self {
            shift,
            first: first_interval >> shift,
            row_length: quantities + 1,
            logarithmic: false,
            values: Vec::new(),
        }
    }

    pub fn of_logs(quantities: usize, shift: u32, first_interval: u64) -> Self {
        Self { logarithmic: true, ..Self::new(quantities, shift, first_interval) }
    }

    /// The row that this interval adds to.
    pub fn row_mut(&mut self, interval: u64) -> &mut [f64] {
        let start = ((interval >> self.shift) - self.first) as usize * self.row_length;
        let end = start + self.row_length;
        if self.values.len() < end {
            self.values.resize(end, if self.logarithmic { f64::NEG_INFINITY } else { 0.0 });
        }
        &mut self.values[start..end]
    }

    pub fn rows(&self) -> std::slice::ChunksExact<'_, f64> {
        self.values.chunks_exact(self.row_length)
    }

    /// The rows added up in this many consecutive parts, or in fewer if there are too few.
    pub fn totals(&self, parts: usize) -> impl Iterator<Item = Vec<f64>> {
        let (rows, parts) = (self.rows().len(), parts.min(self.rows().len()));
        let total = move |part: usize| {
            let mut sums = vec![0.0; self.row_length];
            for row in self.rows().take((part + 1) * rows / parts).skip(part * rows / parts) {
                sums.iter_mut().zip(row).for_each(|(sum, value)| *sum += value);
            }
            sums
        };
        (0..parts).map(total)
    }

    /// Each bin's weight and its sum of one quantity.
    pub fn column(&self, quantity: usize) -> impl ExactSizeIterator<Item = (f64, f64)> + Clone {
        self.rows().map(move |row| (row[0], row[quantity + 1]))
    }

    /// Adds the bins of the next segment, after coarsening the existing ones to match them.
    pub fn append(&mut self, next: &Self) {
        if next.shift > self.shift {
            let first = (self.first << self.shift) >> next.shift;
            let coarse = Self { shift: next.shift, first, values: Vec::new(), ..*self };
            let fine = std::mem::replace(self, coarse);
            self.absorb(&fine);
        }
        self.absorb(next);
    }

    fn absorb(&mut self, finer: &Self) {
        for (row, index) in finer.rows().zip(finer.first..) {
            for (sum, &value) in self.row_mut(index << finer.shift).iter_mut().zip(row) {
                *sum = if finer.logarithmic { log_sum(*sum, value) } else { *sum + value };
            }
        }
    }
}

/// Items taken at the end of every 2^shift intervals, `width` at a time.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Snapshots<T> {
    pub shift: u32,
    pub items: Vec<T>,
    pub width: usize,
}

impl<T> Snapshots<T> {
    pub fn is_due(&self, interval: u64) -> bool {
        (interval + 1).trailing_zeros() >= self.shift
    }

    fn coarsen(&mut self, shift: u32) {
        let (stride, mut index) = (1 << shift.saturating_sub(self.shift), 0);
        self.items.retain(|_| {
            index += 1;
            ((index - 1) / self.width + 1).is_multiple_of(stride)
        });
        self.shift = self.shift.max(shift);
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Record {
    /// Integrals of the headline statistics over the whole path. Each bin is called a *cell*.
    pub cells: Bins,
    /// The headline statistics at the end of each cell.
    pub draws: Snapshots<f64>,
    /// Sums of the marginals and monitors, less their origins. They are read once an interval, and a bin is a *batch*.
    pub batches: Bins,
    /// For each marginal and monitor, the sum of its squared distances from its origin.
    pub squares: Vec<f64>,
    pub states: Snapshots<PackedState>,
    pub ladder: Option<LadderRecord>,
    /// The moments of the log density, read once an interval.
    pub log_density: Moments,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Moments {
    pub count: f64,
    pub mean: f64,
    /// The sum of squares about the mean.
    squares: f64,
}

impl Moments {
    pub fn of(value: f64) -> Self {
        Self { count: 1.0, mean: value, squares: 0.0 }
    }

    pub fn plus(self, other: Self) -> Self {
        let (count, gap) = (self.count + other.count, other.mean - self.mean);
        if self.count == 0.0 {
            return other;
        }
        let share = other.count / count;
        let squares = self.squares + other.squares + gap * gap * self.count * share;
        Self { count, mean: self.mean + gap * share, squares }
    }

    pub fn variance(self) -> f64 {
        self.squares / self.count
    }
}

impl Record {
    pub fn new(
        statistics: usize,
        marginals: usize,
        resolution: Resolution,
        first_interval: u64,
    ) -> Self {
        Self {
            cells: Bins::new(statistics, resolution.cells, first_interval),
            draws: Snapshots { shift: resolution.cells, items: Vec::new(), width: statistics },
            batches: Bins::new(marginals, resolution.batches, first_interval),
            squares: vec![0.0; marginals],
            states: Snapshots { shift: resolution.states, items: Vec::new(), width: 1 },
            ladder: None,
            log_density: Moments::default(),
        }
    }

    /// Adds one reading of the marginals and monitors: each one's mean and variance over this many copies.
    pub fn add_marginals(
        &mut self,
        interval: u64,
        copies: usize,
        readings: impl Iterator<Item = (f64, f64)>,
        origins: &[f64],
    ) {
        let (row, copies) = (self.batches.row_mut(interval), copies as f64);
        row[0] += copies;
        let sums = row[1..].iter_mut().zip(&mut self.squares);
        vectorized(
            #[inline(always)]
            || {
                for ((sum, square), ((mean, variance), origin)) in sums.zip(readings.zip(origins)) {
                    let offset = mean - origin;
                    *sum += copies * offset;
                    *square += copies * (offset * offset + variance);
                }
            },
        );
    }

    /// Records the state that ends an interval: always its log density, and its statistics and the state itself if they
    /// are due. `statistics` is given zeros to fill in.
    #[inline]
    pub fn add_draw(
        &mut self,
        interval: u64,
        log_density: f64,
        statistics: impl FnOnce(&mut [f64]),
        state: impl FnOnce() -> PackedState,
    ) {
        self.log_density = self.log_density.plus(Moments::of(log_density));
        if self.draws.is_due(interval) {
            let first = self.draws.items.len();
            self.draws.items.resize(first + self.draws.width, 0.0);
            statistics(&mut self.draws.items[first..]);
        }
        if self.states.is_due(interval) {
            self.states.items.push(state());
        }
    }

    /// Adds the record of the next segment, coarsening this one to match it.
    pub fn append(&mut self, next: Self) {
        self.log_density = self.log_density.plus(next.log_density);
        self.cells.append(&next.cells);
        self.batches.append(&next.batches);
        if let Some((ladder, next)) = self.ladder.as_mut().zip(next.ladder) {
            ladder.append(&next);
        }
        self.squares.iter_mut().zip(&next.squares).for_each(|(sum, value)| *sum += value);
        self.draws.coarsen(next.draws.shift);
        self.draws.items.extend(next.draws.items);
        self.states.coarsen(next.states.shift);
        self.states.items.extend(next.states.items);
    }

    /// `resolution`, coarsened where this record is coarser, as it may be if another release wrote it.
    pub fn no_finer(&self, resolution: Resolution) -> Resolution {
        Resolution {
            cells: resolution.cells.max(self.cells.shift),
            batches: resolution.batches.max(self.batches.shift),
            states: resolution.states.max(self.states.shift),
            ..resolution
        }
    }

    /// The statistics and the state at each interval for which both were kept.
    pub fn draws_with_states(&self) -> impl Iterator<Item = (&[f64], &PackedState)> {
        let shift = self.draws.shift.max(self.states.shift);
        let [draws, states] =
            [self.draws.shift, self.states.shift].map(|finer| 1 << (shift - finer));
        let values = self.draws.items.chunks(self.draws.width).skip(draws - 1).step_by(draws);
        values.zip(self.states.items.iter().skip(states - 1).step_by(states))
    }

    /// The draws of one headline statistic.
    pub fn draws_of(&self, statistic: usize) -> Vec<f64> {
        self.draws.items.iter().skip(statistic).step_by(self.draws.width).copied().collect()
    }
}

/// What a tempered chain measures about its ladder.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct LadderRecord {
    /// Logs of sums over scans: two columns for each gap, as `log_z` defines them, and one for the draws at the bottom.
    pub bridges: Bins,
    /// The chances of rejection at each gap, summed over scans.
    pub rejections: Vec<f64>,
    pub scans: u64,
    pub round_trips: u64,
}

impl LadderRecord {
    pub fn new(gaps: usize, shift: u32, first_interval: u64) -> Self {
        let bridges = Bins::of_logs(2 * gaps + 1, shift, first_interval);
        Self { bridges, rejections: vec![0.0; gaps], scans: 0, round_trips: 0 }
    }

    /// Adds some scans of one interval, in which `wasted` draws for the bottom rung were forbidden. `scans` holds their
    /// log likelihoods, by scan and rung: first as the gap above each rung sees them, and then as the gap below does.
    pub fn add_scans(&mut self, interval: u64, powers: &[f64], scans: [&[f64]; 2], wasted: u64) {
        let (rungs, count) = (powers.len(), (scans[0].len() / powers.len()) as u64);
        let row = self.bridges.row_mut(interval);
        let half_gaps = || powers.windows(2).map(|ends| 0.5 * (ends[1] - ends[0]));
        // The lower end of each gap, and then the upper.
        for (end, sign) in [(0, 1.0), (1, -1.0)] {
            let factors: Vec<f64> = half_gaps().map(|half| sign * half).collect();
            let terms = log_sums(&factors, scans[end].chunks_exact(rungs).map(|scan| &scan[end..]));
            for (sum, term) in row[1 + end..].iter_mut().step_by(2).zip(terms) {
                *sum = log_sum(*sum, term);
            }
        }
        for (column, total) in [(0, count), (row.len() - 1, count + wasted)] {
            row[column] = log_sum(row[column], (total as f64).ln());
        }
        self.scans += count;
    }

    pub fn append(&mut self, next: &Self) {
        self.bridges.append(&next.bridges);
        self.rejections.iter_mut().zip(&next.rejections).for_each(|(sum, more)| *sum += more);
        self.scans += next.scans;
        self.round_trips += next.round_trips;
    }
}

/// For each column, the log of the sum of exp(its factor · its value) over the rows.
fn log_sums<'a>(factors: &[f64], rows: impl Iterator<Item = &'a [f64]> + Clone) -> Vec<f64> {
    let (mut peaks, mut sums) = (vec![f64::MIN; factors.len()], vec![0.0; factors.len()]);
    vectorized(
        #[inline(always)]
        || {
            for row in rows.clone() {
                for ((peak, factor), value) in peaks.iter_mut().zip(factors).zip(row) {
                    *peak = if factor * value > *peak { factor * value } else { *peak };
                }
            }
            for row in rows {
                for (((sum, peak), factor), value) in
                    sums.iter_mut().zip(&peaks).zip(factors).zip(row)
                {
                    *sum += math::exp(factor * value - peak);
                }
            }
            sums.iter_mut().zip(&peaks).for_each(|(sum, peak)| *sum = peak + math::ln(*sum));
        },
    );
    sums
}

#[cfg(test)]
mod tests {
    use super::*;

    fn record(intervals: std::ops::Range<u64>, shift: u32) -> Record {
        let resolution =
            Resolution { cells: shift, batches: shift + 1, states: shift + 2, bridges: 0 };
        let mut record = Record::new(2, 1, resolution, intervals.start);
        for interval in intervals {
            let value = interval as f64;
            record.cells.row_mut(interval).iter_mut().for_each(|sum| *sum += value);
            record.batches.row_mut(interval).iter_mut().for_each(|sum| *sum += value);
            record.squares[0] += value;
            let state = || PackedState::new(&[interval as i64]);
            record.add_draw(interval, 0.0, |out| out.copy_from_slice(&[value, -value]), state);
        }
        record
    }

    #[test]
    fn segments_merge_into_the_record_of_the_whole() {
        let mut merged = record(0..13, 0);
        merged.append(record(13..30, 1));
        merged.append(record(30..70, 3));
        assert_eq!(merged, record(0..70, 3));
        assert_eq!(merged.draws_of(1)[..2], [-7.0, -15.0]);
    }
}
