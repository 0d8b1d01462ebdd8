//! The name and look of one set of data.

use super::Point;

/// Each style's Okabe-Ito colour, dash pattern, and marker outline relative to its centre.
const STYLES: [(&str, &str, &str); 7] = [
    ("#222222", "none", "m-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0z"),
    ("#0072b2", "7 3", "m-3-3h6v6h-6z"),
    ("#d55e00", "2 2", "m0-4l4 7h-8z"),
    ("#009e73", "8 2 2 2", "m0-4l4 4l-4 4l-4-4z"),
    ("#cc79a7", "13 3", "m0 4l4-7h-8z"),
    ("#e69f00", "4 4", "m-1-4h2v3h3v2h-3v3h-2v-3h-3v-2h3z"),
    ("#56b4e9", "7 2 2 2 2 2", "m4 0l-7 4v-8z"),
];

/// A legend entry and the look that goes with it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Series {
    pub(super) name: String,
    style: usize,
}

impl Series {
    /// Styles 0 to 6 are black, blue, vermilion, green, purple, orange and sky, each with its own
    /// dashes and marker; higher ones repeat. An empty name stays out of the legend.
    pub fn new(name: impl Into<String>, style: usize) -> Self {
        Self { name: name.into(), style: style % STYLES.len() }
    }

    /// Joins the points of each run.
    pub(super) fn line(&self, runs: &[Vec<Point>]) -> String {
        let (colour, dashes, _) = STYLES[self.style];
        let mut path = String::new();
        for run in runs {
            for (index, (x, y)) in run.iter().enumerate() {
                path += &format!("{}{x:.1},{y:.1}", if index == 0 { 'M' } else { ' ' });
            }
        }
        let is_dense = runs.iter().map(Vec::len).sum::<usize>() > 300;
        let width = if is_dense { 0.9 } else { 1.7 };
        format!(
            "<path d=\"{path}\" fill=\"none\" stroke=\"{colour}\" stroke-width=\"{width}\" \
             stroke-dasharray=\"{dashes}\" stroke-linejoin=\"round\"/>"
        )
    }

    /// Round dots, whatever the style's marker.
    pub(super) fn discs(&self, points: &[Point], radius: f64) -> String {
        let path: String = points.iter().map(|(x, y)| format!("M{x:.1} {y:.1}h0")).collect();
        let (colour, width) = (STYLES[self.style].0, 2.0 * radius);
        format!(
            r#"<path d="{path}" stroke="{colour}" stroke-width="{width:.1}" stroke-linecap="round"/>"#
        )
    }

    /// Markers of about the given radius.
    pub(super) fn markers(&self, points: &[Point], radius: f64) -> String {
        let (colour, _, outline) = STYLES[self.style];
        let scale = radius / 3.0;
        let marker = |(x, y): &Point| format!("M{:.1} {:.1}{outline}", x / scale, y / scale);
        let path: String = points.iter().map(marker).collect();
        format!(r#"<path d="{path}" fill="{colour}" transform="scale({scale:.5})"/>"#)
    }

    /// A vertical bar with a cap at each end, unless that end is off the scale.
    pub(super) fn error_bar(&self, x: f64, ends: [(f64, bool); 2]) -> String {
        let mut path = format!("M{x:.1} {:.1}V{:.1}", ends[0].0, ends[1].0);
        for (y, _) in ends.iter().filter(|(_, capped)| *capped) {
            path += &format!("M{:.1} {y:.1}h6", x - 3.0);
        }
        format!(r#"<path d="{path}" stroke="{}" stroke-width="1.3"/>"#, STYLES[self.style].0)
    }
}
