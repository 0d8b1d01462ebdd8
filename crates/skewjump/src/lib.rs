#![doc = include_str!("../README.md")]

#[doc(hidden)]
pub mod chart;
#[cfg(feature = "commands")]
pub mod commands;
mod coordinates;
mod custom;
mod diagnose;
mod draws;
mod engine;
mod error;
mod estimate;
mod files;
mod fingerprint;
mod lanes;
mod options;
mod output;
mod profile;
mod report;
mod run;
mod solved;
mod states;
mod summary;
mod target;
pub mod targets;
mod text;

pub use coordinates::Coordinates;
pub use custom::Custom;
pub use diagnose::{DrawsSummary, diagnose, diagnose_saved};
pub use draws::Draws;
pub use engine::{run_task, sample};
pub use error::{Error, FileErrorKind};
pub use estimate::Estimate;
pub use ndarray;
pub use options::{Options, Progress};
pub use output::OutputFolder;
pub use profile::{Costs, Profile};
pub use report::Picture;
pub use run::Run;
pub use skewjump_advice as advice;
pub use skewjump_core::{self as core, Balance, Cursor, Density, Model, groups, rand};
pub use skewjump_diagnostics::{self as diagnostics, Variation};
pub use skewjump_formats as formats;
pub use skewjump_models as models;
pub use skewjump_samplers::{self as samplers, Sampler, exact};
pub use solved::Solved;
pub use summary::{Best, LogZ, Plan, Seconds, Summary, Tempering, UpdateCount};
pub use target::{Target, TargetCursor, TargetState};
pub use text::{Table, printable};
