//! A matrix as coloured cells, with its key.

use super::area::Area;
use super::axis::Axis;
use super::markup::{label, shorten};

/// The pixels that the colour key takes beside the plot.
pub(super) const KEY_WIDTH: f64 = 84.0;
/// The most blocks that a map draws, which bounds its size in bytes. A larger matrix is averaged into blocks.
const MAX_BLOCKS: usize = 4096;
/// The number of colours. Cells of one colour share one SVG path.
const SHADES: usize = 32;

#[derive(Clone, Debug)]
pub(super) struct HeatMap {
    pub rows: usize,
    pub columns: usize,
    pub values: Vec<f64>,
}

impl HeatMap {
    pub fn draw(&self, area: Area) -> String {
        let rows = self.rows.min((MAX_BLOCKS / self.columns).max(MAX_BLOCKS.isqrt()));
        let columns = self.columns.min(MAX_BLOCKS / rows).min(512);
        let rows = rows.min(512);
        let scale = Axis::fit(self.values.iter().copied(), false);
        let mut blocks = vec![(0.0, 0.0); rows * columns];
        for (row, values) in self.values.chunks(self.columns).take(self.rows).enumerate() {
            for (column, &value) in values.iter().enumerate().filter(|(_, v)| v.is_finite()) {
                let index = row * rows / self.rows * columns + column * columns / self.columns;
                blocks[index].0 += scale.fraction(value);
                blocks[index].1 += 1.0;
            }
        }
        let shade = |&(sum, count): &(f64, f64)| {
            (count > 0.0).then(|| ((sum / count * SHADES as f64) as usize).min(SHADES - 1))
        };
        let shades: Vec<_> = blocks.iter().map(shade).collect();
        paint(&shades, columns, area) + &key(scale, area)
    }
}

/// One path for each shade, in which a run of equal cells is a single stroke.
fn paint(shades: &[Option<usize>], columns: usize, area: Area) -> String {
    let mut paths = vec![String::new(); SHADES];
    for (y, row) in shades.chunks(columns).enumerate() {
        let mut x = 0;
        for run in row.chunk_by(|a, b| a == b) {
            if let Some(shade) = run[0] {
                paths[shade] += &format!("M{x} {y}h{}", run.len());
            }
            x += run.len();
        }
    }
    let mut svg = format!(
        "<g shape-rendering=\"crispEdges\" \
         transform=\"translate({:.1} {:.1}) scale({:.5} {:.5}) translate(0 .5)\">",
        area.left,
        area.top,
        area.width / columns as f64,
        area.height / (shades.len() / columns) as f64
    );
    for (shade, path) in paths.iter().enumerate().filter(|(_, path)| !path.is_empty()) {
        svg += &format!(r#"<path d="{path}" stroke="{}"/>"#, colour(shade));
    }
    svg + "</g>"
}

fn key(scale: Axis, plot: Area) -> String {
    let bar = Area { left: plot.x(1.0) + 8.0, width: 10.0, ..plot };
    let mut svg = paint(&(0..SHADES).rev().map(Some).collect::<Vec<_>>(), 1, bar);
    let ticks = scale.ticks(6.0);
    for (at, text) in &ticks.marks {
        svg += &label(text, (bar.x(1.0) + 4.0, bar.y(*at) + 4.0), "start", 0);
    }
    if ticks.offset.is_some() {
        let note = shorten(&ticks.titled("value"), plot.height);
        svg += &label(&note, (plot.x(1.0) + KEY_WIDTH - 6.0, plot.y(0.5)), "middle", 90);
    }
    svg
}

/// Dark blue to yellow. Lightness rises throughout, so the order does not depend on seeing hue.
fn colour(shade: usize) -> String {
    const STOPS: [[f64; 3]; 3] = [[16.0, 28.0, 84.0], [44.0, 140.0, 150.0], [252.0, 234.0, 110.0]];
    let at = 2.0 * shade as f64 / (SHADES - 1) as f64;
    let stop = (at as usize).min(1);
    let mix =
        |c: usize| STOPS[stop][c] + (STOPS[stop + 1][c] - STOPS[stop][c]) * (at - stop as f64);
    format!("#{:02x}{:02x}{:02x}", mix(0) as u8, mix(1) as u8, mix(2) as u8)
}
