#![doc = include_str!("../README.md")]

#[cfg(feature = "commands")]
pub mod commands;
mod notes;
mod saved_draws;
pub mod targets;

pub use ndarray;
pub use saved_draws::diagnose_saved;
pub use skewjump_engine::*;
pub use skewjump_formats as formats;
pub use skewjump_models as models;
