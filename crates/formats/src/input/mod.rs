//! The only code that opens, unpacks and decodes input, splits it into lines and parses numbers.

mod accept;
mod archive;
mod content;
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
pub(crate) use content::{BQM_SIGNATURE, Content, File, Frame, NPY_SIGNATURE};
pub(crate) use lines::{Line, Lines, line_endings, title_note};
pub(crate) use notation::Notation;
pub use source::{FirstColumn, Source};
pub(crate) use text::Text;
pub(crate) use workbook::CELL_BREAK;
