//! Whole runs with default options, against exact answers.

mod checkpoints;
mod coverage;
mod spin_glass;
mod tempering;
mod verdicts;
