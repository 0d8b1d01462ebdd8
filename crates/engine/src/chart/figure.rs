//! A grid of panels as one SVG image.

use super::layout::{draw, legend};
use super::markup::{FONT, escape};
use super::panel::Panel;

/// Panels laid out row by row.
#[derive(Clone, Debug)]
pub struct Figure {
    columns: usize,
    panels: Vec<Panel>,
}

impl Figure {
    /// A figure with at most `columns` panels in a row.
    pub fn new(columns: usize, panels: Vec<Panel>) -> Self {
        Self { columns: columns.min(panels.len()).max(1), panels }
    }

    /// A standalone SVG image. It has no ids or style sheet, so a page can inline any number of them.
    pub fn to_svg(&self) -> String {
        let size = if self.columns == 1 { (720.0, 330.0) } else { (420.0, 210.0) };
        let (mut body, mut height) = (String::new(), 0.0);
        for row in self.panels.chunks(self.columns) {
            // The plots of a row start level, under the tallest legend.
            let top = row.iter().map(|panel| legend(panel, size.0).1).fold(0.0, f64::max);
            let mut row_height = 0.0;
            for (column, panel) in row.iter().enumerate() {
                let (svg, panel_height) = draw(panel, size, top);
                let left = column as f64 * size.0;
                body += &format!("<g transform=\"translate({left} {height})\">{svg}</g>\n");
                row_height = panel_height.ceil().max(row_height);
            }
            height += row_height;
        }
        let (width, height) = (self.columns as f64 * size.0, f64::max(height, 1.0));
        let titles: Vec<_> = self.panels.iter().map(|panel| escape(&panel.title)).collect();
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"0 0 {width} {height}\" role=\"img\" aria-label=\"{}\" fill=\"#222\" \
             font-family=\"Helvetica,Arial,sans-serif\" font-size=\"{FONT}\">\n\
             <rect width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>\n{body}</svg>\n",
            titles.join("; ")
        )
    }
}
