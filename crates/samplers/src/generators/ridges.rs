//! Short integer vectors along which a cloud of states is long.

use skewjump_core::Stride;

const MOST_DIMENSIONS: usize = 128;
/// That of rounding, which keeps the covariance of a constant entry from being singular.
const LEAST_VARIANCE: f64 = 1.0 / 12.0;
/// A vector is good enough if it moves with this share of the variance of the ridge that it follows.
const GOOD_ENOUGH: f64 = 0.5;
/// Every length up to this is tried, and then ever fewer.
const SHORT: i64 = 64;

/// A column of the covariance's Cholesky factor: what moves with its pivot, given the earlier pivots.
struct Ridge {
    pivot: usize,
    slopes: Vec<f64>,
    variance: f64,
}

/// One vector for each ridge that is not along an axis, with no entry above `longest`.
pub(super) fn find(
    (states, dimension): (usize, usize),
    entry: &dyn Fn(usize, usize) -> f64,
    longest: i64,
) -> Vec<Vec<Stride>> {
    if dimension > MOST_DIMENSIONS || states < 2 * dimension {
        return Vec::new();
    }
    let ridges = factor(covariance((states, dimension), entry));
    let vectors = ridges.iter().map(|ridge| shortest_along(ridge, &ridges, longest));
    let strides = vectors.map(|own| own.into_iter().enumerate().filter(|own| own.1 != 0).collect());
    strides.filter(|strides: &Vec<Stride>| strides.len() > 1).collect()
}

fn covariance(
    (states, dimension): (usize, usize),
    entry: &dyn Fn(usize, usize) -> f64,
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

/// The widest entry comes first, so that no slope exceeds 1.
fn factor(mut matrix: Vec<Vec<f64>>) -> Vec<Ridge> {
    let (mut ridges, mut left) = (Vec::new(), Vec::from_iter(0..matrix.len()));
    while let Some(&pivot) = left.iter().max_by(|&&a, &&b| matrix[a][a].total_cmp(&matrix[b][b])) {
        let variance = matrix[pivot][pivot].max(LEAST_VARIANCE);
        let mut slopes = vec![0.0; matrix.len()];
        left.retain(|&place| place != pivot);
        left.iter().for_each(|&own| slopes[own] = (matrix[pivot][own] / variance).clamp(-1.0, 1.0));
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
    let mut best = (0.0, Vec::new());
    for length in std::iter::successors(Some(1), next).take_while(|&own| own <= longest) {
        let length = length as f64;
        let vector: Vec<i64> =
            ridge.slopes.iter().map(|own| (length * own).round() as i64).collect();
        let squared = squared_length(&vector, ridges);
        // A step of over two standard deviations is seldom accepted.
        let share = length * length / (squared * ridge.variance) * (4.0 / squared).min(1.0).powi(2);
        if share >= GOOD_ENOUGH {
            return vector;
        } else if share > best.0 {
            best = (share, vector);
        }
    }
    best.1
}
