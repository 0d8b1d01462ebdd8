#![doc = include_str!("../README.md")]

mod chain;
pub mod chart;
mod checkpoint;
mod conclude;
mod custom;
mod driver;
mod error;
mod files;
pub mod fingerprint;
mod measure;
mod modes;
mod options;
mod output;
mod plan;
mod policy;
mod report;
mod results;
mod sample;
mod schedule;
mod state;
mod sums;
mod target;
pub mod text;
mod threads;

pub use chain::remote::run_task;
pub use custom::Custom;
pub use error::{Error, FileErrorKind};
pub use options::{GRACE_SECONDS, Options, Progress};
pub use output::OutputFolder;
pub use report::Picture;
pub use results::Run;
pub use results::diagnose::{DrawsSummary, diagnose};
pub use results::draws::Draws;
pub use results::estimate::Estimate;
pub use results::summary::{
    Best, FORMAT_VERSION, LogZ, Plan, Seconds, Summary, Tempering, UpdateCount,
};
pub use sample::sample;
pub use skewjump_advice as advice;
pub use skewjump_core::{self as core, Balance, Cursor, Density, Model, groups, rand};
pub use skewjump_diagnostics::{self as diagnostics, Variation};
pub use skewjump_samplers::{self as samplers, Sampler, exact};
pub use target::coordinates::{Coordinates, PackedState, decode_entries};
pub use target::profile::{Costs, Migration, Profile};
pub use target::solved::Solved;
pub use target::states::States;
pub use target::{Target, TargetCursor, TargetState, hints, lanes, pairs};
pub use text::{Table, printable};
