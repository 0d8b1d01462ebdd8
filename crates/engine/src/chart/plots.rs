//! Ready-made panels.

use super::{Panel, Series};
use crate::Estimate;

/// The bins of a histogram whose values are too many to show singly.
const MOST_BINS: usize = 40;

/// A histogram of draws: the share at each distinct value if those are few, and otherwise in equal bins.
pub fn histogram(title: &str, x_label: &str, values: Vec<f64>) -> Panel {
    shares(title, [x_label, "share of draws"], values)
}

/// A [`histogram`] with both axis labels given, for values that are not draws.
pub fn shares(title: &str, [x_label, y_label]: [&str; 2], mut values: Vec<f64>) -> Panel {
    values.retain(|value| value.is_finite());
    values.sort_by(f64::total_cmp);
    let half = |end: Option<&f64>| end.map_or(0.0, |value| value / 2.0);
    let (low, high) = (half(values.first()), half(values.last()));
    let binned = |bins: usize| -> Vec<&[f64]> {
        let bin = |value: f64| ((value / 2.0 - low) / (high - low) * bins as f64).round() as usize;
        values.chunk_by(|&a, &b| bin(a) == bin(b)).collect()
    };
    // Wide bins would alias with values on a grid, and fine ones join only near-equal values.
    let mut groups = binned(8 * MOST_BINS);
    if groups.len() > 4 * MOST_BINS {
        groups = binned(MOST_BINS);
    }
    let stems = groups.iter().map(|group| {
        let share = group.len() as f64 / values.len() as f64;
        (group[0].midpoint(group[group.len() - 1]), share, 0.0, share)
    });
    Panel::new(title, x_label, y_label).intervals(Series::new("", 1), stems.collect())
}

/// Means with their 95% intervals, under their names.
pub fn estimates(title: &str, estimates: &[&Estimate]) -> Panel {
    let bars = estimates.iter().enumerate().map(|(place, Estimate { mean, mcse, .. })| {
        (place as f64, *mean, mean - 1.96 * mcse, mean + 1.96 * mcse)
    });
    Panel::new(title, "", "mean")
        .categories(estimates.iter().map(|estimate| estimate.name.clone()).collect())
        .intervals(Series::new("", 1), bars.collect())
}
