//! SVG charts and self-contained HTML pages, for a target's [`Picture`](crate::Picture).

mod area;
mod axis;
mod figure;
mod heat_map;
mod layout;
mod markup;
mod page;
mod panel;
mod plots;
mod reduce;
mod series;
#[cfg(test)]
mod tests;

pub use figure::Figure;
pub use page::Page;
pub use panel::Panel;
pub use plots::{estimates, histogram, shares};
pub use series::Series;

type Point = (f64, f64);
