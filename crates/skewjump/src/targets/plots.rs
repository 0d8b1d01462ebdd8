//! Plots from which the targets compose their pictures.

use ndarray::ArrayView2;

use crate::Draws;
use crate::chart::{Panel, Series};

/// The most variables in a plot of correlations.
const MOST_CORRELATED: usize = 64;
/// The most states from which the correlations are estimated.
const MOST_STATES: usize = 4096;
/// The most dots of one series, which keeps a report small.
const MOST_DOTS: usize = 4000;

/// The correlations among the first variables. The diagonal and constants are left blank.
pub(super) fn correlations(draws: &Draws) -> Panel {
    let step = (draws.chains() * draws.states(0).len()).div_ceil(MOST_STATES).max(1);
    let mut columns = Vec::<Vec<f64>>::new();
    for state in draws.all_states().step_by(step) {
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
pub(super) fn in_plane(points: ArrayView2<'_, f64>) -> Vec<(f64, f64)> {
    let coordinate = |row: usize, axis: usize| points.get((row, axis)).copied().unwrap_or(0.0);
    (0..points.nrows()).map(|row| (coordinate(row, 0), coordinate(row, 1))).collect()
}

/// An evenly spread subset that is small enough to draw.
pub(super) fn thinned(points: impl IntoIterator<Item = (f64, f64)>) -> Vec<(f64, f64)> {
    let points: Vec<_> = points.into_iter().collect();
    points.iter().copied().step_by(points.len().div_ceil(MOST_DOTS).max(1)).collect()
}

/// The points whose variable is 1.
pub(super) fn chosen(points: &[(f64, f64)], state: &[i64]) -> Vec<(f64, f64)> {
    thinned(points.iter().zip(state).filter(|(_, value)| **value == 1).map(|(&point, _)| point))
}

/// Adds dots whose areas follow their weights, which lie between 0 and 1.
pub(super) fn bubbles(panel: Panel, series: &Series, points: &[((f64, f64), f64)]) -> Panel {
    const SIZES: u8 = 8;
    (1..=SIZES).fold(panel, |panel, size| {
        let has_size =
            |weight: f64| (weight.sqrt() * f64::from(SIZES)).round().max(1.0) as u8 == size;
        let dots = points.iter().filter(|(_, weight)| has_size(*weight)).map(|(point, _)| *point);
        panel.dots(series.clone(), thinned(dots), f64::from(size))
    })
}
