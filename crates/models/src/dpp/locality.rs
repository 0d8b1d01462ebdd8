//! An order of points in which neighbours come together.

use skewjump_core::LANES;

/// The leaves of a k-d tree, each of `LANES` points. `axes` holds one list for each coordinate.
pub(super) fn tiled_order(axes: &[Vec<f64>]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..axes[0].len()).collect();
    split(axes, &mut order);
    order
}

fn split(axes: &[Vec<f64>], items: &mut [usize]) {
    let extent = |axis: &[f64]| {
        let values = items.iter().map(|&item| axis[item]);
        values.clone().fold(f64::MIN, f64::max) - values.fold(f64::MAX, f64::min)
    };
    let widest = axes.iter().max_by(|a, b| extent(a).total_cmp(&extent(b)));
    let Some(axis) = widest.filter(|_| items.len() > LANES) else { return };
    let middle = items.len().div_ceil(LANES) / 2 * LANES;
    items.select_nth_unstable_by(middle, |&a, &b| axis[a].total_cmp(&axis[b]).then(a.cmp(&b)));
    let (lower, upper) = items.split_at_mut(middle);
    split(axes, lower);
    split(axes, upper);
}
