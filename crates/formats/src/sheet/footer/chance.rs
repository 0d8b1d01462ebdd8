//! How likely a row of data is to match the sums or means of its columns.

/// Of numbers in single precision, or with six digits.
const RELATIVE_ROUNDING: f64 = 5e-6;
/// A column that matches more often than this is no evidence, however many there are.
const COMMON: f64 = 0.2;

/// The chance that a row of data would match the columns as well as this one does.
pub(super) fn chance_of(columns: &[Data], row: usize, end: usize) -> f64 {
    let filled = columns.iter().filter(|data| data.cells[row].is_finite());
    let matched: Vec<(&Data, f64)> =
        filled.clone().filter_map(|data| Some((data, data.matched(data.cells[row])?))).collect();
    let (filled, others) = (filled.clone().count(), filled.count() - matched.len());
    if 3 * others > filled {
        return 1.0;
    }
    // Columns that are alike match together, but then so do other rows.
    let matches_too = |other: usize| {
        matched.iter().all(|&(data, exact)| data.matched(data.cells[other]) == Some(exact))
    };
    if (0..end).any(matches_too) {
        return 1.0;
    }
    let chances = matched.iter().map(|&(data, exact)| data.chance(data.cells[row], exact));
    chances.filter(|&chance| chance < COMMON).product::<f64>() * (filled as f64).powi(others as i32)
}

/// A column, and what is known of its cells above the footers.
pub(super) struct Data<'a> {
    pub(super) cells: &'a [f64],
    end: usize,
    count: f64,
    pub(super) sum: f64,
    magnitude: f64,
    /// The last decimal place in use.
    unit: f64,
}

impl<'a> Data<'a> {
    pub(super) fn of(cells: &'a [f64], end: usize) -> Option<Self> {
        let values = cells[..end].iter().copied().filter(|value| value.is_finite());
        let (count, sum, magnitude) = values
            .clone()
            .fold((0.0, 0.0, 0.0), |(n, sum, size), x| (n + 1.0, sum + x, size + x.abs()));
        let unit = values.take(100).map(last_place).fold(1.0, f64::min);
        (count > 1.0).then_some(Self { cells, end, count, sum, magnitude, unit })
    }

    fn values(&self) -> impl Iterator<Item = f64> {
        self.cells[..self.end].iter().copied().filter(|value| value.is_finite())
    }

    pub(super) fn median(&self) -> f64 {
        let mut values: Vec<f64> = self.values().collect();
        values.sort_by(f64::total_cmp);
        f64::midpoint(values[values.len() / 2], values[(values.len() - 1) / 2])
    }

    pub(super) fn mean(&self) -> f64 {
        self.sum / self.count
    }

    /// How far rounding can put `value` from the sum or the mean, whichever `exact` is.
    fn tolerance(&self, value: f64, exact: f64) -> f64 {
        let of_sum = self.unit * self.count.sqrt() + RELATIVE_ROUNDING * self.magnitude;
        0.5 * last_place(value) + if exact == self.sum { of_sum } else { of_sum / self.count }
    }

    /// The sum or the mean, if `value` is that.
    fn matched(&self, value: f64) -> Option<f64> {
        let gap = |exact: f64| (value - exact).abs();
        let exact = if gap(self.sum) < gap(self.mean()) { self.sum } else { self.mean() };
        (gap(exact) <= self.tolerance(value, exact)).then_some(exact)
    }

    fn chance(&self, value: f64, exact: f64) -> f64 {
        let (least, most) = (self.values())
            .fold((f64::INFINITY, f64::NEG_INFINITY), |(a, b), x| (a.min(x), b.max(x)));
        // A symmetric design often ends with its centre.
        if value == 0.0 || (2.0 * value - least - most).abs() <= 1e-9 * (most - least) {
            return 1.0;
        }
        let squares: f64 = self.values().map(|x| (x - self.mean()).powi(2)).sum();
        let range = (2.0 * (squares / self.count).sqrt()).max((exact - self.mean()).abs());
        // A row that is right to its last digit does not need the cells' rounding.
        let is_exact = (value - exact).abs() <= 0.5 * last_place(value) + 1e-9 * exact.abs();
        let window = if is_exact {
            last_place(value).min(self.unit).max(2.0 * (value - exact).abs())
        } else {
            2.0 * self.tolerance(value, exact)
        };
        2.0 * window.max(self.grain(value)) / range
    }

    /// The spacing of the grid on which the cells and `value` lie.
    fn grain(&self, value: f64) -> f64 {
        let unit = self.unit.min(last_place(value));
        let steps = self.values().map(|x| ((x - value).abs() / unit).round() as u64);
        unit * steps.fold(0, greatest_common_divisor).max(1) as f64
    }
}

pub(super) fn last_place(value: f64) -> f64 {
    let is_whole = |x: f64| (x - x.round()).abs() <= 1e-12 * x.abs();
    let decimals = (0..15).find(|&decimals| is_whole(value * 10_f64.powi(decimals)));
    10_f64.powi(-decimals.unwrap_or(15))
}

fn greatest_common_divisor(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}
