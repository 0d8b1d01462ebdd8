//! One plot and the data in it.

use std::ops::RangeInclusive;

use super::Point;
use super::area::Area;
use super::axis::Axis;
use super::heat_map::HeatMap;
use super::reduce::reduce;
use super::series::Series;

/// How many points the lines of one panel share, at about 12 bytes each.
const LINE_BUDGET: usize = 4200;
/// A line with this many points gets a marker at each. A line of two points is a reference line, and gets none.
const MARKED_LINES: RangeInclusive<usize> = 3..=12;
/// The radius of a marker, in pixels.
const MARKER_RADIUS: f64 = 3.0;

#[derive(Clone, Debug)]
enum Layer {
    Line(Vec<Point>),
    Dots(Vec<Point>, f64),
    Intervals(Vec<(f64, f64, f64, f64)>),
}

impl Layer {
    /// The points that the axes have to reach.
    fn extent(&self) -> Vec<Point> {
        match self {
            Self::Line(points) | Self::Dots(points, _) => points.clone(),
            Self::Intervals(bars) => {
                bars.iter().flat_map(|&(x, y, low, high)| [(x, y), (x, low), (x, high)]).collect()
            }
        }
    }
}

/// A plot with two axes. Points that the axes cannot show, such as NaN, are skipped.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Panel {
    pub(super) title: String,
    pub(super) x_label: String,
    pub(super) y_label: String,
    pub(super) categories: Vec<String>,
    pub(super) heat_map: Option<HeatMap>,
    pub(super) log_y: bool,
    pub(super) equal_axes: bool,
    layers: Vec<(Series, Layer)>,
}

impl Panel {
    /// An empty plot.
    pub fn new(
        title: impl Into<String>,
        x_label: impl Into<String>,
        y_label: impl Into<String>,
    ) -> Self {
        let (title, x_label, y_label) = (title.into(), x_label.into(), y_label.into());
        Self { title, x_label, y_label, ..Self::default() }
    }

    /// Joins the points in order. A long line is thinned, keeping its extremes.
    pub fn line(mut self, series: Series, points: Vec<(f64, f64)>) -> Self {
        self.layers.push((series, Layer::Line(points)));
        self
    }

    /// Marks each point; the radius is in pixels.
    pub fn dots(mut self, series: Series, points: Vec<(f64, f64)>, radius: f64) -> Self {
        let radius = if radius.is_nan() { MARKER_RADIUS } else { radius.clamp(0.3, 12.0) };
        self.layers.push((series, Layer::Dots(points, radius)));
        self
    }

    /// Markers with error bars, from `(x, value, low, high)`. Series are nudged apart, and an end
    /// that is off the scale runs to the edge without a cap.
    pub fn intervals(mut self, series: Series, intervals: Vec<(f64, f64, f64, f64)>) -> Self {
        self.layers.push((series, Layer::Intervals(intervals)));
        self
    }

    /// A heat map of values given row by row, with row 0 at the top. Large maps show the means of
    /// blocks; missing and non-finite cells stay blank.
    pub fn cells(mut self, rows: usize, columns: usize, values: Vec<f64>) -> Self {
        self.heat_map = (rows > 0 && columns > 0).then_some(HeatMap { rows, columns, values });
        self
    }

    /// Names the positions x = 0, 1, 2... If there are too many, only some are labelled.
    pub fn categories(mut self, names: Vec<String>) -> Self {
        self.categories = names;
        self
    }

    /// Makes the vertical axis logarithmic.
    pub fn log_y(mut self) -> Self {
        self.log_y = true;
        self
    }

    /// Gives a unit the same length on both axes, unless one is logarithmic.
    pub fn equal_axes(mut self) -> Self {
        self.equal_axes = true;
        self
    }

    pub(super) fn axes(&self) -> (Axis, Axis) {
        let indices = |count: usize| Axis::fit([-0.5, count as f64 - 0.5].into_iter(), false);
        if let Some(map) = &self.heat_map {
            return (indices(map.columns), indices(map.rows));
        }
        let mut points: Vec<_> = self.layers.iter().flat_map(|(_, layer)| layer.extent()).collect();
        points.retain(|&(x, y)| x.is_finite() && y.is_finite() && (y > 0.0 || !self.log_y));
        let x = match self.categories.len() {
            0 => Axis::fit(points.iter().map(|&(x, _)| x), false).padded(),
            count => indices(count),
        };
        (x, Axis::fit(points.iter().map(|&(_, y)| y), self.log_y).padded())
    }

    pub(super) fn named_series(&self) -> Vec<&Series> {
        let mut named = Vec::new();
        for (series, _) in &self.layers {
            if !series.name.is_empty() && !named.contains(&series) {
                named.push(series);
            }
        }
        named
    }

    /// What stands for a series in the legend.
    pub(super) fn draw_sample(&self, series: &Series, (x, y): Point, length: f64) -> String {
        let centre = [(x + length / 2.0, y)];
        let marker = || series.markers(&centre, MARKER_RADIUS);
        let line = || series.line(&[vec![(x, y), (x + length, y)]]);
        let sample = |(_, layer): &(Series, Layer)| match layer {
            Layer::Line(points) if MARKED_LINES.contains(&points.len()) => line() + &marker(),
            Layer::Line(_) => line(),
            Layer::Dots(points, radius) if is_plain(points, *radius) => {
                series.discs(&centre, MARKER_RADIUS)
            }
            Layer::Dots(..) | Layer::Intervals(_) => marker(),
        };
        self.layers.iter().filter(|(owner, _)| owner == series).map(sample).collect()
    }

    pub(super) fn draw_data(&self, area: Area, x_axis: Axis, y_axis: Axis) -> String {
        let up =
            |y| if self.heat_map.is_some() { 1.0 - y_axis.fraction(y) } else { y_axis.fraction(y) };
        let place = |&(x, y): &Point| {
            let (x, y) = (x_axis.fraction(x), up(y));
            ((0.0..=1.0).contains(&x) && (0.0..=1.0).contains(&y)).then(|| (area.x(x), area.y(y)))
        };
        let place_all = |points: &[Point]| points.iter().filter_map(place).collect::<Vec<_>>();
        let count = |is: fn(&Layer) -> bool| self.layers.iter().filter(|(_, l)| is(l)).count();
        let long_lines =
            count(|layer| matches!(layer, Layer::Line(p) if p.len() > *MARKED_LINES.end()));
        let bar_series = count(|layer| matches!(layer, Layer::Intervals(_))) as f64;
        let slot =
            area.width / if self.categories.is_empty() { 12 } else { self.categories.len() } as f64;
        let gap = (0.7 * slot / bar_series).min(10.0);
        let mut nudge = -gap * (bar_series - 1.0) / 2.0;

        let mut svg = self.heat_map.as_ref().map(|map| map.draw(area)).unwrap_or_default();
        for (series, layer) in &self.layers {
            match layer {
                Layer::Line(points) => {
                    let placed = place_all(points);
                    svg += &series.line(&reduce(&placed, LINE_BUDGET / long_lines.max(1)));
                    // A line that never moves would otherwise be invisible.
                    if placed.windows(2).all(|pair| pair[0] == pair[1]) {
                        svg += &series.markers(&placed[..placed.len().min(1)], MARKER_RADIUS);
                    } else if MARKED_LINES.contains(&points.len()) {
                        svg += &series.markers(&placed, MARKER_RADIUS);
                    }
                }
                Layer::Dots(points, radius) if is_plain(points, *radius) => {
                    svg += &series.discs(&place_all(points), *radius);
                }
                Layer::Dots(points, radius) => svg += &series.markers(&place_all(points), *radius),
                Layer::Intervals(bars) => {
                    let mut centres = Vec::new();
                    for &(x, value, low, high) in bars {
                        let Some((at, y)) = place(&(x, value)) else { continue };
                        let end = |bound: f64, edge: f64| match place(&(x, bound)) {
                            Some((_, y)) => (y, true),
                            None => (if bound.is_nan() { y } else { area.y(edge) }, false),
                        };
                        svg += &series.error_bar(at + nudge, [end(low, 0.0), end(high, 1.0)]);
                        centres.push((at + nudge, y));
                    }
                    svg += &series.markers(&centres, MARKER_RADIUS);
                    nudge += gap;
                }
            }
        }
        svg
    }
}

/// Whether dots are drawn as plain discs. Shapes cannot be told apart when small or crowded, and take more bytes.
fn is_plain(dots: &[Point], radius: f64) -> bool {
    radius < 2.0 || dots.len() > 1000
}
