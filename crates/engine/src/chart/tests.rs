use super::axis::Axis;
use super::reduce::reduce;
use super::{Figure, Page, Panel, Series};

fn svg(panel: Panel) -> String {
    Figure::new(1, vec![panel]).to_svg()
}

fn noise(index: usize) -> f64 {
    ((index * index) as f64).sin()
}

#[test]
fn all_text_is_escaped() {
    let text = "<x>\"&\0";
    let panel = Panel::new(text, text, text).categories(vec![text.into()]);
    let mut page = Page::new(text);
    page.heading(text);
    page.paragraph(text);
    page.banner(text, false);
    page.table(&[text.into()], &[vec![text.into()]]);
    page.figure(&Figure::new(1, vec![panel.line(Series::new(text, 0), vec![])]), text);
    let html = page.to_html();
    assert!(!html.contains("<x>") && !html.contains('\0'));
    assert_eq!(html.matches("&#60;x&#62;&#34;&#38;\\u{0}").count(), 14);
}

#[test]
fn any_range_gets_short_distinct_ticks() {
    let ends = [-1e300, -1.0, 0.0, 1e-300, 3e-300, 0.3, 1.0, 1.0 + 1e-11, 7.0, 123_456.7, 1e300];
    for (a, b) in ends.iter().flat_map(|&a| ends.map(|b| (a, b))) {
        for log in [false, true] {
            let marks = Axis::fit([a, b].into_iter(), log).padded().ticks(6.5).marks;
            assert!((2..=10).contains(&marks.len()), "{a:e} {b:e}: {marks:?}");
            assert!(marks.iter().all(|mark| mark.1.len() <= 9), "{marks:?}");
            assert!(marks.windows(2).all(|m| m[0].0 < m[1].0 && m[0].1 != m[1].1), "{marks:?}");
        }
    }
}

#[test]
fn degenerate_data_gives_finite_coordinates() {
    let values = [f64::NAN, f64::INFINITY, f64::MIN, f64::MAX, 0.0, 5e-324, 1e-300, -1.0];
    for (a, b) in values.iter().flat_map(|&a| values.map(|b| (a, b))) {
        let panel = Panel::new("", "", "")
            .line(Series::new("", 0), vec![(a, a), (b, b)])
            .dots(Series::new("", 9), vec![], a)
            .intervals(Series::new("", 1), vec![(a, b, a, b)]);
        let map = panel.clone().cells(2, 3, vec![a, b]);
        for panel in [panel.clone().log_y(), panel.clone().equal_axes(), panel, map] {
            let svg = svg(panel);
            assert!(!svg.contains("NaN") && !svg.contains("inf"), "{a:e} {b:e}: {svg}");
        }
    }
    assert!(Figure::new(0, vec![]).to_svg().contains("viewBox"));
}

#[test]
fn thinning_keeps_a_spike() {
    let mut trace: Vec<_> = (0..100_000).map(|i| (i as f64 / 300.0, noise(i))).collect();
    trace[54_321].1 = 50.0;
    assert!(reduce(&trace, 1000).concat().contains(&trace[54_321]));
}

#[test]
fn large_panels_stay_small() {
    let panel = || Panel::new("title", "x", "y");
    let line = |x: fn(usize) -> f64| {
        panel().line(Series::new("a", 1), (0..100_000).map(|i| (x(i), noise(i))).collect())
    };
    let map = panel().cells(300, 400, (0..120_000).map(noise).collect());
    for panel in [line(|i| i as f64), line(|i| noise(i + 1)), map] {
        assert!(svg(panel).len() < 60_000);
    }
}
