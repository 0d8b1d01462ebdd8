//! Short integer vectors along which a cloud of states is long.

use skewjump_core::Stride;

/// Most dimensions in which ridges are sought, since the search takes cubic time.
const MOST_DIMENSIONS: usize = 128;
/// The variance of rounding to an integer. Adding it keeps the covariance regular when an entry is constant.
const LEAST_VARIANCE: f64 = 1.0 / 12.0;
/// Share of a ridge's variance that an integer vector must capture to end the search for a better one.
const GOOD_ENOUGH: f64 = 0.5;
/// Length up to which every integer length is tried. Longer ones grow by a quarter at a time.
const SHORT: i64 = 64;

/// A column of the covariance's Cholesky factor: what moves with its pivot, given the earlier pivots.
struct Ridge {
    pivot: usize,
    slopes: Vec<f64>,
    variance: f64,
}

/// One vector for each ridge that is not along an axis, with no entry above `longest`.
pub(super) fn find(
    states: usize,
    dimension: usize,
    entry: &dyn Fn(usize, usize) -> f64,
    longest: i64,
) -> Vec<Vec<Stride>> {
    if dimension > MOST_DIMENSIONS || states < 2 * dimension {
        return Vec::new();
    }
    let ridges = factor(covariance(states, dimension, entry));
    let vectors = ridges.iter().map(|ridge| shortest_along(ridge, &ridges, longest));
    let nonzero =
        |vector: Vec<i64>| vector.into_iter().enumerate().filter(|&(_, times)| times != 0);
    let strides = vectors.map(|vector| nonzero(vector).collect());
    strides.filter(|strides: &Vec<Stride>| strides.len() > 1).collect()
}

fn covariance(
    states: usize,
    dimension: usize,
    entry: impl Fn(usize, usize) -> f64,
) -> Vec<Vec<f64>> {
    let centred = |place: usize| {
        let values: Vec<f64> = (0..states).map(|state| entry(state, place)).collect();
        let mean = values.iter().sum::<f64>() / states as f64;
        values.into_iter().map(|value| value - mean).collect()
    };
    let columns: Vec<Vec<f64>> = (0..dimension).map(centred).collect();
    let cell = |row: usize, column: usize| {
        let products = columns[row].iter().zip(&columns[column]).map(|(a, b)| a * b);
        products.sum::<f64>() / states as f64 + if row == column { LEAST_VARIANCE } else { 0.0 }
    };
    (0..dimension).map(|row| (0..dimension).map(|column| cell(row, column)).collect()).collect()
}

/// Factors a covariance by pivoted Cholesky. The widest entry comes first, so that no slope exceeds 1.
fn factor(mut matrix: Vec<Vec<f64>>) -> Vec<Ridge> {
    let (mut ridges, mut left) = (Vec::new(), Vec::from_iter(0..matrix.len()));
    while let Some(&pivot) = left.iter().max_by(|&&a, &&b| matrix[a][a].total_cmp(&matrix[b][b])) {
        let variance = matrix[pivot][pivot].max(LEAST_VARIANCE);
        let mut slopes = vec![0.0; matrix.len()];
        left.retain(|&place| place != pivot);
        left.iter().for_each(|&row| slopes[row] = (matrix[pivot][row] / variance).clamp(-1.0, 1.0));
        for &row in &left {
            let share = variance * slopes[row];
            matrix[row].iter_mut().zip(&slopes).for_each(|(cell, slope)| *cell -= share * slope);
        }
        slopes[pivot] = 1.0;
        ridges.push(Ridge { pivot, slopes, variance });
    }
    ridges
}

/// The squared length of a vector, in standard deviations.
fn squared_length(vector: &[i64], ridges: &[Ridge]) -> f64 {
    let mut rest: Vec<f64> = vector.iter().map(|&entry| entry as f64).collect();
    let along = |ridge: &Ridge| {
        let amount = rest[ridge.pivot];
        rest.iter_mut().zip(&ridge.slopes).for_each(|(entry, slope)| *entry -= amount * slope);
        amount * amount / ridge.variance
    };
    ridges.iter().map(along).sum()
}

/// The first rounding of a ridge that is good enough, or else the best.
fn shortest_along(ridge: &Ridge, ridges: &[Ridge], longest: i64) -> Vec<i64> {
    let longest = longest.min((2.0 * ridge.variance.sqrt()) as i64).max(1);
    let next = |&length: &i64| Some(length + if length < SHORT { 1 } else { length / 4 });
    let (mut best, mut best_share) = (Vec::new(), 0.0);
    for length in std::iter::successors(Some(1), next).take_while(|&length| length <= longest) {
        let length = length as f64;
        let vector: Vec<i64> =
            ridge.slopes.iter().map(|slope| (length * slope).round() as i64).collect();
        let squared = squared_length(&vector, ridges);
        // A step of over two standard deviations is seldom accepted.
        let share = length * length / (squared * ridge.variance) * (4.0 / squared).min(1.0).powi(2);
        if share >= GOOD_ENOUGH {
            return vector;
        } else if share > best_share {
            (best, best_share) = (vector, share);
        }
    }
    best
}
