//! Escaping, measuring and placing text.

use super::Point;

/// The size of all text but titles, in pixels.
pub(super) const FONT: f64 = 11.0;

/// Makes text safe in HTML and XML. Control characters are spelled out, as XML forbids most.
pub(super) fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '&' | '<' | '>' | '"' | '\'' => escaped += &format!("&#{};", u32::from(c)),
            _ if is_unprintable(c) => escaped.extend(c.escape_default()),
            _ => escaped.push(c),
        }
    }
    escaped
}

fn is_unprintable(c: char) -> bool {
    let reorders_text = matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    c.is_control() || reorders_text || matches!(c, '\u{fffe}' | '\u{ffff}')
}

/// A generous guess at the width of text in pixels: the viewer chooses the font.
pub(super) fn width(text: &str) -> f64 {
    let ems = |c| match c {
        'i' | 'j' | 'l' | 't' | 'f' | 'r' | ' ' | '.' | ',' | '-' | '(' | ')' | '[' | ']' => 0.38,
        'm' | 'w' | 'M' | 'W' | '@' | '%' => 0.97,
        'a'..='z' | '0'..='9' | '_' => 0.6,
        _ if is_unprintable(c) => 0.6 * c.escape_default().len() as f64,
        _ if c.is_ascii() => 0.76,
        _ => 1.05,
    };
    FONT * text.chars().map(ems).sum::<f64>()
}

/// Cuts out the middle of text wider than `room`, because names often differ only at the end.
pub(super) fn shorten(text: &str, room: f64) -> String {
    if width(text) <= room {
        return text.to_owned();
    }
    let chars: Vec<char> = text.chars().collect();
    let keeping = |count: usize| -> String {
        let (head, tail) = (&chars[..count.div_ceil(2)], &chars[chars.len() - count / 2..]);
        head.iter().chain(&['…']).chain(tail).collect()
    };
    (0..chars.len()).map(keeping).take_while(|cut| width(cut) <= room).last().unwrap_or_default()
}

/// An SVG text element, turned anticlockwise by `degrees` about its anchor.
pub(super) fn label(text: &str, (x, y): Point, anchor: &str, degrees: u32) -> String {
    let place = match degrees {
        0 => format!(r#"x="{x:.1}" y="{y:.1}""#),
        _ => format!(r#"transform="translate({x:.1} {y:.1}) rotate(-{degrees})""#),
    };
    format!(r#"<text {place} text-anchor="{anchor}">{}</text>"#, escape(text))
}
