//! The product of some states' marginals: the distribution under which entries are independent, each with its observed
//! frequencies. The *surprise* of a value or a state is minus its log probability under that product.

use super::{Entries, Values};

/// One entry's frequencies, in bins of some number of consecutive values.
#[derive(Clone, Debug)]
pub(super) struct Histogram {
    pub width: i64,
    /// Each bin that was seen, in order, with its count.
    pub bins: Vec<(i64, f64)>,
}

impl Histogram {
    /// Counts the values at one place. Ordered values get bins of about half their standard deviation.
    pub fn new(states: &[Entries], place: usize, values: Values) -> Self {
        let (mut column, mut width) = (Vec::from_iter(states.iter().map(|state| state[place])), 1);
        if values != Values::Unordered {
            let count = column.len() as f64;
            let mean = column.iter().map(|&value| value as f64).sum::<f64>() / count;
            let squares: f64 = column.iter().map(|&value| (value as f64 - mean).powi(2)).sum();
            width = (0.5 * (1.0 + squares / count).sqrt()).ceil() as i64;
            column.iter_mut().for_each(|value| *value = value.div_euclid(width));
        }
        column.sort_unstable();
        let bins = column.chunk_by(|a, b| a == b).map(|run| (run[0], run.len() as f64)).collect();
        Self { width, bins }
    }

    /// The count at one value, if each bin's were spread evenly.
    pub fn density(&self, value: i64) -> f64 {
        let index = self.bins.binary_search_by_key(&value.div_euclid(self.width), |&(bin, _)| bin);
        index.map_or(0.0, |index| self.bins[index].1 / self.width as f64)
    }

    /// The first value of each bin, and the one after its last.
    pub fn edges(&self) -> impl Iterator<Item = i64> {
        self.bins.iter().flat_map(|&(bin, _)| [bin, bin + 1].map(|bin| bin * self.width))
    }
}

/// One entry's surprises: minus the log probability of a value in each bin that was seen, in order.
#[derive(Clone, Debug)]
struct Surprises {
    width: i64,
    bins: Vec<(i64, f64)>,
}

#[derive(Clone, Debug)]
pub(crate) struct Product {
    entries: Vec<Surprises>,
    /// The surprise of a value that was never seen.
    unseen: f64,
    is_ordered: bool,
    /// The mean surprise of the fitted states.
    pub entropy: f64,
    /// The greatest surprise that observed values can add up to. An entry that never varied counts as unseen.
    pub most_surprise: f64,
}

impl Product {
    pub fn fit(states: &[Entries], values: Values) -> Self {
        // One further state's worth is left for the values that were not seen.
        let (count, total) = (states.len() as f64, states.len() as f64 + 1.0);
        let (unseen, mut entropy, mut most_surprise) = ((2.0 * total).ln(), 0.0, 0.0);
        let fit = |place: usize| {
            let Histogram { width, bins: counts } = Histogram::new(states, place, values);
            let surprise = |seen: f64| (total * width as f64 / seen).ln();
            let bins = Vec::from_iter(counts.iter().map(|&(bin, seen)| (bin, surprise(seen))));
            counts.iter().for_each(|&(_, seen)| entropy += surprise(seen) * seen / count);
            let least = if bins.len() == 1 { unseen } else { 0.0 };
            most_surprise += bins.iter().map(|&(_, surprise)| surprise).fold(least, f64::max);
            Surprises { width, bins }
        };
        let entries = (0..states[0].len()).map(fit).collect();
        Self { entries, unseen, is_ordered: values != Values::Unordered, entropy, most_surprise }
    }

    fn seen(&self, place: usize, value: i64) -> Option<f64> {
        // The model's state may have more entries than the fitted ones did, and those count for nothing.
        let Some(Surprises { width, bins }) = self.entries.get(place) else { return Some(0.0) };
        let bin = if *width == 1 { value } else { value.div_euclid(*width) };
        bins.binary_search_by_key(&bin, |&(bin, _)| bin).ok().map(|at| bins[at].1)
    }

    /// Whether under 1% of the states had this value, or one in its bin.
    pub fn is_rare(&self, place: usize, value: i64) -> bool {
        let width = self.entries.get(place).map_or(1, |entry| entry.width);
        self.seen(place, value).is_none_or(|surprise| surprise > (100.0 * width as f64).ln())
    }

    /// Minus the log probability of one entry's value.
    #[inline]
    pub fn surprise_at(&self, place: usize, value: i64) -> f64 {
        self.seen(place, value).unwrap_or_else(|| {
            let Surprises { width, bins } = &self.entries[place];
            let (bin, last) = (value.div_euclid(*width), bins[bins.len() - 1].0);
            // Along a line, the tails fall by a factor of e for each bin.
            let beyond = if self.is_ordered { (bins[0].0 - bin).max(bin - last).max(0) } else { 0 };
            self.unseen + (*width as f64).ln() + beyond as f64
        })
    }

    /// About the distance over which an entry's probability changes.
    pub fn width(&self, place: usize) -> i64 {
        self.entries[place].width
    }

    /// Minus the log probability of a state.
    pub fn surprise(&self, state: &[i64]) -> f64 {
        state.iter().enumerate().map(|(place, &value)| self.surprise_at(place, value)).sum()
    }

    /// Each entry's likeliest value.
    pub fn typical(&self) -> Entries {
        let likeliest = |Surprises { width, bins }: &Surprises| {
            let least = bins.iter().min_by(|(_, a), (_, b)| a.total_cmp(b));
            least.map_or(0, |&(bin, _)| bin) * width + width / 2
        };
        self.entries.iter().map(likeliest).collect()
    }
}
