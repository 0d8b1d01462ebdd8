//! A target's own picture in a report.

use crate::chart::{Figure, Panel};

/// What [`Target::picture`](crate::Target::picture) adds to a report.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Picture {
    pub(super) svg: String,
    pub(super) caption: String,
}

impl Picture {
    /// An `<svg>` element above a caption of plain text. The element goes into the page as it is, so
    /// escape any names from the input that it holds.
    pub fn new(svg: impl Into<String>, caption: impl Into<String>) -> Self {
        Self { svg: svg.into(), caption: caption.into() }
    }

    /// Charts in a grid with this many columns, above a caption of plain text.
    pub fn of_panels(columns: usize, panels: Vec<Panel>, caption: impl Into<String>) -> Self {
        Self::new(Figure::new(columns, panels).to_svg(), caption)
    }
}
