//! Fitting the title, legend and axes around a panel's data.

use super::Point;
use super::area::Area;
use super::axis::{Axis, Ticks};
use super::heat_map::KEY_WIDTH;
use super::markup::{FONT, label, shorten, width};
use super::panel::Panel;

/// The height of a line of text, in pixels.
const LINE_HEIGHT: f64 = 15.0;
/// The font size of a panel's title, in pixels.
const TITLE_FONT: f64 = 13.0;
/// The pixels to which a slanted category name is shortened.
const LONGEST_CATEGORY: f64 = 110.0;

/// Draws a panel and returns its height, which grows with the legend and turned labels.
pub(super) fn draw(panel: &Panel, (full_width, plot_height): Point, top: f64) -> (String, f64) {
    let (mut x, mut y) = panel.axes();
    let y_count = plot_height / 32.0;
    let right = if panel.heat_map.is_some() { KEY_WIDTH } else { 24.0 };
    let widest =
        |ticks: &Ticks| ticks.marks.iter().map(|(_, text)| width(text)).fold(0.0, f64::max);
    let left = (widest(&y.ticks(y_count)) + 32.0).max(if panel.equal_axes { 80.0 } else { 62.0 });
    let mut area = Area { left, top, width: full_width - left - right, height: plot_height };
    if panel.equal_axes {
        equalise(panel, &mut area, &mut x, &mut y);
    }
    let (mut x_ticks, mut y_ticks) = (x.ticks((area.width / 52.0).max(2.5)), y.ticks(y_count));
    if panel.heat_map.is_some() {
        for ticks in [&mut x_ticks, &mut y_ticks] {
            ticks.marks.retain(|(_, text)| !text.contains('.') || text.contains('e'));
        }
        y_ticks.marks.iter_mut().for_each(|(at, _)| *at = 1.0 - *at);
    }
    let mut turned = false;
    if !panel.categories.is_empty() {
        (x_ticks, turned) = category_ticks(&panel.categories, x, area);
    }

    let title = shorten(&panel.title, (full_width - 24.0) * FONT / TITLE_FONT / 1.08);
    let title = label(&title, (full_width / 2.0, 19.0), "middle", 0);
    let mut svg = format!(r#"<g font-size="{TITLE_FONT}" font-weight="bold">{title}</g>"#);
    svg += &legend(panel, full_width).0;
    let bottom = area.y(0.0);
    let mut grid = String::new();
    for (at, text) in &y_ticks.marks {
        grid += &format!("M{:.1} {:.1}H{:.1}", area.left - 4.0, area.y(*at), area.x(1.0));
        svg += &label(text, (area.left - 7.0, area.y(*at) + 4.0), "end", 0);
    }
    for (at, text) in &x_ticks.marks {
        grid += &format!("M{:.1} {top:.1}V{:.1}", area.x(*at), bottom + 4.0);
        svg += &match turned {
            true => label(text, (area.x(*at) + 4.0, bottom + 11.0), "end", 60),
            false => label(text, (area.x(*at), bottom + 16.0), "middle", 0),
        };
    }
    svg += &format!(r##"<path d="{grid}" stroke="#e4e4e4"/>"##);
    svg += &panel.draw_data(area, x, y);
    svg += &format!(
        r##"<path d="M{:.1} {top:.1}V{bottom:.1}H{:.1}V{top:.1}z" fill="none" stroke="#777"/>"##,
        area.left,
        area.x(1.0)
    );
    let baseline = bottom + if turned { 26.0 + 0.87 * widest(&x_ticks) } else { 33.0 };
    let x_label = shorten(&x_ticks.titled(&panel.x_label), full_width - left - right);
    let y_label = shorten(&y_ticks.titled(&panel.y_label), plot_height + 56.0);
    svg += &label(&x_label, (area.x(0.5), baseline), "middle", 0);
    svg += &label(&y_label, (area.left - left + 17.0, area.y(0.5)), "middle", 90);
    (svg, baseline + 12.0)
}

/// Gives a unit the same length on both axes: a heat map shrinks, other plots show more.
fn equalise(panel: &Panel, area: &mut Area, x: &mut Axis, y: &mut Axis) {
    if panel.heat_map.is_some() {
        let width = (area.height * x.radius() / y.radius()).min(area.width);
        area.height = width * y.radius() / x.radius();
        area.left += (area.width - width) / 2.0;
        area.width = width;
    } else if !panel.log_y {
        *x = x.grown_to(y.radius() * (area.width / area.height));
        *y = y.grown_to(x.radius() * (area.height / area.width));
    }
}

/// Ticks for the category names that fit, and whether the names have to be slanted.
fn category_ticks(names: &[String], axis: Axis, area: Area) -> (Ticks, bool) {
    let spacing = area.width / (2.0 * axis.radius());
    let turned = names.iter().any(|name| width(name) > spacing - 4.0);
    let stride = if turned { (LINE_HEIGHT / spacing).ceil().max(1.0) as usize } else { 1 };
    let marks = names.iter().enumerate().step_by(stride).map(|(index, name)| {
        let at = axis.fraction(index as f64);
        (at, shorten(name, if turned { LONGEST_CATEGORY } else { spacing }))
    });
    (Ticks { marks: marks.collect(), offset: None }, turned)
}

/// The legend's SVG, and the height below it at which the plot may start.
pub(super) fn legend(panel: &Panel, full_width: f64) -> (String, f64) {
    const MARGIN: f64 = 20.0;
    const SAMPLE: f64 = 26.0;
    let (mut svg, mut x, mut y) = (String::new(), MARGIN, 34.0);
    for series in panel.named_series() {
        let name = shorten(&series.name, full_width - 2.0 * MARGIN - SAMPLE - 4.0);
        let length = SAMPLE + 4.0 + width(&name);
        if x > MARGIN && x + length > full_width - MARGIN {
            (x, y) = (MARGIN, y + LINE_HEIGHT);
        }
        svg += &panel.draw_sample(series, (x, y), SAMPLE);
        svg += &label(&name, (x + SAMPLE + 4.0, y + 4.0), "start", 0);
        x += length + 10.0;
    }
    let top = if svg.is_empty() { 30.0 } else { y + 12.0 };
    (svg, top)
}
