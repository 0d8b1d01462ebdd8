//! The rectangle in which a panel draws its data.

/// A rectangle in pixels.
#[derive(Clone, Copy)]
pub(super) struct Area {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
}

impl Area {
    pub fn x(self, fraction: f64) -> f64 {
        self.left + fraction * self.width
    }

    pub fn y(self, fraction: f64) -> f64 {
        self.top + (1.0 - fraction) * self.height
    }
}
