//! Plots from which targets compose their pictures.

use ndarray::ArrayView2;

use crate::chart::{Panel, Series};
use crate::{Draws, Estimate};

const MOST_BINS: usize = 40;
const MOST_CORRELATED: usize = 64;
const MOST_STATES: usize = 4096;
const MOST_DOTS: usize = 4000;

/// The share of values at each distinct value if they are few, and else in equal bins.
pub(crate) fn histogram(title: &str, x_label: &str, values: Vec<f64>) -> Panel {
    shares(title, [x_label, "share of draws"], values)
}

/// The same for values that are not draws.
pub(crate) fn shares(title: &str, [x_label, y_label]: [&str; 2], mut values: Vec<f64>) -> Panel {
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
pub(crate) fn estimates(title: &str, estimates: &[&Estimate]) -> Panel {
    let bars = estimates.iter().enumerate().map(|(place, Estimate { mean, mcse, .. })| {
        (place as f64, *mean, mean - 1.96 * mcse, mean + 1.96 * mcse)
    });
    Panel::new(title, "", "mean")
        .categories(estimates.iter().map(|estimate| estimate.name.clone()).collect())
        .intervals(Series::new("", 1), bars.collect())
}

/// The correlations among the first variables. The diagonal and constants are left blank.
pub(crate) fn correlations(draws: &Draws) -> Panel {
    let step = draws.states.iter().map(Vec::len).sum::<usize>().div_ceil(MOST_STATES).max(1);
    let mut columns = Vec::<Vec<f64>>::new();
    for state in draws.states.iter().flatten().step_by(step).map(|state| state.unpack()) {
        columns.resize(state.len().min(MOST_CORRELATED), Vec::new());
        columns.iter_mut().zip(state).for_each(|(column, value)| column.push(value as f64));
    }
    for column in &mut columns {
        let mean = column.iter().sum::<f64>() / column.len() as f64;
        let norm = column.iter().map(|value| (value - mean).powi(2)).sum::<f64>().sqrt();
        column.iter_mut().for_each(|value| *value = (*value - mean) / norm);
    }
    let size = columns.len();
    let cells = (0..size * size).map(|cell| match (cell / size, cell % size) {
        (i, j) if i == j => f64::NAN,
        (i, j) => columns[i].iter().zip(&columns[j]).map(|(a, b)| a * b).sum(),
    });
    let title = format!("Correlations of the first {size} variables");
    Panel::new(title, "place, from 0", "place, from 0").cells(size, size, cells.collect())
}

/// The first two coordinates of each row; points on a line get a second one of 0.
pub(crate) fn in_plane(points: ArrayView2<'_, f64>) -> Vec<(f64, f64)> {
    let coordinate = |row: usize, axis: usize| points.get((row, axis)).copied().unwrap_or(0.0);
    (0..points.nrows()).map(|row| (coordinate(row, 0), coordinate(row, 1))).collect()
}

/// An evenly spread subset that is small enough to draw.
pub(crate) fn thinned(points: impl IntoIterator<Item = (f64, f64)>) -> Vec<(f64, f64)> {
    let points: Vec<_> = points.into_iter().collect();
    points.iter().copied().step_by(points.len().div_ceil(MOST_DOTS).max(1)).collect()
}

/// The points whose variable is 1.
pub(crate) fn chosen(points: &[(f64, f64)], state: &[i64]) -> Vec<(f64, f64)> {
    thinned(points.iter().zip(state).filter(|(_, value)| **value == 1).map(|(&point, _)| point))
}

/// Adds dots whose areas follow their weights, which lie between 0 and 1.
pub(crate) fn bubbles(panel: Panel, series: &Series, points: &[((f64, f64), f64)]) -> Panel {
    const SIZES: u8 = 8;
    (1..=SIZES).fold(panel, |panel, size| {
        let own = |weight: f64| (weight.sqrt() * f64::from(SIZES)).round().max(1.0) as u8 == size;
        let dots = points.iter().filter(|(_, weight)| own(*weight)).map(|(point, _)| *point);
        panel.dots(series.clone(), thinned(dots), f64::from(size))
    })
}
