//! The only code that opens, unpacks and decodes input, splits it into lines and parses numbers.

mod accept;
mod archive;
pub(crate) mod extent;
pub(crate) mod json;
pub(crate) mod limits;
mod lines;
pub(crate) mod memory;
mod notation;
pub(crate) mod number;
mod source;
mod text;
mod workbook;

pub(crate) use accept::Accept;
pub(crate) use lines::{Line, Lines};
pub(crate) use notation::Notation;
pub use source::Source;
pub(crate) use source::{Content, File, Frame};
pub(crate) use text::Text;
pub(crate) use workbook::CELL_BREAK;
