//! Thinning long lines, in pixel coordinates.

use std::collections::HashSet;

use super::Point;

/// Runs of points that look like the line through `points`, about `budget` points at most.
pub(super) fn reduce(points: &[Point], budget: usize) -> Vec<Vec<Point>> {
    let budget = budget.max(16);
    if points.len() <= budget {
        return vec![points.to_vec()];
    }
    if points.is_sorted_by(|a, b| a.0 <= b.0) {
        let start = points[0].0;
        let width = ((points[points.len() - 1].0 - start) / (budget / 4) as f64).max(1.0);
        let column = |point: &Point| ((point.0 - start) / width) as usize;
        return vec![points.chunk_by(|a, b| column(a) == column(b)).flat_map(outline).collect()];
    }
    let snapped = [0.5, 1.0, 2.0, 3.0].into_iter().find_map(|cell| snap(points, cell, budget));
    snapped.unwrap_or_else(|| {
        vec![points.chunks(points.len().div_ceil(budget / 6)).flat_map(outline).collect()]
    })
}

/// The two ends of a run of points and its extremes on both axes, in their original order.
fn outline(run: &[Point]) -> Vec<Point> {
    let mut kept = vec![0, run.len() - 1];
    for coordinate in [|p: Point| p.0, |p: Point| p.1] {
        let order = |a: &usize, b: &usize| coordinate(run[*a]).total_cmp(&coordinate(run[*b]));
        kept.extend((0..run.len()).min_by(order));
        kept.extend((0..run.len()).max_by(order));
    }
    kept.sort_unstable();
    kept.dedup();
    kept.into_iter().map(|index| run[index]).collect()
}

/// Draws each move between two cells of a grid only once, if that fits the budget.
fn snap(points: &[Point], cell: f64, budget: usize) -> Option<Vec<Vec<Point>>> {
    let cell_of = |(x, y): Point| ((x / cell) as i32, (y / cell) as i32);
    let mut drawn = HashSet::new();
    let mut from = points[0];
    let mut runs = vec![vec![from]];
    for &to in points {
        let (a, b) = (cell_of(from), cell_of(to));
        if a == b {
            continue;
        }
        if drawn.insert((a.min(b), a.max(b))) {
            match runs.last_mut() {
                Some(run) if run.last() == Some(&from) => run.push(to),
                _ => runs.push(vec![from, to]),
            }
        }
        if drawn.len() + runs.len() > budget {
            return None;
        }
        from = to;
    }
    Some(runs)
}
