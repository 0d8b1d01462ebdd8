//! Draws saved by any sampler.

mod chains;
mod columns;
mod json;
mod reader;
mod sampler;
mod saved;
mod wide;

pub use reader::DrawsReader;
pub use saved::SavedDraws;
