//! Whole runs with default options, against exact answers.

mod coverage;
mod spin_glass;
mod verdicts;
