//! The only code that opens, unpacks and decodes input, splits it into lines and parses numbers.

pub(crate) mod limits;
mod lines;
pub(crate) mod number;
mod source;
mod text;

pub(crate) use lines::{Line, Lines};
pub use source::Source;
pub(crate) use text::Text;
